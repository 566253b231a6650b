"""Keep C libraries from printing over our own messages."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_lock = threading.Lock()
_depth = _saved = 0


@contextmanager
def quiet_stderr() -> Iterator[None]:
    """ALSA and JACK list every device they fail to open, and mpg123 every odd frame, straight to descriptor 2.

    Threads share the descriptor, so the first to come takes it away and the last to leave puts it back.
    """
    global _depth, _saved
    if sys.stderr is None:
        yield
        return
    with _lock:
        if not _depth:
            sys.stderr.flush()
            _saved = os.dup(2)
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
        _depth += 1
    try:
        yield
    finally:
        with _lock:
            _depth -= 1
            if not _depth:
                os.dup2(_saved, 2)
                os.close(_saved)
