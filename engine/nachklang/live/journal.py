"""The events of a recording, on disk as they happen, so that a take outlives a crash and needs no memory."""

import json
import secrets
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from nachklang.system.storage import home

_FORMAT = {"format": "nachklang-journal", "version": 1}
Entry = dict[str, Any]


def _folder() -> Path:
    return home() / "unfinished"


class Journal:
    """A JSON object on each line. Its writer holds a lock, which the system lets go when the process dies.

    What cannot be written waits in memory, so a full or read-only disk loses nothing while the program runs.
    """

    def __init__(self, path: Path) -> None:
        from filelock import FileLock  # slow to load, and needed only for recording

        self._path, self._lock = path, FileLock(path.with_suffix(".lock"), blocking=False)
        self._size, self._waiting = 0, bytearray()

    @classmethod
    def begin(cls, header: Entry) -> "Journal":
        journal = cls(_folder() / f"{secrets.token_hex(6)}.jsonl")
        journal.add(_FORMAT | header)
        return journal

    @classmethod
    def abandoned(cls) -> Iterator["Journal"]:
        """Yield those that nobody is writing, less any from a newer Nachklang."""
        for path in sorted(_folder().glob("*.jsonl")):
            journal = cls(path)
            try:
                journal._lock.acquire()
                journal._size = path.stat().st_size
                header = next(journal.entries(), {})
            except OSError:
                continue
            if not header:
                journal.discard()
            elif header.items() >= _FORMAT.items():
                yield journal
            journal.leave()

    def add(self, entry: Entry) -> None:
        self._waiting += json.dumps(entry).encode() + b"\n"
        with suppress(OSError):
            if not self._lock.is_locked:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._lock.acquire()
            with self._path.open("ab", buffering=0) as file:
                written = file.write(self._waiting)
                self._size += written
                del self._waiting[:written]

    def entries(self) -> Iterator[Entry]:
        """Yield the header first. A crash may have cut the last line short."""
        written = self._path.read_bytes() if self._size else b""
        with suppress(ValueError):
            yield from map(json.loads, (written + self._waiting).splitlines())

    def leave(self) -> None:
        """Keep it for the next start."""
        self._lock.release()

    def discard(self) -> None:
        with suppress(OSError):
            self._path.unlink()
        self.leave()
        with suppress(OSError):
            self._path.with_suffix(".lock").unlink()
