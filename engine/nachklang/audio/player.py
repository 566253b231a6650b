"""A recording delivered in real time, as a microphone would deliver it."""

import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nachklang.audio.files import AudioFile, check_channel


class FilePlayer:
    dropouts = 0

    def __init__(self, path: Path, channel: int | None) -> None:
        self._file = AudioFile(path)
        self.name, self.sample_rate, self.channel_count = path.name, self._file.sample_rate, self._file.channel_count
        self.duration_s: float | None = self._file.duration_s
        check_channel(channel, self.channel_count, path)
        self._channels = slice(None) if channel is None else slice(channel - 1, channel)
        self._waiting: NDArray[np.float32] = np.empty((0, self.channel_count), np.float32)
        self._delivered = 0
        self._started_at: float | None = None

    @property
    def remark(self) -> str | None:
        """After the end: a line for the user if the file is damaged."""
        return self._file.remark

    def start(self) -> None:
        """Start, or go on after a pause."""
        self._started_at = time.perf_counter() - self._delivered / self.sample_rate

    def pause(self) -> None:
        self._started_at = None

    def now_s(self) -> float:
        return (
            self._delivered / self.sample_rate if self._started_at is None else time.perf_counter() - self._started_at
        )

    def read(self) -> NDArray[np.float32] | None:
        """Return the (frames, channels) that are due, or None at the end."""
        due = max(int(self.now_s() * self.sample_rate) - self._delivered, 0)
        if due > self.sample_rate // 4:
            # A file can wait for a busy machine.
            due = self.sample_rate // 4
            self._started_at = time.perf_counter() - (self._delivered + due) / self.sample_rate
        while len(self._waiting) < due and (more := next(self._file.blocks(), None)) is not None:
            self._waiting = np.concatenate([self._waiting, more])
        if due and not len(self._waiting):
            return None
        block, self._waiting = self._waiting[:due], self._waiting[due:]
        self._delivered += len(block)
        return block[:, self._channels]

    def close(self) -> None:
        self._file.close()
