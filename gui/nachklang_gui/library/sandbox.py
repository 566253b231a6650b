"""Set up the browser engine before it is loaded. This file loads no Qt."""

import os
import subprocess
import sys

_PROBE = """
import ctypes, sys
unshare, new_user, new_pid = ctypes.CDLL(None).unshare, 0x10000000, 0x20000000
sys.exit(bool(unshare(new_user) or unshare(new_pid)))
"""


def sandbox_can_start() -> bool:
    """On Linux, Chromium's sandbox needs a user namespace that it has rights in, and aborts the program without one.

    Ubuntu 24.04 grants those rights only to programs with an AppArmor profile, and many containers grant none. A
    child of this interpreter tries what the sandbox will do.
    """
    if sys.platform != "linux":
        return True
    if os.geteuid() == 0:
        return False
    try:
        probe = subprocess.run([sys.executable, "-I", "-S", "-c", _PROBE], capture_output=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return probe.returncode == 0


def prepare_browser() -> None:
    """The review is all that this browser ever opens, so it can do without the sandbox where that cannot start."""
    flags = "--disable-background-networking --disable-gpu --disable-logging --log-level=3"
    os.environ.setdefault("QTWEBENGINE_CHROMIUM_FLAGS", flags)
    # With OpenGL, the first view would make the window anew, and have every page drawn through the graphics driver.
    os.environ.setdefault("QT_QUICK_BACKEND", "software")
    if not sandbox_can_start():
        os.environ.setdefault("QTWEBENGINE_DISABLE_SANDBOX", "1")
