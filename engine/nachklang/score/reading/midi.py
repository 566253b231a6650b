"""A score from a MIDI file, which may be written on a grid or freely played. Raises ValueError."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from nachklang.midi.messages import NOTE_ON
from nachklang.midi.performance import read_performance
from nachklang.midi.smf import Event, MidiFile, read_midi
from nachklang.music.note import Note
from nachklang.music.take import Take
from nachklang.score.reading.from_take import pedal_spans, score_from_take
from nachklang.score.reading.hands import split_hands
from nachklang.score.score import MOST_BARS, Bar, Hand, Score, ScoreNote, beat_of

_GRID = 24
"""Steps in a quarter note: thirty-seconds, and triplets of them."""
_ON_GRID_SHARE = 0.7


def score_from_midi(path: Path) -> Score:
    midi, title = read_midi(path), path.stem
    take, timed = replace(read_performance(path), source=title), list(midi.timed())
    strikes = {(e.number, round(time_s, 4)): e for time_s, e in timed if e.status & 0xF0 == NOTE_ON and e.value}
    events = [strikes[note.pitch, note.onset_s] for note in take.notes]
    if not _is_on_grid(midi, [event.tick for event in events]):
        return score_from_take(take, title)
    return _written_score(midi, take, events, *np.array([(time_s, e.tick / midi.division) for time_s, e in timed]).T)


def _is_on_grid(midi: MidiFile, ticks: Sequence[int]) -> bool:
    if midi.division & 0x8000 or not ticks:
        return False
    steps = np.unique(ticks) * _GRID / midi.division
    nearest = np.round(steps)
    on_grid = np.abs(steps - nearest) * midi.division / _GRID <= midi.division / 400
    # Where the ticks are coarse, any playing lies on the finest grid, but little of it on sixteenths and triplets.
    simple = on_grid & ((nearest % 6 == 0) | (nearest % 4 == 0))
    return bool(on_grid.mean() >= _ON_GRID_SHARE and simple.mean() >= 0.5)


def _written_score(
    midi: MidiFile, take: Take, strikes: Sequence[Event], times_s: Sequence[float], places_q: Sequence[float]
) -> Score:
    onsets_q = [event.tick / midi.division for event in strikes]
    ends_q = np.interp([note.release_s or 0.0 for note in take.notes], times_s, places_q).round(3).tolist()
    bars = _bars(_meters(midi), max(onsets_q[-1] + 0.01, max(ends_q) - 0.05))
    starts_q = [bar.start_q for bar in bars]
    varied = len({note.velocity for note in take.notes}) > 1
    notes = tuple(
        ScoreNote(
            id=f"note-{index + 1}",
            pitch=note.pitch,
            onset_q=onsets_q[index],
            duration_q=max(ends_q[index] - onsets_q[index], 0.0),
            bar=bisect_right(starts_q, onsets_q[index]) - 1,
            hand=hand,
            voice=1 if hand == "right" else 2,
            velocity=note.velocity if varied else None,
        )
        for index, (note, hand) in enumerate(zip(take.notes, _hands(midi, take.notes, strikes), strict=True))
    )
    pedal_q = np.interp([time_s for time_s, _ in take.pedal], times_s, places_q).round(3).tolist()
    depths = tuple(zip(pedal_q, (depth for _, depth in take.pedal), strict=True))
    tempos = {0.0: 0.5} | {tick / midi.division: max(microseconds / 1e6, 0.01) for tick, microseconds in midi.tempos}
    return Score(
        title=take.source,
        notes=notes,
        bars=bars,
        pedal_marks=pedal_spans(depths, bars[-1].end_q),
        tempos=tuple(tempos.items()),
        pedal_depths=depths if any(depth for _, depth in depths) else (),
    )


def _meters(midi: MidiFile) -> list[tuple[float, int, int]]:
    """Return each time signature's place and its two numbers."""
    meters = {0.0: (4, 4)} | {tick / midi.division: (beats, unit) for tick, beats, unit in midi.meters}
    return [(place_q, *meter) for place_q, meter in sorted(meters.items())]


def _bars(meters: Sequence[tuple[float, int, int]], end_q: float) -> tuple[Bar, ...]:
    bars: list[Bar] = []
    start_q = 0.0
    for (_, beats, unit), until_q in zip(meters, [*(meter[0] for meter in meters[1:]), np.inf], strict=True):
        while start_q < min(until_q, end_q):
            if len(bars) == MOST_BARS:
                raise ValueError(f"more than {MOST_BARS:,} bars, which is the limit for a score")
            next_q = min(start_q + 4 * beats / unit, until_q)
            number = len(bars) + 1
            bars.append(
                Bar(name=str(number), number=number, start_q=start_q, end_q=next_q, beat_q=beat_of(beats, unit))
            )
            start_q = next_q
    return tuple(bars)


def _hands(midi: MidiFile, notes: Sequence[Note], strikes: Sequence[Event]) -> list[Hand]:
    """Two tracks or two channels are the two hands."""
    tracks_at = [found.start() for found in re.finditer(b"MTrk", midi.content)]
    pitches = np.array([note.pitch for note in notes])
    for groups in ([bisect_right(tracks_at, e.value_at) for e in strikes], [e.status & 0x0F for e in strikes]):
        if len(names := set(groups)) == 2:
            upper = max(names, key=lambda name: pitches[np.equal(groups, name)].mean())
            return ["right" if group == upper else "left" for group in groups]
    return split_hands(pitches.tolist(), [note.onset_s for note in notes])
