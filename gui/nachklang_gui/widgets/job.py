"""Slow work on another thread, so that the window goes on drawing."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

from nachklang.system.errors import describe


class Job(QObject):
    """Runs `work(job)` at once. `done` gets its result, or `failed` one line, on the window's thread.

    After `cancel` neither is called, and the work ends at its next `report`. It must touch no widget.
    """

    progressed = pyqtSignal(float, arguments=["share"])
    _ended = pyqtSignal(object, object, arguments=["receiver", "outcome"])

    def __init__(
        self, work: Callable[["Job"], Any], done: Callable[[Any], object], failed: Callable[[str], object]
    ) -> None:
        super().__init__()
        self.running, self.cancelled = True, False
        self._ended.connect(self._end)
        _unfinished.add(self)
        self._thread = threading.Thread(target=self._run, args=(work, done, failed), daemon=True)
        self._thread.start()

    def report(self, share: float) -> None:
        """For the work to call, with its progress from 0 to 1."""
        if self.cancelled:
            raise CancelledError
        self.progressed.emit(share)

    def cancel(self) -> None:
        self.running, self.cancelled = False, True

    def wait(self) -> None:
        self._thread.join()

    def _run(
        self, work: Callable[["Job"], Any], done: Callable[[Any], object], failed: Callable[[str], object]
    ) -> None:
        try:
            self._ended.emit(done, work(self))
        except Exception as error:
            self._ended.emit(failed, "" if self.cancelled else describe(error))

    def _end(self, receiver: Callable[[Any], object], outcome: object) -> None:
        _unfinished.discard(self)
        self.running = False
        if not self.cancelled:
            receiver(outcome)


_unfinished: set[Job] = set()


def end_jobs() -> None:
    """A thread that is still in native code when Python ends would abort the process."""
    for job in _unfinished:
        job.cancel()
    while _unfinished:
        _unfinished.pop().wait()
