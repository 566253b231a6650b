"""Correct each note's velocity by the notes around it.

A room makes some keys louder than others, and a soft note is hard to measure under a loud one. Against the whole
passage, both show up as errors: a key that is always loud, or an inner voice that jumps about.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract
from nachklang.hearing.networks import session
from nachklang.music.note import Note

Array = NDArray[np.float64]
FEATURE_COUNT = 19
STEPS = 15.0
"""The unit of velocity in the features and in the answer."""
_CHORD_S = 0.045
_NEAR_S = 1.0
_WIDE_S = 15.0
_FEWEST_NOTES = 12
_TRUST = 0.75
"""The model learnt from concert pianists, and the next player may be a beginner or a sequencer."""


def _mean_within(times_s: Array, values: Array, reach_s: float) -> tuple[Array, Array]:
    first, last = np.searchsorted(times_s, times_s - reach_s), np.searchsorted(times_s, times_s + reach_s, "right")
    sums = np.append(0, values.cumsum())
    return (sums[last] - sums[first]) / (last - first), np.asarray(last - first, float)


def context_features(
    onsets_s: Array, lengths_s: Array, pitches: Array, guesses: Array
) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    """Take notes by onset. Return a row for each, with every chord from the bottom up, and the note behind each row."""
    chord = np.append(0, np.cumsum(np.diff(onsets_s) > _CHORD_S))
    order = np.lexsort((pitches, chord))
    wide, _ = _mean_within(onsets_s, guesses, _WIDE_S)
    near, density = _mean_within(onsets_s, guesses, _NEAR_S)
    register, _ = _mean_within(onsets_s, pitches, 0.3)
    by_key = np.argsort(pitches, kind="stable")
    apart_s = onsets_s[by_key] + pitches[by_key] * (onsets_s[-1] - onsets_s[0] + 10 * _WIDE_S)
    habit, repeats, before, since_s = np.zeros((4, len(pitches)))
    habit[by_key], repeats[by_key] = _mean_within(apart_s, (guesses - near)[by_key], 2 * _WIDE_S)
    since_s[by_key] = np.diff(apart_s, prepend=-np.inf).clip(0.03, _WIDE_S)
    before[by_key] = np.diff(guesses[by_key], prepend=0) * (since_s[by_key] < _WIDE_S)
    starts_s = onsets_s[np.diff(chord, prepend=-1) > 0]
    gaps_s = np.diff(starts_s, prepend=-np.inf, append=np.inf).clip(max=3)
    sizes = np.bincount(chord)
    steps = np.diff(pitches[order], prepend=pitches[order[0]])
    columns = [
        (guesses - wide) / STEPS, (guesses - near) / STEPS, (wide - 60) / STEPS, habit / STEPS, before / STEPS,
        1 / np.sqrt(repeats), np.log(since_s) / 2, (pitches - 64) / 16, np.abs(pitches - 64) / 16,
        (pitches - register) / 12, np.log(lengths_s.clip(0.05, 2)) + 1.5, np.log(gaps_s[chord]) + 1.5,
        np.log(gaps_s[chord + 1]) + 1.5, np.log(sizes[chord]), np.log(density / 20),
    ]  # fmt: skip
    edges = [np.diff(chord, prepend=-1) > 0, np.diff(chord, append=chord[-1] + 1) > 0]
    rows = np.column_stack([*(column[order] for column in columns), *edges, steps.clip(-30, 30) / 12, steps % 12 == 0])
    return rows.astype(np.float32), order


def velocities_in_context(notes: Sequence[Note]) -> list[float]:
    """Take released notes by onset, with the velocities that the networks guessed."""
    rows = np.array([(n.onset_s, (n.release_s or n.onset_s) - n.onset_s, n.pitch, n.velocity) for n in notes])
    if len(rows) < _FEWEST_NOTES:
        return [note.velocity for note in notes]
    features, order = context_features(*rows.T)
    guesses = rows[:, 3].copy()
    guesses[order] += (
        _TRUST * STEPS * session(contract.FOLDER / contract.TOUCH).run(None, {"features": features[:, None]})[0][:, 0]
    )
    return list(guesses.tolist())
