"""Align a take to a score, note by note.

The search finds the way through the chords, and so the passages that were played without a break. In each, the notes
that it matched give a tempo map; every key's strikes are then paired with its written notes by time, which gives a
better map, and so on.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from nachklang.music.note import Note
from nachklang.score.following.alignment import Alignment, Place, Visit, WrongPieceError
from nachklang.score.following.chords import Chords, Floats, Ints, chords_of, joined, locate, ornament_keys
from nachklang.score.following.pairing import pair_by_time
from nachklang.score.following.search import EXTRA, LEAP, LOST, STRUCK, best_way
from nachklang.score.following.tempo_map import TempoMap
from nachklang.score.score import Score

_LEAST_SHARE = 0.3
"""Of the take's notes, so many must be the score's."""
_EDGE_S = 1.0
_FEW_CHORDS, _FEW_CHORDS_S = 2, 3.0
"""A passage is taken to reach an end of the score that is only a moment away, or only a few slow chords."""
_DOUBTFUL_NOTES = 8
"""So many notes on either side of a passage may be its own, although the search could not yet tell."""
_WRONG_SEMITONES = 2
_WRONG_WITHIN_S = 0.08
_ROUNDS = 2


@dataclass
class _Passage:
    """What was played without a break. Its clock is the written tempo's, and runs on through repeats."""

    chords: Chords
    first_note: int
    end_note: int = 0
    stretches: list[tuple[int, int, float]] = field(default_factory=list)
    """Between jumps: the first chord, the last, and what to add to their written times."""
    bars: list[tuple[int, int]] = field(default_factory=list)
    """The first and last bar of each stretch."""
    anchors: list[tuple[float, float]] = field(default_factory=list)
    """The written and the played time of each note that the search matched."""


def align(score: Score, notes: Sequence[Note]) -> Alignment:
    """Raises WrongPieceError."""
    if not notes or not score.notes:
        raise WrongPieceError("there are no notes to compare")
    rows = chords_of(score)
    order = np.argsort([note.onset_s for note in notes], kind="stable")
    pitches = np.array([note.pitch for note in notes], np.int64)[order]
    onsets_s = np.array([note.onset_s for note in notes], np.float64)[order]
    passages = list(_passages(score, rows, best_way(joined(rows), pitches, onsets_s), pitches, onsets_s))
    ends_s = score.seconds([note.onset_q + note.duration_q for note in score.notes])
    places: list[Place] = []
    visits: list[Visit] = []
    explained = np.zeros(len(notes), bool)
    for index, passage in enumerate(passages):
        first = max(passage.first_note - _DOUBTFUL_NOTES, passages[index - 1].end_note if index else 0)
        next_first = passages[index + 1].first_note if index + 1 < len(passages) else len(notes)
        end = min(passage.end_note + _DOUBTFUL_NOTES, next_first)
        own = first + np.flatnonzero(~explained[first:end])
        until_s = onsets_s[next_first] if next_first < len(notes) else np.inf
        matcher = _Matcher(score, ends_s, passage, pitches[own], onsets_s[own])
        places += matcher.places(order[own], len(visits))
        visits += matcher.visits(visits[-1].end_s if visits else 0.0, until_s)
        explained[own[matcher.explained()]] = True
    if (share := explained.mean()) < _LEAST_SHARE:
        fit = f"only {share:.0%} of the notes played fit it" if share else "the notes played fit nowhere in it"
        raise WrongPieceError(f"this seems to be another piece than the score: {fit}")
    return Alignment(places=tuple(places), extra=tuple(sorted(order[~explained].tolist())), visits=tuple(visits))


def _passages(score: Score, rows: Sequence[Chords], way: Ints, pitches: Ints, onsets_s: Floats) -> Iterator[_Passage]:
    passage: _Passage | None = None
    for note, (chord, kind, jump) in enumerate(way.tolist()):
        if passage and (chord == LOST or kind == LEAP):
            yield passage
            passage = None
        if chord == LOST or kind == EXTRA:
            continue
        chords, chord = locate(rows, chord)
        bar = int(chords.bar[chord])
        if passage is None:
            passage = _Passage(chords, note, stretches=[(chord, chord, 0.0)], bars=[(bar, bar)])
        elif jump >= 0:
            (left, reached), (first, _, shift_s) = score.jumps[jump], passage.stretches[-1]
            passage.stretches[-1] = (first, int(chords.first_in_bar[left + 1]) - 1, shift_s)
            passage.bars[-1] = (passage.bars[-1][0], left)
            shift_s += chords.bar_s[left + 1] - chords.bar_s[reached]
            passage.stretches.append((int(chords.first_in_bar[reached]), chord, shift_s))
            passage.bars.append((reached, bar))
        first, _, shift_s = passage.stretches[-1]
        passage.stretches[-1], passage.bars[-1] = (first, chord, shift_s), (passage.bars[-1][0], bar)
        passage.end_note = note + 1
        if kind in (STRUCK, LEAP):
            written = next(index for index in chords.members[chord] if score.notes[index].pitch == pitches[note])
            passage.anchors.append((chords.note_s[written] + shift_s, onsets_s[note]))
    if passage:
        yield passage


def _is_near(gap_s: float, chord_count: int) -> bool:
    return gap_s < (_FEW_CHORDS_S if chord_count <= _FEW_CHORDS else _EDGE_S)


class _Matcher:
    """One passage's written notes, and the strikes among which they are sought."""

    def __init__(self, score: Score, ends_s: Floats, passage: _Passage, pitches: Ints, onsets_s: Floats) -> None:
        self._pitches, self._onsets_s, chords = pitches, onsets_s, passage.chords
        self._map = TempoMap(*np.array(passage.anchors).T)
        self._bars: list[tuple[int, float, float]] = []
        rows: list[tuple[int, int, float]] = []
        for (first, last, shift_s), (first_bar, last_bar) in zip(*self._widened(chords, passage), strict=True):
            visit = len(self._bars) - first_bar
            rows += [
                (index, visit + score.notes[index].bar, shift_s)
                for chord in chords.members[first : last + 1]
                for index in chord
            ]
            edges_s = chords.bar_s[first_bar : last_bar + 2] + shift_s
            self._bars += zip(range(first_bar, last_bar + 1), edges_s[:-1], edges_s[1:], strict=True)
        self._written, self._visit = np.array([row[:2] for row in rows]).T
        shifts_s = np.array([row[2] for row in rows])
        self._written_s, self._ends_s = chords.note_s[self._written] + shifts_s, ends_s[self._written] + shifts_s
        self._notes = [score.notes[index] for index in self._written]
        self._keys = np.array([note.pitch for note in self._notes], np.int64)
        grace = np.array([note.grace for note in self._notes])
        free = grace | np.array([note.ornamented for note in self._notes])
        self._played = np.full(len(rows), -1)
        for _ in range(_ROUNDS):
            due_s, slack_s = self._map.at(self._written_s), self._map.slack_at(self._written_s)
            self._played = pair_by_time(self._keys, due_s, np.where(free, slack_s + 1.0, slack_s), pitches, onsets_s)
            if (firm := (self._played >= 0) & ~grace).any():
                self._map = TempoMap(self._written_s[firm], onsets_s[self._played[firm]])
        self._due_s = self._map.at(self._written_s)
        self._releases_s = self._map.at(self._ends_s)
        self._ornaments = self._find_ornaments()
        self._wrong = self._find_wrong_notes()

    def _widened(self, chords: Chords, passage: _Passage) -> tuple[list[tuple[int, int, float]], list[tuple[int, int]]]:
        """Add the chords before the first one heard and after the last, where the player surely meant them."""
        stretches, bars = list(passage.stretches), list(passage.bars)
        first, last, shift_s = stretches[0]
        start_s, heard_s = self._map.at(chords.chord_s[[0, first]] + shift_s)
        if _is_near(heard_s - start_s, first) and passage.first_note < _DOUBTFUL_NOTES:
            stretches[0], bars[0] = (0, last, shift_s), (int(chords.bar[0]), bars[0][1])
        first, last, shift_s = stretches[-1]
        heard_s, end_s = self._map.at(chords.chord_s[[last, -1]] + shift_s)
        if _is_near(end_s - heard_s, len(chords.bar) - 1 - last):
            stretches[-1], bars[-1] = (first, len(chords.bar) - 1, shift_s), (bars[-1][0], int(chords.bar[-1]))
        return stretches, bars

    def _unpaired(self) -> Ints:
        return np.setdiff1d(np.arange(len(self._pitches)), self._played)

    def _find_ornaments(self) -> list[int]:
        spare = self._unpaired()
        spare_s = self._onsets_s[spare]
        found = []
        for row, note in enumerate(self._notes):
            if note.ornamented:
                # The two notes of a tremolo are written one after the other, and each sounds through both.
                reach_s = 0.3 + (self._releases_s[row] - self._due_s[row]) * note.tremolo
                first, last = np.searchsorted(spare_s, (self._due_s[row] - reach_s, self._releases_s[row] + reach_s))
                found += [index for index in spare[first:last] if self._pitches[index] in ornament_keys(note.pitch)]
        return found

    def _find_wrong_notes(self) -> set[int]:
        """Pair missed notes with spare strikes of a neighbouring key, and return their rows."""
        spare = np.setdiff1d(self._unpaired(), self._ornaments)
        spare_s, missed = self._onsets_s[spare], np.flatnonzero(self._played < 0)
        firsts = np.searchsorted(spare_s, self._due_s[missed] - _WRONG_WITHIN_S)
        lasts = np.searchsorted(spare_s, self._due_s[missed] + _WRONG_WITHIN_S)
        candidates = [
            (apart, abs(self._onsets_s[index] - self._due_s[row]), row, index)
            for row, first, last in zip(missed, firsts, lasts, strict=True)
            for index in spare[first:last]
            if 0 < (apart := abs(self._pitches[index] - self._keys[row])) <= _WRONG_SEMITONES
        ]
        rows: set[int] = set()
        used: set[int] = set()
        for _, _, row, index in sorted(candidates):
            if row not in rows and index not in used:
                self._played[row] = index
                rows.add(int(row))
                used.add(index)
        return rows

    def explained(self) -> list[int]:
        return [*self._played[self._played >= 0], *self._ornaments]

    def places(self, in_take: Ints, first_visit: int) -> list[Place]:
        times_s = np.where(self._played >= 0, self._onsets_s[self._played], np.maximum(self._due_s, 0.0))
        releases_s = np.maximum(self._releases_s, times_s + 0.03)
        return [
            Place(
                written=int(self._written[row]),
                played=int(in_take[played]) if played >= 0 else None,
                time_s=float(times_s[row]),
                release_s=float(releases_s[row]),
                visit=first_visit + int(self._visit[row]),
                wrong=row in self._wrong,
            )
            for row, played in enumerate(self._played)
        ]

    def visits(self, from_s: float, until_s: float) -> list[Visit]:
        """A bar that was begun or left in the middle lasts only as long as its playing."""
        start_s = max(min(self._due_s[0], self._onsets_s[self._played[self._played >= 0]].min(initial=np.inf)), from_s)
        end_s = max(min(self._releases_s.max(), until_s), start_s)
        edges_s = np.clip(self._map.at(np.array([bar[1:] for bar in self._bars])), start_s, end_s)
        edges_s[0, 0] = start_s
        return [
            Visit(bar=bar[0], start_s=first_s, end_s=last_s)
            for bar, (first_s, last_s) in zip(self._bars, edges_s.tolist(), strict=True)
        ]
