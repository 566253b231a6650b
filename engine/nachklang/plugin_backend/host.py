"""The backend's ties to the process that started it."""

import os
import sys
import threading
import time

from nachklang.plugin_backend.protocol import Channel

_CHECK_S = 0.5


def channel_to_host() -> Channel:
    """Take the standard input and output for the protocol alone, so that no stray print or child can reach them."""
    channel = Channel(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    os.close(nowhere)
    return channel


def end_with_host() -> None:
    """The input's end is not enough: it is not read while the models load, and a fork of the host keeps it open.

    On Windows a parent's id never changes. There the plugin puts this process in a job, which ends with the host.
    """
    if sys.platform == "win32":
        return
    host = os.getppid()

    def watch() -> None:
        while os.getppid() == host:
            time.sleep(_CHECK_S)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
