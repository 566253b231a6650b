"""Tell the plugin which Python has Nachklang. A DAW that is started from the desktop sees no virtual environment."""

import sys
from pathlib import Path

from nachklang.system.storage import home, write_document

_VERSION = 1


def register() -> Path:
    path = home() / "plugin-backend.json"
    write_document(path, "plugin-backend", _VERSION, {"python": sys.executable})
    return path
