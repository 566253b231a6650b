"""How the level of a note depends on key and velocity, on a typical grand."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

DB_PER_STEP = 0.33


def mezzo_level_db(pitches: ArrayLike) -> NDArray[np.float64]:
    """Return the level at velocity 64, in a recording with the usual gain."""
    return np.asarray(np.interp(np.asarray(pitches), [21, 36, 60, 76, 90, 108], [-38, -37.5, -33.5, -32.5, -35, -42]))
