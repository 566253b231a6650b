"""Write a 24-bit WAV file that is playable at every moment, whatever ends the recording."""

import wave
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nachklang.system.clock import LONGEST_S
from nachklang.system.errors import file_errors
from nachklang.system.storage import make_folder

_SAMPLE_BYTES = 3
_LARGEST_BYTES = 4_200_000_000
_WRITE_EVERY_S = 0.5


class WaveWriter:
    def __init__(self, path: Path, sample_rate: int) -> None:
        self.path = path
        make_folder(path.parent)
        with file_errors(path, "write"):
            self._file = path.open("xb")
        self._wave = wave.Wave_write(self._file)
        self._wave.setparams((1, _SAMPLE_BYTES, sample_rate, 0, "NONE", ""))
        self._waiting: list[NDArray[np.float32]] = []

    @property
    def is_full(self) -> bool:
        """The header cannot count past 4 GB."""
        return self._file.tell() > _LARGEST_BYTES or self._wave.tell() > (LONGEST_S - 60) * self._wave.getframerate()

    def write(self, block: NDArray[np.float32]) -> None:
        """Take (frames, channels)."""
        self._waiting.append(block)
        if sum(map(len, self._waiting)) >= _WRITE_EVERY_S * self._wave.getframerate():
            self._flush()

    def close(self) -> None:
        try:
            self._flush()
        finally:
            for part in (self._wave, self._file):
                with suppress(OSError):
                    part.close()

    def _flush(self) -> None:
        if not self._waiting:
            return
        samples, self._waiting = np.concatenate(self._waiting), []
        if not self._wave.tell():
            self._wave.setnchannels(samples.shape[1])
        words = np.rint(np.nan_to_num(samples).clip(-1, 1) * (2**23 - 1)).astype(np.int32, order="C").view(np.uint8)
        low_bytes = words.reshape(-1, 4)[:, :3] if np.little_endian else words.reshape(-1, 4)[:, 1:]
        with file_errors(self.path, "write"):
            self._wave.writeframes(low_bytes.tobytes())
            self._file.flush()
