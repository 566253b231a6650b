"""Between sones and decibels, where nothing better is known: ten decibels double the loudness."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

FULL_SCALE_DB_SPL = 100.0
"""What a recording's full scale is taken to be. A sample value of 1 is then 2 Pa."""


def phon(loudness_sone: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(40 + 10 * np.log2(loudness_sone))


def sone(level_phon: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(2 ** ((np.asarray(level_phon, float) - 40) / 10))
