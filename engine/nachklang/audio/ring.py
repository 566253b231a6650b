"""The buffer between the audio callback and everything else."""

import numpy as np
from numpy.typing import NDArray


class RingBuffer:
    """For one writer and one reader, without a lock. The writer never waits: it writes over what was not read."""

    def __init__(self, frames: int, channels: int) -> None:
        self._frames = np.zeros((frames, channels), np.float32)
        self._bytes = self._frames.data.cast("B")
        self._frame_bytes = 4 * channels
        self._read = 0
        self.written = 0
        """Frames since the start."""
        self.overruns = 0

    def write(self, interleaved: bytes) -> None:
        """Copy float32 frames in. They must be fewer than the ring holds."""
        data = memoryview(interleaved)
        start = self.written % len(self._frames) * self._frame_bytes
        first = min(len(data), len(self._bytes) - start)
        self._bytes[start : start + first] = data[:first]
        self._bytes[: len(data) - first] = data[first:]
        self.written += len(data) // self._frame_bytes

    @property
    def waiting(self) -> int:
        return self.written - self._read

    def read_into(self, out: memoryview) -> None:
        """Fill a buffer of bytes. At least that many frames must be waiting."""
        start = self._read % len(self._frames) * self._frame_bytes
        first = min(len(out), len(self._bytes) - start)
        out[:first] = self._bytes[start : start + first]
        out[first : len(out)] = self._bytes[: len(out) - first]
        self._read += len(out) // self._frame_bytes

    def read(self) -> NDArray[np.float32]:
        """Return all new frames: (frames, channels)."""
        # The quarter ahead of the writer may change while it is being copied.
        end, safe = self.written, len(self._frames) * 3 // 4
        if end - self._read > safe:
            self._read = end - safe
            self.overruns += 1
        block = self._frames.take(np.arange(self._read, end), axis=0, mode="wrap")
        self._read = end
        return block
