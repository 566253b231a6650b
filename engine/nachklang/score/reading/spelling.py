"""Spell notes where a file gives only their keys."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from nachklang.score.score import STEP_SEMITONES, Clef, Spelling


@cache
def spell(pitch: int, fifths: int, clef: Clef) -> Spelling:
    """Of a key's names, take the nearest to the key signature on the line of fifths. In C, that is E♭ to G♯."""
    lowest = fifths - 3
    alter, index = divmod(lowest + (7 * pitch - lowest) % 12 + 1, 7)
    step = "FCGDAEB"[index]
    octave = (pitch - alter - STEP_SEMITONES[step]) // 12 - 1
    return Spelling(step=step, alter=alter, octave=octave, fifths=fifths, clef=clef)


def likely_key(pitches: Sequence[int]) -> int:
    """Return the key signature that leaves the fewest notes with an accidental."""
    counts = np.bincount(np.asarray(pitches, np.int64) * 7 % 12, minlength=12)
    return max(sorted(range(-6, 7), key=abs), key=lambda fifths: counts[np.arange(fifths - 1, fifths + 6) % 12].sum())
