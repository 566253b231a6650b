"""Loudness in a musician's marks."""

import math
from functools import lru_cache

import numpy as np

MARKS = ("pp", "p", "mp", "mf", "f", "ff")
_MARK_LOG_SONES = np.log([1.0, 1.7, 2.5, 3.5, 5.5, 9.0])
"""About what a Disklavier grand's A4 gives at velocities 29, 38, 52, 65, 79 and 96."""


@lru_cache(maxsize=4096)
def dynamic_position(loudness_sone: float) -> float:
    """Return 0 at pp and below, and 1 at ff and above, with the marks evenly spaced between."""
    return float(np.interp(math.log(max(loudness_sone, 1e-3)), _MARK_LOG_SONES, np.linspace(0, 1, len(MARKS))))


def dynamic_mark(loudness_sone: float) -> str:
    return MARKS[round(dynamic_position(loudness_sone) * (len(MARKS) - 1))]
