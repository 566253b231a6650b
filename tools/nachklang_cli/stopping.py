"""End long-running commands in good order."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from nachklang.system.windows import interrupt_when_console_closes


@contextmanager
def stop_requests(*, interrupting: bool = False) -> Iterator[Callable[[], bool]]:
    """Give a function that says whether Ctrl-C, a kill or a closing terminal has asked us to stop.

    Code that waits for input cannot ask, and has them raise KeyboardInterrupt with `interrupting`.
    """
    interrupt_when_console_closes()
    asked = threading.Event()
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    on_signal = signal.default_int_handler if interrupting else lambda *_: asked.set()
    usual = {number: signal.signal(number, on_signal) for number in numbers}
    try:
        yield asked.is_set
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
