"""Join the detector of pedalled stretches with that of presses (Liang 2019, chapter 7).

Liang drops a stretch that begins with no press. Our errors are of the other kind: a quick change of pedal is heard,
but no single frame of it is surely up. So here a press that is heard inside a stretch divides it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from nachklang.hearing.pedal.tracker import DEEPEST_UP

_APART_FRAMES = 10
_LIFT_FRAMES = 3


def likely_presses(chances: NDArray[np.float32], threshold: float) -> list[int]:
    """Return the frames at which the chance of a press peaks."""
    if not len(chances):
        return []
    nearby = sliding_window_view(np.pad(chances, _APART_FRAMES), 2 * _APART_FRAMES + 1).max(axis=1)
    return np.flatnonzero((chances == nearby) & (chances >= threshold)).tolist()


def with_quick_changes(
    depths: NDArray[np.float64], chances: NDArray[np.float32], threshold: float
) -> NDArray[np.float64]:
    fused = depths.copy()
    for frame in likely_presses(chances, threshold):
        if frame >= _APART_FRAMES and fused[frame - _APART_FRAMES : frame + _APART_FRAMES].min() >= 0.5:
            fused[frame - _LIFT_FRAMES : frame] = DEEPEST_UP
    return fused
