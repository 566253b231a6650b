"""Try a sample of the playing in other keys and on other lines, to find where it would fit the score."""

from collections.abc import Callable, Iterable

import numpy as np

from nachklang.score.following.chords import Rows
from nachklang.score.following.columns import Floats, Ints
from nachklang.score.following.search import EXTRA, LOST, best_way
from nachklang.score.reading.spelling import likely_key, spell

SEMITONES = (*sorted((step for step in range(-12, 13) if step), key=abs), 24, -24)
_SAMPLES, _SAMPLE_NOTES = 3, 40
_FITS, _BETTER_BY = 0.7, 0.25


def best_shift(rows: Rows, onsets_s: Floats, shifts: Iterable[int], undone: Callable[[int], Ints]) -> int:
    """Return the shift that makes the keys fit, or 0. `undone` gives the keys that were meant, for a shift."""
    count = min(max(len(onsets_s) // _SAMPLE_NOTES, 1), _SAMPLES)
    firsts = np.linspace(0, max(len(onsets_s) - _SAMPLE_NOTES, 0), count).astype(int)
    samples = [slice(first, first + _SAMPLE_NOTES) for first in firsts]

    def fit(shift: int) -> float:
        pitches = undone(shift)
        way = np.concatenate([best_way(rows.tables, rows.index, pitches[each], onsets_s[each]) for each in samples])
        return float(np.mean((way[:, 0] != LOST) & (way[:, 1] != EXTRA)))

    if (least := max(fit(0) + _BETTER_BY, _FITS)) > 1:
        return 0
    fits = {shift: fit(shift) for shift in shifts}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] >= least else 0


def transposition(rows: Rows, pitches: Ints, onsets_s: Floats) -> int:
    """Return how many semitones above the score the playing seems to be."""
    return best_shift(rows, onsets_s, SEMITONES, lambda semitones: pitches - semitones)


def moved_back(rows: Rows, pitches: Ints, steps: int) -> Ints:
    """Return the keys that lie so many lines and spaces lower, in the score's main key."""
    if steps % 7 == 0:
        return np.clip(pitches - 12 * (steps // 7), 0, 127)
    fifths = likely_key(rows.columns.pitch.tolist())
    return np.clip([spell(pitch, fifths, "treble").moved(-steps) for pitch in range(128)], 0, 127)[pitches]
