"""Turn a model's two pedal outputs into one depth, which is at least 0.5 exactly when the pedal is judged down."""

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract

DEEPEST_UP = 63 / 127
_SHALLOWEST_DOWN = 64 / 127
_LEAVES_REST, _RETURNS_TO_REST = 0.33, 0.25
"""The dampers do not move in the first quarter of the pedal's travel, so a depth there is noise. Nor in the last."""


class PedalTracker:
    def __init__(self, thresholds: tuple[float, float]) -> None:
        self._lift, self._press = thresholds
        self._down, self._part_way = False, False

    def process(self, pedal: NDArray[np.float32], silent: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Return each frame's depth. Silence holds no evidence, and reads as up."""
        depths = np.zeros(len(pedal))
        for frame, (outputs, nothing) in enumerate(zip(pedal.tolist(), silent.tolist(), strict=True)):
            self._down = not nothing and outputs[contract.DOWN] >= (self._lift if self._down else self._press)
            # Where the hysteresis overrules the depth's side, the depth still tells an end from the middle.
            from_end = 0.0 if nothing else min(outputs[contract.DEPTH], 1 - outputs[contract.DEPTH])
            self._part_way = from_end >= (_RETURNS_TO_REST if self._part_way else _LEAVES_REST)
            if not self._part_way:
                depths[frame] = self._down
            elif self._down:
                depths[frame] = max(outputs[contract.DEPTH], _SHALLOWEST_DOWN)
            else:
                depths[frame] = min(outputs[contract.DEPTH], DEEPEST_UP)
        return depths
