"""Files from a dialog, or dropped on the window."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtGui import QDropEvent
from PyQt6.QtWidgets import QFileDialog, QWidget


def _filter(kind: str, suffixes: Sequence[str]) -> str:
    return f"{kind} ({' '.join(f'*{suffix} *{suffix.upper()}' for suffix in suffixes)});;All files (*)"


def ask_for_file(parent: QWidget, title: str, folder: Path, kind: str, suffixes: Sequence[str]) -> Path | None:
    name = QFileDialog.getOpenFileName(parent, title, str(folder), _filter(kind, suffixes))[0]
    return Path(name) if name else None


def ask_for_files(parent: QWidget, title: str, folder: Path, kind: str, suffixes: Sequence[str]) -> list[Path]:
    return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(folder), _filter(kind, suffixes))[0]]


def ask_where_to_save(parent: QWidget, title: str, suggestion: Path) -> Path | None:
    name = QFileDialog.getSaveFileName(parent, title, str(suggestion), f"*{suggestion.suffix}")[0]
    return Path(name) if name else None


def dropped_files(event: QDropEvent) -> list[Path]:
    data = event.mimeData()
    return [Path(url.toLocalFile()) for url in (data.urls() if data else []) if url.isLocalFile()]
