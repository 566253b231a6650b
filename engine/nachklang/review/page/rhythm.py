"""Turn one hand of a MIDI score into what can be written: chords in up to two voices, with plain note values."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import mean

from nachklang.score.score import Bar, ScoreNote

QUARTER = 48
"""In ticks."""
_PLAIN_STEP, _TRIPLET_STEP = 3, 4
_BASES = (192, 96, 48, 24, 12, 6, 3)
_LENGTHS = sorted([(base, base) for base in _BASES] + [(base * 3 // 2, base) for base in _BASES[:-1]], reverse=True)
"""Each length that one note can have, and that length without its dot."""


@dataclass
class Chord:
    start: int
    end: int
    notes: list[ScoreNote]


@dataclass(frozen=True)
class Value:
    start: int
    end: int
    base: int
    """The length that its head and flags show, without its dot."""
    is_dotted: bool
    triplet: tuple[int, int] | None = None
    """The start and the end of the one that it is in."""


def ticks(place_q: float) -> int:
    return round(place_q * QUARTER)


class Staff:
    """One hand's notes, on a grid that has triplets in the quarters that need them."""

    def __init__(self, notes: Sequence[ScoreNote], bars: Sequence[Bar]) -> None:
        self._lines = [*(ticks(bar.start_q) for bar in bars), ticks(bars[-1].end_q)]
        onsets = defaultdict(list)
        for note in notes:
            onsets[self._quarter(ticks(note.onset_q))].append(ticks(note.onset_q))
        self._triplets = {
            start
            for (start, end), own in onsets.items()
            if end - start == QUARTER and _misfit(own, start, _TRIPLET_STEP) < _misfit(own, start, _PLAIN_STEP)
        }
        self.voices: tuple[list[Chord], list[Chord]] = [], []
        starts = {note.id: self._snapped(ticks(note.onset_q), 1) for note in notes}
        all_starts = sorted({*starts.values(), self._lines[-1]})
        for start, together in groupby(notes, lambda note: starts[note.id]):
            if start < self._lines[-1]:
                ends = defaultdict(list)
                for note in together:
                    ends[self._end(start, ticks(note.duration_q), all_starts)].append(note)
                for end, members in sorted(ends.items(), key=lambda pair: -pair[1][-1].pitch):
                    self._add(Chord(start, end, members))

    def _quarter(self, tick: int) -> tuple[int, int]:
        bar = min(bisect_right(self._lines, tick), len(self._lines) - 1) - 1
        start = tick - (tick - self._lines[bar]) % QUARTER
        return start, min(start + QUARTER, self._lines[bar + 1])

    def _snapped(self, tick: int, steps: int) -> int:
        start, end = self._quarter(tick)
        step = steps * (_TRIPLET_STEP if start in self._triplets else _PLAIN_STEP)
        return min(start + step * round((tick - start) / step), end)

    def _end(self, start: int, length: int, starts: list[int]) -> int:
        """Programs cut notes a little short, or let them overlap. A note that ends near another's start ends there."""
        after = bisect_right(starts, start)
        end, near = start + length, bisect_right(starts, start + length)
        nearest = min(starts[max(near - 1, after) : near + 1] or starts[-1:], key=lambda each: abs(each - end))
        if (
            -0.2 * length <= nearest - end <= max(0.3 * length, min(1.1 * length, QUARTER // 2))
            or end > nearest == starts[-1]
        ):
            return nearest
        beat_end = self._quarter(max(end - _PLAIN_STEP, start))[1]
        snapped = beat_end if beat_end - end <= 0.12 * length else self._snapped(end, 4)
        return snapped if snapped > start else min(self._quarter(start)[1], starts[after])

    def _add(self, chord: Chord) -> None:
        """With no voice free, it joins a chord that begins with it, or cuts short the one that ends first."""
        free = [each for each in self.voices if not each or each[-1].end <= chord.start]
        going_on = [each for each in free if each and each[-1].end == chord.start]
        voice = min(going_on, key=lambda each: abs(each[-1].notes[-1].pitch - chord.notes[-1].pitch), default=None)
        if (voice := voice or next(iter(free), None)) is None:
            if beside := [each[-1] for each in self.voices if each[-1].start == chord.start]:
                beside[-1].notes += chord.notes
                return
            voice = min(self.voices, key=lambda each: each[-1].end)
            voice[-1].end = chord.start
        voice.append(chord)

    def in_bar(self, bar: int) -> list[list[Chord]]:
        """Return the voices that sound in a bar, the higher first."""
        start, end = self._lines[bar : bar + 2]
        spans = (
            (v, bisect_right(v, start, key=lambda c: c.end), bisect_right(v, end - 1, key=lambda c: c.start))
            for v in self.voices
        )
        sounding = [voice[first:after] for voice, first, after in spans if after > first]
        return sorted(sounding, key=lambda chords: -mean(note.pitch for chord in chords for note in chord.notes))

    def _splits_a_triplet(self, tick: int) -> bool:
        quarter, quarter_end = self._quarter(tick)
        return quarter in self._triplets and quarter < tick < quarter_end

    def values(self, start: int, end: int) -> Iterator[Value]:
        """Cut a stretch within one bar into what single notes can show."""
        bar_start = self._lines[bisect_right(self._lines, start) - 1]
        while start < end:
            quarter, quarter_end = self._quarter(start)
            if quarter in self._triplets and (start > quarter or end < quarter_end):
                room = (min(end, quarter_end) - start) * 3 // 2
                length, base = next(pair for pair in _LENGTHS if pair[0] <= room and pair[0] % 6 == 0)
                value = Value(start, start + length * 2 // 3, base, length > base, (quarter, quarter_end))
            else:
                last, last_end = self._quarter(end - 1)
                room = (last if last in self._triplets and end < last_end else end) - start
                placed = (pair for pair in _LENGTHS if (start - bar_start) % max(pair[1] // 2, _PLAIN_STEP) == 0)
                fitting = (pair for pair in placed if pair[0] <= room and not self._splits_a_triplet(start + pair[0]))
                length, base = next(fitting, (room, _PLAIN_STEP))
                value = Value(start, start + length, base, length > base)
            yield value
            start = value.end


def _misfit(onsets: list[int], start: int, step: int) -> int:
    return sum(min((tick - start) % step, (start - tick) % step) for tick in onsets)
