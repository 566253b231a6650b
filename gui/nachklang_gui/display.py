"""Whether a window can be opened. This file loads no Qt, since Qt aborts the process where it cannot open one."""

import ctypes
import os
import sys
from pathlib import Path

from nachklang.system.libraries import library_errors

_X11_LIBRARIES = (
    "libxcb-cursor.so.0", "libxkbcommon-x11.so.0", "libxcb-icccm.so.4", "libxcb-keysyms.so.1", "libxcb-shape.so.0",
)  # fmt: skip


def has_display() -> bool:
    """Raises, with the command to run, if there is a display and a library for it is missing."""
    platform = os.environ.get("QT_QPA_PLATFORM")
    if sys.platform in ("win32", "darwin") or (platform and not platform.startswith(("xcb", "wayland"))):
        return True
    wayland = os.environ.get("WAYLAND_DISPLAY")
    if wayland and platform != "xcb" and Path(os.environ.get("XDG_RUNTIME_DIR", ""), wayland).exists():
        return True
    if not os.environ.get("DISPLAY"):
        return False
    with library_errors():
        for name in _X11_LIBRARIES:
            ctypes.CDLL(name)
        xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed


def draw_offscreen() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
