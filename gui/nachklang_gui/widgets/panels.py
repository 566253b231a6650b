"""The larger pieces of a page: cards, an empty state and a place to drop files."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QDragEnterEvent, QDragLeaveEvent, QDropEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

from nachklang_gui import theme
from nachklang_gui.widgets.controls import button, label, row, set_role
from nachklang_gui.widgets.files import ask_for_files, dropped_files
from nachklang_gui.widgets.icons import draw_icon


class Card(QFrame):
    """A rounded panel. Add to its `column`."""

    def __init__(self, title: str = "") -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(title)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(16, 14, 16, 14)
        self.column.setSpacing(8)
        if title:
            self.column.addWidget(label(title, "title", stretchy=True))


class Icon(QWidget):
    def __init__(self, name: str, pixels: int = 48) -> None:
        super().__init__()
        self._name = name
        self.setFixedSize(pixels, pixels)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            draw_icon(painter, QRectF(self.rect()), self._name, theme.current().pedal)


class EmptyState(QFrame):
    """What stands where there is nothing yet: an icon, what belongs here, and the buttons that get it."""

    def __init__(self, title: str, text: str, *buttons: QWidget, icon: str = "") -> None:
        super().__init__()
        self.title, self.text = label(title, "title", stretchy=True), label(text, stretchy=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(24, 12, 24, 12)
        column.addStretch()
        if icon:
            column.addWidget(Icon(icon), 0, Qt.AlignmentFlag.AlignHCenter)
        for line in (self.title, self.text):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(line)
        column.addSpacing(6)
        column.addLayout(row(None, *buttons, None))
        column.addStretch()


class DropArea(EmptyState):
    """Takes files that are dropped on it, or chosen with its button."""

    chosen = pyqtSignal(list, arguments=["paths"])

    def __init__(self, title: str, text: str, kind: str, suffixes: Sequence[str], *, icon: str = "drop") -> None:
        """`kind` names the files in the dialog, as in "MIDI files"."""
        self.button = button(f"Choose {kind[0].lower() + kind[1:] if kind[1].islower() else kind}…", self._choose)
        super().__init__(title, text, self.button, icon=icon)
        self._kind, self._suffixes, self._folder = kind, suffixes, Path.home()
        self.setProperty("role", "drop")
        self.setAccessibleName(title)
        self.setAcceptDrops(True)

    def _choose(self) -> None:
        if paths := ask_for_files(self, self.accessibleName(), self._folder, self._kind, self._suffixes):
            self._folder = paths[0].parent
            self.chosen.emit(paths)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and dropped_files(event):
            event.acceptProposedAction()
            set_role(self, "dropping")

    def dragLeaveEvent(self, event: QDragLeaveEvent | None) -> None:
        set_role(self, "drop")

    def dropEvent(self, event: QDropEvent | None) -> None:
        set_role(self, "drop")
        if event and (paths := dropped_files(event)):
            event.acceptProposedAction()
            self.chosen.emit(paths)


def scrolling(content: QWidget) -> QScrollArea:
    """For what may be taller than a laptop's screen."""
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area
