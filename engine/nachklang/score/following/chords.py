"""The score as the search sees it: a row of chords, and the steps that lead from each to those soon after it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nachklang.score.score import Score

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_TOGETHER_S = 0.03
_GRACE_S = 0.08
_LONGEST_STEP = 6
_MOST_STEPS = 24
_CONTEXT_NOTES = 10
_TRILL_SEMITONES = 2
_BEGINNING_COST, _MID_BAR_COST, _ONE_HAND_COST = -3.0, 1.0, 4.0


class Tables(NamedTuple):
    """A set of keys is two words of 64 bits."""

    keys: Ints
    """(chords, 2)"""
    decorations: Ints
    """(chords, 2): the keys of the ornaments that are going on."""
    at_s: Floats
    """When it comes at the written tempo."""
    start_cost: Floats
    """How unlikely a player is to begin here, in nats."""
    ahead: Ints
    """(chords, 2): the keys of the few notes from here on."""
    loose: NDArray[np.bool_]
    """Whether it is a grace note, which has no time of its own."""
    steps_from: Ints
    """(chords + 1,): where each chord's steps begin in the next four."""
    step_to: Ints
    step_skips: Ints
    """How many notes a step leaves out."""
    step_s: Floats
    step_jump: Ints
    """Which of the score's jumps it takes, or -1."""


@dataclass(frozen=True)
class Chords:
    members: list[list[int]]
    """Each chord's notes, as indices into the score's."""
    bar: Ints
    first_in_bar: Ints
    """(bars + 1,): the first chord in each bar, or after it if it is empty."""
    note_s: Floats
    """When each note comes at the written tempo. Grace notes come a little before their place."""
    chord_s: Floats
    bar_s: Floats
    """(bars + 1,)"""
    tables: Tables


def chords_of(score: Score) -> list[Chords]:
    """Return the row for both hands, and then one for each hand alone, as a student may practise it."""
    note_s = _note_times(score)
    order = np.lexsort((note_s, np.array([note.bar for note in score.notes]))).tolist()
    alone = [[index for index in order if score.notes[index].hand == hand] for hand in ("right", "left")]
    return [_chords(score, note_s, row) for row in (order, *(alone if all(alone) else []))]


def joined(rows: Sequence[Chords]) -> Tables:
    """Put rows end to end. No step leads from one to another."""
    tables, chord_count, step_count = [], 0, 0
    for row in rows:
        own = row.tables
        tables.append(own._replace(steps_from=own.steps_from[:-1] + step_count, step_to=own.step_to + chord_count))
        chord_count, step_count = chord_count + len(own.keys), step_count + len(own.step_to)
    whole = Tables(*(np.concatenate(columns) for columns in zip(*tables, strict=True)))
    return whole._replace(steps_from=np.append(whole.steps_from, step_count))


def locate(rows: Sequence[Chords], chord: int) -> tuple[Chords, int]:
    """Return the row that a chord of the joined tables is in, and its index there."""
    for row in rows:
        if chord < len(row.members):
            return row, chord
        chord -= len(row.members)
    raise IndexError(chord)


def _chords(score: Score, note_s: Floats, order: Sequence[int]) -> Chords:
    members: list[list[int]] = []
    pitches: list[set[int]] = []
    times_s = note_s.tolist()
    for index in order:
        note, first = score.notes[index], members[-1][0] if members else index
        apart_s = _TOGETHER_S if score.performed else 1e-4
        joins = members and times_s[index] - times_s[first] < apart_s and note.bar == score.notes[first].bar
        if not joins or note.pitch in pitches[-1]:
            members.append([])
            pitches.append(set())
        members[-1].append(index)
        pitches[-1].add(note.pitch)
    bar = np.array([score.notes[chord[0]].bar for chord in members])
    chord_s = note_s[[chord[0] for chord in members]]
    bar_s = score.seconds([*(each.start_q for each in score.bars), score.bars[-1].end_q])
    first_in_bar = np.searchsorted(bar, np.arange(len(score.bars) + 1))
    loose = np.array([score.notes[chord[0]].grace for chord in members])
    sizes = np.array([len(chord) for chord in members])
    struck = np.zeros((len(members), 128), bool)
    struck[np.repeat(np.arange(len(members)), sizes), [pitch for chord in pitches for pitch in chord]] = True
    keys = _packed(struck)
    origins, step_to, step_skips, step_s, step_jump = _steps(score, first_in_bar, chord_s, bar_s, sizes * ~loose)
    start_cost = np.where(np.diff(bar, prepend=-1) > 0, 0.0, _MID_BAR_COST)
    start_cost[0] = _BEGINNING_COST
    tables = Tables(
        keys=keys,
        decorations=_decorations(score, order, note_s, chord_s),
        ahead=_context(keys, sizes),
        loose=loose,
        at_s=chord_s,
        start_cost=start_cost + (_ONE_HAND_COST if len(order) < len(score.notes) else 0.0),
        steps_from=np.searchsorted(origins, np.arange(len(members) + 1)),
        step_to=step_to,
        step_skips=step_skips,
        step_s=step_s,
        step_jump=step_jump,
    )
    return Chords(members, bar, first_in_bar, note_s, chord_s, bar_s, tables)


def ornament_keys(pitch: int) -> range:
    return range(pitch - _TRILL_SEMITONES, pitch + _TRILL_SEMITONES + 1)


def _packed(keys: NDArray[np.bool_]) -> Ints:
    return np.packbits(keys, axis=1, bitorder="little").view("<i8").astype(np.int64)


def _note_times(score: Score) -> Floats:
    times_s = score.seconds([note.onset_q for note in score.notes])
    runs: dict[tuple[float, str, int], list[list[int]]] = {}
    for index, note in enumerate(score.notes):
        if note.grace:
            run = runs.setdefault((note.onset_q, note.hand, note.voice), [])
            if not (run and note.with_previous):
                run.append([])
            run[-1].append(index)
    onsets_s = np.unique(times_s)
    for run in runs.values():
        due_s = times_s[run[0][0]]
        before = np.searchsorted(onsets_s, due_s) - 1
        each_s = min(_GRACE_S, (due_s - onsets_s[before]) / (len(run) + 1)) if before >= 0 else _GRACE_S
        for early, chord in enumerate(reversed(run), 1):
            times_s[chord] = due_s - early * each_s
    return times_s


def _context(keys: Ints, sizes: Ints) -> Ints:
    context, counts = keys.copy(), sizes.copy()
    for distance in range(1, min(_CONTEXT_NOTES, len(keys))):
        short = np.flatnonzero(counts[:-distance] < _CONTEXT_NOTES)
        context[short] |= keys[short + distance]
        counts[short] += sizes[short + distance]
    return context


def _decorations(score: Score, order: Sequence[int], note_s: Floats, chord_s: Floats) -> Ints:
    keys = np.zeros((len(chord_s), 128), bool)
    for index in order:
        if (note := score.notes[index]).ornamented:
            end_s = float(score.seconds(note.onset_q + note.duration_q))
            first, last = np.searchsorted(chord_s, (note_s[index] - 1e-4, end_s - 1e-4))
            keys[max(first - 1, 0) : last + 1, ornament_keys(note.pitch)] = True
    return _packed(keys)


def _steps(
    score: Score, first_in_bar: Ints, chord_s: Floats, bar_s: Floats, sizes: Ints
) -> tuple[Ints, Ints, Ints, Floats, Ints]:
    """Return the origin of each step, in order, and the four columns of `Tables`."""
    count, notes_before = len(chord_s), np.append(0, np.cumsum(sizes))
    origins = np.repeat(np.arange(count), _LONGEST_STEP)
    targets = origins + np.tile(np.arange(1, _LONGEST_STEP + 1), count)
    origins, targets = origins[targets < count], targets[targets < count]
    skips, lasts_s = notes_before[targets] - notes_before[origins + 1], chord_s[targets] - chord_s[origins]
    onward = np.column_stack([origins, targets, skips, lasts_s, np.full(len(origins), -1)])
    jumping = [
        (
            origin,
            target,
            notes_before[end] - notes_before[origin + 1] + notes_before[target] - notes_before[start],
            bar_s[score.jumps[jump][0] + 1] - chord_s[origin] + chord_s[target] - bar_s[score.jumps[jump][1]],
            jump,
        )
        for jump, origin, end, start, target in _crossings(score.jumps, first_in_bar.tolist())
    ]
    steps = np.concatenate([onward, np.reshape(jumping, (-1, 5))])
    steps = steps[np.argsort(steps[:, 0], kind="stable")]
    steps = steps[np.arange(len(steps)) - np.searchsorted(steps[:, 0], steps[:, 0]) < _MOST_STEPS]
    origin, target, skipped, _, jump = (np.ascontiguousarray(column, np.int64) for column in steps.T)
    return origin, target, skipped, np.maximum(steps[:, 3], 0.0), jump


def _crossings(jumps: Sequence[tuple[int, int]], first_in_bar: Sequence[int]) -> Iterator[tuple[int, ...]]:
    for jump, (bar, to) in enumerate(jumps):
        end, start = first_in_bar[bar + 1], first_in_bar[to]
        for origin in range(max(end - _LONGEST_STEP, 0), end):
            for target in range(start, min(start + _LONGEST_STEP - (end - 1 - origin), first_in_bar[-1])):
                yield jump, origin, end, start, target
