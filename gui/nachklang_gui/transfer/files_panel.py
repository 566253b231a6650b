"""MIDI files that are dropped on the page. Each is converted into a copy beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QHBoxLayout, QListWidget, QStackedWidget, QVBoxLayout, QWidget

from nachklang.midi.smf import read_midi
from nachklang.score.reading.files import MIDI_SUFFIXES
from nachklang.system.storage import write_atomically
from nachklang.transfer.fidelity import Fidelity, fidelity
from nachklang.transfer.files import transfer_midi
from nachklang_gui.transfer.choices import Choices
from nachklang_gui.transfer.fidelity_view import FidelityView
from nachklang_gui.widgets.controls import button, label, row, say
from nachklang_gui.widgets.job import Job
from nachklang_gui.widgets.panels import DropArea, EmptyState


@dataclass
class _File:
    path: Path
    copy: Path | None = None
    piano: str = ""
    """The one that the copy is named for."""
    table: object = None
    """The one that it was last converted with."""
    fidelity: Fidelity | None = None
    text: str = "Converting…"
    failed: bool = False


def _free_path(path: Path, piano: str) -> Path:
    """No file is replaced that this page did not write."""
    piano = "".join(letter for letter in piano if letter not in '/\\:*?"<>|')
    names = (f"{path.stem} for {piano}{f' {number}' if number > 1 else ''}" for number in count(1))
    return next(copy for name in names if not (copy := path.with_stem(name)).exists())


class FilesPanel(QWidget):
    def __init__(self, choices: Choices) -> None:
        super().__init__()
        self._choices, self._files, self._waiting = choices, list[_File](), list[_File]()
        self._job: Job | None = None
        text = "Each gets a copy beside it, for the second piano."
        self.drop = DropArea("Drop MIDI files here", text, "MIDI files", MIDI_SUFFIXES)
        self.drop.chosen.connect(self.add)
        self.drop.setMinimumHeight(190)
        self.list, self.picture, self._stack = QListWidget(), FidelityView(), QStackedWidget()
        self.list.setAccessibleName("Converted files")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._show)
        self._empty = EmptyState("", "", icon="transfer")
        self._empty.setProperty("role", "card")
        self._stack.addWidget(self._empty)
        self._stack.addWidget(self.picture)
        self.status = label(stretchy=True)
        self.again = button(
            "Convert again", self._convert_again, tip="With the settings as they are now", role="primary"
        )
        self._folder = button("Open the folder", self._open_folder)
        left, right, whole = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        left.addWidget(self.drop, 1)
        left.addWidget(self.list, 1)
        right.addWidget(self._stack, 1)
        right.addLayout(foot := row(self.status, self.again, self._folder))
        foot.setStretch(0, 1)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(10)
        whole.addLayout(left, 2)
        whole.addLayout(right, 5)
        self.first_control: QWidget = self.drop.button
        choices.changed.connect(self._show)
        self._show()

    def add(self, paths: Sequence[Path]) -> None:
        """A folder stands for the MIDI files in it."""
        for dropped in paths:
            inside = sorted(each for each in dropped.glob("*") if each.suffix.lower() in MIDI_SUFFIXES)
            for path in inside or [dropped]:
                if path not in (known := [each.path for each in self._files]):
                    known.append(path)
                    self._files.append(_File(path))
                    self.list.addItem(path.name)
                self._waiting.append(self._files[known.index(path)])
                self.list.setCurrentRow(known.index(path))
        self._next()

    def _convert_again(self) -> None:
        self._waiting = list(self._files)
        self._next()

    def _next(self) -> None:
        if self._waiting and not (self._job and self._job.running):
            file, choices = self._waiting.pop(0), self._choices
            source, target, shaping, table = choices.source, choices.target, choices.shaping, choices.table

            def convert(job: Job) -> None:
                result = transfer_midi(read_midi(file.path), table)
                copy = file.copy if file.copy and file.piano == target.name else _free_path(file.path, target.name)
                write_atomically(copy, bytes(result.content))
                file.copy, file.piano, file.fidelity = copy, target.name, fidelity(result, source, target, shaping)
                file.text = f"Saved as “{copy.name}”."
                if result.compressed > len(result.strikes) / 20:
                    file.text += " Many notes are beyond the range; try less contrast."
                if result.unplayable:
                    file.text += " Some notes are on keys that do not sound."

            file.table = table
            self._job = Job(convert, partial(self._ended, file), partial(self._ended, file))
        self._show()

    def _ended(self, file: _File, trouble: str | None) -> None:
        file.failed, file.text = bool(trouble), trouble or file.text
        if item := self.list.item(self._files.index(file)):
            item.setText(f"{'Not converted: ' if trouble else '✓ '}{file.path.name}")
        self._next()

    def _current(self) -> _File | None:
        return self._files[place] if (place := self.list.currentRow()) >= 0 else None

    def _show(self) -> None:
        file = self._current()
        shown = file.fidelity if file and not file.failed else None
        stale = bool(file and file.copy and file not in self._waiting and file.table is not self._choices.table)
        if file and shown:
            self.picture.show_fidelity(f"{file.path.name} on {file.piano}", shown)
        self._stack.setCurrentWidget(self.picture if shown else self._empty)
        self._empty.title.setText(file.path.name if file else "See it before you trust it")
        about = "A file's picture shows how loud each note should be, and how loud it will be."
        self._empty.text.setText(
            f"{file.text}{' It has no piano notes.' * bool(file.copy and not file.failed)}" if file else about
        )
        text = "The settings have changed since this was converted." if stale else file.text if file and shown else ""
        say(self.status, text, warning=stale)
        self.list.setVisible(bool(self._files))
        self.again.setVisible(stale)
        self._folder.setVisible(bool(file and file.copy))

    def _open_folder(self) -> None:
        if file := self._current():
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(file.path.parent.absolute())))
