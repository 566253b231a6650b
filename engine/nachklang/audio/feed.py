"""Sound that another process sends down a pipe, delivered as a microphone would deliver it."""

import time
from dataclasses import dataclass
from multiprocessing.connection import Connection

import numpy as np
from numpy.typing import NDArray

_STALE_FOR_S = 0.005


@dataclass(frozen=True)
class Feed:
    name: str
    sample_rate: int
    blocks: Connection
    """Each message holds mono float32 samples. An empty one marks a place where some were lost."""


class FeedInput:
    channel_count = 1
    duration_s: float | None = None

    def __init__(self, feed: Feed) -> None:
        self.name, self.sample_rate, self._blocks = feed.name, feed.sample_rate, feed.blocks
        self.dropouts = self._delivered = 0

    def start(self) -> None:
        """Pass over what piled up while nobody was listening."""
        deadline = time.perf_counter() + 1
        while time.perf_counter() < deadline and self._blocks.poll(_STALE_FOR_S) and self.read() is not None:
            pass
        self.dropouts = self._delivered = 0

    def now_s(self) -> float:
        return self._delivered / self.sample_rate

    def read(self) -> NDArray[np.float32] | None:
        """Return what has arrived, as (frames, 1), or None once the sender has gone."""
        messages: list[bytes] = []
        try:
            # A sender that is rendering faster than real time never pauses.
            while len(messages) < 100 and self._blocks.poll():
                messages.append(self._blocks.recv_bytes())
        except (EOFError, OSError):
            if not messages:
                return None
        self.dropouts += messages.count(b"")
        samples = np.frombuffer(b"".join(messages), np.float32)
        self._delivered += len(samples)
        return samples[:, None].copy()

    def close(self) -> None:
        self._blocks.close()
