"""Tell the plugin which Python has Nachklang. A DAW that is started from the desktop sees no virtual environment."""

import sys
from pathlib import Path

from nachklang.system.storage import home, read_document, write_document

_VERSION = 1


def _path() -> Path:
    return home() / "plugin-backend.json"


def register() -> Path:
    write_document(_path(), "plugin-backend", _VERSION, {"python": sys.executable})
    return _path()


def registered_python() -> str | None:
    if not _path().exists():
        return None
    with read_document(_path(), "plugin-backend", _VERSION) as document:
        return str(document["python"])
