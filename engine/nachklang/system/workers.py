"""Child processes. Drawing would hold up the analyser and MIDI thru, and a failing driver can abort its process."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing import util
from multiprocessing.connection import Connection
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from typing import Any

from nachklang.system.errors import debugging
from nachklang.system.windows import leave_console, use_fine_timer

_PATIENCE_S = 5.0
_FAREWELL_S = 2.0
_HAND_OVER_S = 0.02


def do_without_scipy() -> None:
    """For a process that only listens. numba loads SciPy if it can, which would take a third of the start-up."""
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]


class _BufferedConnection:
    """A connection whose `send` does not wait for room in the pipe.

    A window stops reading while it is dragged on Windows, where a pipe holds 8 kB: half a second of reports.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._waiting: deque[bytes] = deque()
        self._changed = threading.Condition()
        self._broken = False
        threading.Thread(target=self._deliver, daemon=True).start()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._connection, name)

    def send(self, report: object) -> None:
        content = bytes(ForkingPickler.dumps(report))
        with self._changed:
            if self._broken:
                raise BrokenPipeError
            self._waiting.append(content)
            self._changed.notify_all()
            if len(self._waiting) == 1:
                # Let it leave now, since the next thing may be a driver that holds the interpreter, or crashes.
                self.flush(_HAND_OVER_S)

    def flush(self, wait_s: float | None = None) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._broken or not self._waiting, wait_s)

    def _deliver(self) -> None:
        with suppress(OSError):
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._waiting)
                self._connection.send_bytes(self._waiting[0])
                with self._changed:
                    self._waiting.popleft()
                    self._changed.notify_all()
        with self._changed:
            self._broken = True
            self._changed.notify_all()


def _enter(work: Callable[..., None], connection: Connection) -> None:
    # Ctrl-C and a closing terminal reach the whole process group. The owner decides how the work ends.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    if not debugging():
        leave_console()
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
    use_fine_timer()
    owner = _BufferedConnection(connection)
    try:
        with suppress(EOFError, ConnectionError):
            work(owner, *connection.recv())
    finally:
        owner.flush()
    # A client that leaves without a word stalls a JACK server, but PortAudio's farewell can hang on a lost device.
    last_resort = threading.Timer(_FAREWELL_S, os._exit, [0])
    last_resort.daemon = True
    last_resort.start()


class Worker:
    """Runs `work(connection, *arguments)`, which must end when the connection closes."""

    def __init__(self, work: Callable[..., None], *arguments: object) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_enter, args=(work, theirs), daemon=True)
        self._process.start()
        theirs.close()
        # Runs before multiprocessing waits for its children, which would wait for ever on an open connection.
        util.Finalize(self, self._connection.close, exitpriority=0)
        self.gone = False
        # Given large arguments, `start` would wait for ever on a child that died before it had read them.
        self.send(arguments)

    def send(self, command: object) -> None:
        with suppress(OSError):
            self._connection.send(command)

    def reports(self, wait_s: float = 0.0) -> Iterator[Any]:
        """Yield what has arrived, waiting up to `wait_s` for the first."""
        try:
            while not self.gone and self._connection.poll(wait_s):
                yield self._connection.recv()
                wait_s = 0
        except InterruptedError:
            return  # on Windows, Ctrl-C ends the wait this way even when a handler has dealt with it
        except (EOFError, OSError):
            self.gone = True

    def close(self, *, wait: bool = True) -> None:
        """Without `wait`, the process ends in its own time, and at the latest before this one."""
        self.gone = True
        self._connection.close()
        if wait:
            self._reap()
        else:
            threading.Thread(target=self._reap).start()

    def kill(self) -> None:
        """End work that would not notice `close`. Any thread may call this; `reports` then ends, and `close` reaps."""
        self._process.kill()

    def _reap(self) -> None:
        self._process.join(_PATIENCE_S)
        self._process.kill()
        self._process.join()
