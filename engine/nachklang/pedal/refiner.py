"""Judge a file's pedal again, knowing what came next: a held note that stops shows that the pedal came up."""

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract
from nachklang.analysis.heads import adapted_pedal
from nachklang.analysis.networks import Frames, session
from nachklang.pedal.tracker import REFINED_THRESHOLDS, PedalTracker
from nachklang.profiles.adaptation import Weights

_CHUNK_FRAMES = 1500
_LOOK_AHEAD_FRAMES = 200


class PedalRefiner:
    """Works through the file in chunks, so that memory does not grow with its length."""

    def __init__(self, head: Weights | None = None) -> None:
        self._head = head
        self._waiting: list[tuple[NDArray[np.float32], NDArray[np.bool_]]] = []
        self._outputs = [np.empty((0, 2), np.float32)]
        self._silent = [np.empty(0, bool)]

    def add(self, frames: Frames) -> None:
        self._waiting.append((frames.pedal_features, frames.silent))
        while sum(len(silent) for _, silent in self._waiting) >= _CHUNK_FRAMES + _LOOK_AHEAD_FRAMES:
            self._refine()

    def outputs(self) -> NDArray[np.float32]:
        """End the file, and return the network's outputs for every frame that was added."""
        while any(len(silent) for _, silent in self._waiting):
            self._refine()
        return np.concatenate(self._outputs)

    def finish(self) -> NDArray[np.float64]:
        """End the file, and return a depth for every frame that was added."""
        return PedalTracker(REFINED_THRESHOLDS).process(self.outputs(), np.concatenate(self._silent))

    def _refine(self) -> None:
        features, silent = (np.concatenate(part) for part in zip(*self._waiting, strict=True))
        inputs = {"features": features[: _CHUNK_FRAMES + _LOOK_AHEAD_FRAMES]}
        pedal = session(contract.PEDAL_REFINER).run(["pedal"], inputs)[0]
        self._outputs.append(adapted_pedal(pedal[:_CHUNK_FRAMES], features[:_CHUNK_FRAMES], self._head))
        self._silent.append(silent[:_CHUNK_FRAMES])
        self._waiting = [(features[_CHUNK_FRAMES:], silent[_CHUNK_FRAMES:])]
