"""The full window on one instance's sound, in a process of its own."""

import multiprocessing
import queue
import threading
from collections.abc import Callable
from contextlib import closing, suppress

import numpy as np
from numpy.typing import NDArray

from nachklang.audio.feed import Feed

ShowWindow = Callable[[Feed, str | None, float], None]
"""Given the feed, a piano's name and a gain in dB. It returns when the window closes, which SIGTERM asks for."""
_QUEUED_BLOCKS = 50


class Window:
    """A window that does not keep up loses sound, and never holds up the backend."""

    def __init__(self, show: ShowWindow, name: str, sample_rate: int, piano: str | None, gain_db: float) -> None:
        context = multiprocessing.get_context("spawn")
        theirs, self._pipe = context.Pipe(duplex=False)
        self._process = context.Process(target=show, args=(Feed(name, sample_rate, theirs), piano, gain_db))
        self._process.start()
        theirs.close()
        self._blocks: queue.Queue[bytes] = queue.Queue(_QUEUED_BLOCKS)
        self._lost = False
        threading.Thread(target=self._deliver, daemon=True).start()

    @property
    def exit_status(self) -> int | None:
        """None while it is open."""
        return self._process.exitcode

    def feed(self, samples: NDArray[np.float32]) -> None:
        try:
            if self._lost:
                self._blocks.put_nowait(b"")
            self._blocks.put_nowait(samples.tobytes())
            self._lost = False
        except queue.Full:
            self._lost = True

    def close(self) -> None:
        self._process.terminate()
        threading.Thread(target=self._process.join, daemon=True).start()

    def _deliver(self) -> None:
        with closing(self._pipe), suppress(OSError):
            while self.exit_status is None:
                with suppress(queue.Empty):
                    self._pipe.send_bytes(self._blocks.get(timeout=1))
