"""Run the shipped ONNX models."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract
from nachklang.audio.spectra import HOP_S
from nachklang.system.errors import NachklangError
from nachklang.system.inference import Session, open_session

_FRAMES_PER_RUN = 16
"""Longer runs fall out of the processor's cache."""
_SILENT_DB = -85.0
_SILENT_FRAMES = round(0.5 / HOP_S)
_STRING_BINS = slice(45, None)
"""From 60 Hz up, which leaves out rumble."""


@cache
def session(name: str) -> Session:
    path = contract.FOLDER / name
    if not path.is_file():
        raise NachklangError(f"{path}: the model is missing; install Nachklang again")
    return open_session(path)


@dataclass(frozen=True)
class Frames:
    """The network's input and outputs, a row a frame. `nachklang_models` names their last axes."""

    spectra: NDArray[np.float32]
    keys: NDArray[np.float32]
    pedal: NDArray[np.float32]
    pedal_features: NDArray[np.float32]
    key_features: NDArray[np.float32]
    silent: NDArray[np.bool_]
    """Whether nothing has sounded for half a second, or ever."""


class NetworkStream:
    """The network, with its state carried from call to call."""

    def __init__(self) -> None:
        self._session = session(contract.NETWORK)
        self._state = {part.name: np.zeros(part.shape, np.float32) for part in self._session.get_inputs()[1:]}
        self._quiet_frames = _SILENT_FRAMES

    def process(self, spectra: NDArray[np.float32]) -> Frames:
        """Take at least one frame from the front end."""
        runs = []
        for start in range(0, len(spectra), _FRAMES_PER_RUN):
            outputs = self._session.run(None, {"spectra": spectra[start : start + _FRAMES_PER_RUN], **self._state})
            self._state = dict(zip(self._state, outputs[4:], strict=True))
            runs.append(outputs[:4])
        keys, pedal, of_pedal, of_keys = runs[0] if len(runs) == 1 else map(np.concatenate, zip(*runs, strict=True))
        silent = np.empty(len(spectra), bool)
        for frame, loudest_db in enumerate(spectra[:, _STRING_BINS, 0].max(axis=1).tolist()):
            self._quiet_frames = self._quiet_frames + 1 if loudest_db < _SILENT_DB else 0
            silent[frame] = self._quiet_frames >= _SILENT_FRAMES
        return Frames(spectra, keys, pedal, of_pedal, of_keys, silent)
