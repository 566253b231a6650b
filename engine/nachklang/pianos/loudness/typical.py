"""How the level of a note depends on key and velocity, on a typical grand."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nachklang.music.keys import PITCHES

DB_PER_STEP = 0.33


def mezzo_level_db(pitches: ArrayLike) -> NDArray[np.float64]:
    """Return the level at velocity 64, in a recording with the usual gain."""
    return np.asarray(np.interp(np.asarray(pitches), [21, 36, 60, 76, 90, 108], [-38, -37.5, -33.5, -32.5, -35, -42]))


def typical_phon(levels_db: NDArray[np.float64]) -> NDArray[np.float64]:
    """Estimate loudness from a table of A-weighted levels, with a row for each key.

    This is the least-squares fit to ISO 532-3, with the register correction, of 592 sampled notes of two grands and an
    upright. It misses them by 2 phon.
    """
    at_minus_35_db = np.interp(PITCHES, [21, 33, 45, 57, 69, 81, 93, 108], [84, 83, 83.5, 79, 75.5, 75.5, 77.5, 84.5])
    return np.asarray(at_minus_35_db[:, None] + 1.05 * (levels_db + 35))
