"""What only Windows needs. Elsewhere these functions do nothing."""

import ctypes
import signal
import sys
import time
from functools import cache

_CTRL_C, _CTRL_BREAK = 0, 1
_LAST_MOMENTS_S = 4.5
"""Windows allows five seconds after the console is closed."""


def leave_console() -> None:
    """For a worker. Closing the console ends every process in it, and this one has notes to release first."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.FreeConsole()


def use_fine_timer() -> None:
    """Without this, a wait of 3 ms may last 16."""
    if sys.platform == "win32":
        ctypes.windll.winmm.timeBeginPeriod(1)


def _on_console_event(event: int) -> bool:
    """It runs on a thread of its own. If the console was closed, Windows ends the process as soon as it returns."""
    if event == _CTRL_C:
        return False
    signal.raise_signal(signal.SIGINT)
    if event != _CTRL_BREAK:
        time.sleep(_LAST_MOMENTS_S)
    return True


@cache
def interrupt_when_console_closes() -> object:
    """From now on, closing the console or Ctrl-Break acts as Ctrl-C does. The cache keeps the handler alive."""
    handler = None
    if sys.platform == "win32":
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(_on_console_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    return handler
