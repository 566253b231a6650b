"""A take's pedal, which is stored as steps, read at chosen moments."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from nachklang.music.pedal_curve import PedalPoint


class Steps:
    def __init__(self, pedal: Sequence[PedalPoint]) -> None:
        self.times_s, self.depths = np.array(pedal, np.float64).reshape(-1, 2).T

    def at(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Before the first point, the pedal is up."""
        return np.asarray(np.append(0.0, self.depths)[np.searchsorted(self.times_s, times_s, "right")])

    def held_s(self, end_s: float) -> NDArray[np.float64]:
        """Return how long each point lasts."""
        return np.maximum(np.diff(self.times_s, append=end_s), 0)


def runs(marked: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Return the start and stop of each run of True: (runs, 2)."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
