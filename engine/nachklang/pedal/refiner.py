"""Judge a file's pedal again, knowing what came next: a held note that stops shows that the pedal came up."""

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract
from nachklang.analysis.networks import Frames, session
from nachklang.pedal.tracker import REFINED_THRESHOLDS, PedalTracker

_CHUNK_FRAMES = 1500
_LOOK_AHEAD_FRAMES = 200


class PedalRefiner:
    """Works through the file in chunks, so that memory does not grow with its length."""

    def __init__(self) -> None:
        self._tracker = PedalTracker(REFINED_THRESHOLDS)
        self._waiting: list[tuple[NDArray[np.float32], NDArray[np.bool_]]] = []
        self._depths = [np.empty(0)]

    def add(self, frames: Frames) -> None:
        self._waiting.append((frames.pedal_features, frames.silent))
        while sum(len(silent) for _, silent in self._waiting) >= _CHUNK_FRAMES + _LOOK_AHEAD_FRAMES:
            self._refine()

    def finish(self) -> NDArray[np.float64]:
        """Return a depth for every frame that was added."""
        while any(len(silent) for _, silent in self._waiting):
            self._refine()
        return np.concatenate(self._depths)

    def _refine(self) -> None:
        features, silent = (np.concatenate(part) for part in zip(*self._waiting, strict=True))
        inputs = {"features": features[: _CHUNK_FRAMES + _LOOK_AHEAD_FRAMES]}
        pedal = session(contract.PEDAL_REFINER).run(["pedal"], inputs)[0]
        self._depths.append(self._tracker.process(pedal[:_CHUNK_FRAMES], silent[:_CHUNK_FRAMES]))
        self._waiting = [(features[_CHUNK_FRAMES:], silent[_CHUNK_FRAMES:])]
