"""Loudness in a musician's marks."""

import math
from functools import lru_cache

import numpy as np

MARKS = ("pp", "p", "mp", "mf", "f", "ff")
COLOURS = {
    "dark": ("#4459d8", "#8a5bd6", "#c75fb4", "#f0757a", "#fca343", "#f8e33c"),
    "light": ("#8fb8f2", "#9a90e8", "#b362c6", "#c2357f", "#a81a2c", "#5e1500"),
}
"""For each mark, on a dark ground and on a light one. The louder, the further from the ground."""
_MARK_LOG_SONES = np.log([1.0, 1.7, 2.5, 3.5, 5.5, 9.0])
"""About what a Disklavier grand's A4 gives at velocities 29, 38, 52, 65, 79 and 96."""


@lru_cache(maxsize=4096)
def dynamic_position(loudness_sone: float) -> float:
    """Return 0 at pp and below, and 1 at ff and above, with the marks evenly spaced between."""
    return float(np.interp(math.log(max(loudness_sone, 1e-3)), _MARK_LOG_SONES, np.linspace(0, 1, len(MARKS))))


def dynamic_mark(loudness_sone: float) -> str:
    return MARKS[round(dynamic_position(loudness_sone) * (len(MARKS) - 1))]
