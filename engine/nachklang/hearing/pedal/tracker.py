"""Turn a model's two pedal outputs into one depth, which is at least 0.5 exactly when the pedal is judged down."""

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract

LIVE_THRESHOLDS = (0.43, 0.58)
REFINED_THRESHOLDS = (0.38, 0.52)
"""The pedal comes up below the first probability, and goes down above the second."""
DEEPEST_UP = 63 / 127
_SHALLOWEST_DOWN = 64 / 127


class PedalTracker:
    def __init__(self, thresholds: tuple[float, float]) -> None:
        self._lift, self._press = thresholds
        self._down = False

    def process(self, pedal: NDArray[np.float32], silent: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Return each frame's depth. Silence holds no evidence, and reads as up."""
        depths = np.zeros(len(pedal))
        for frame, (outputs, nothing) in enumerate(zip(pedal.tolist(), silent.tolist(), strict=True)):
            self._down = not nothing and outputs[contract.DOWN] >= (self._lift if self._down else self._press)
            if not nothing:
                depth = outputs[contract.DEPTH]
                depths[frame] = max(depth, _SHALLOWEST_DOWN) if self._down else min(depth, DEEPEST_UP)
        return depths
