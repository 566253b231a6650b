"""Child processes. Drawing would hold up the analyser and MIDI thru, and a failing driver can abort its process."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

_PATIENCE_S = 5.0


def _enter(work: Callable[..., None], owner: Connection, *arguments: object) -> None:
    # Ctrl-C and a closing terminal reach the whole process group. The owner decides how the work ends.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    with suppress(EOFError, ConnectionError):
        work(owner, *arguments)
    # PortAudio's exit handler can hang on a device that has gone.
    os._exit(0)


class Worker:
    """Runs `work(connection, *arguments)`, which must end when the connection closes."""

    def __init__(self, work: Callable[..., None], *arguments: object) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_enter, args=(work, theirs, *arguments), daemon=True)
        self._process.start()
        theirs.close()
        self.gone = False

    def send(self, command: object) -> None:
        with suppress(OSError):
            self._connection.send(command)

    def reports(self, wait_s: float = 0.0) -> Iterator[Any]:
        """Yield what has arrived, waiting up to `wait_s` for the first."""
        try:
            while not self.gone and self._connection.poll(wait_s):
                yield self._connection.recv()
                wait_s = 0
        except (EOFError, OSError):
            self.gone = True

    def close(self, patience_s: float = _PATIENCE_S) -> None:
        self.gone = True
        self._connection.close()
        self._process.join(patience_s)
        self._process.kill()
        self._process.join()
