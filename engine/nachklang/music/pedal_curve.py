"""The pedal through a whole take."""

import numpy as np
from numpy.typing import NDArray

PedalPoint = tuple[float, float]
"""A time in seconds, and the depth from then on."""
DOWN = 0.5
"""From this depth on, the pedal counts as down."""


class CurveBuilder:
    """Keep only the frames at which the depth moves by a step of CC64."""

    def __init__(self) -> None:
        self._cc64 = 0

    def changes(self, times_s: NDArray[np.float64], depths: NDArray[np.float64]) -> list[PedalPoint]:
        cc64 = np.rint(depths * 127).astype(int)
        moved = np.diff(cc64, prepend=self._cc64) != 0
        if len(cc64):
            self._cc64 = cc64[-1]
        return list(zip(times_s[moved].round(3).tolist(), (cc64[moved] / 127).round(4).tolist(), strict=True))


def depth_name(depth: float) -> str:
    return ("up", "¼", "½", "¾", "full")[round(depth * 4)]
