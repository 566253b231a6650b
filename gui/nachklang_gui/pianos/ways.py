"""“Add a piano”: what the user has decides the way."""

from typing import Literal

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QPushButton, QSizePolicy, QVBoxLayout, QWidget

from nachklang_gui.widgets.controls import button, label, row
from nachklang_gui.widgets.panels import Icon, scrolling

Way = Literal["sweep", "playing", "ear", "software", "table"]
# The icon, what the user has, what happens, and how long it takes.
_WAYS: dict[Way, tuple[str, str, str, str]] = {
    "sweep": (
        "pianos",
        "A piano that plays MIDI, and a microphone",
        "A Disklavier or a digital piano plays a sweep of its keys. This is the most exact way.",
        "3 or 15 minutes",
    ),
    "playing": (
        "microphone",
        "A piano that I play myself, and a microphone",
        "Play anything. If the piano sends MIDI, as a silent piano does, Nachklang learns each key.",
        "2 to 5 minutes",
    ),
    "ear": (
        "play",
        "A piano that plays MIDI, but no microphone",
        "It plays pairs of notes, and you judge by ear which is louder.",
        "5 minutes or more",
    ),
    "software": ("transfer", "A software piano", "A VST3 plugin is measured in silence.", "a few minutes"),
    "table": ("drop", "A file", "A piano that someone exported, or a table of loudness.", "at once"),
}


class Ways(QWidget):
    chosen = pyqtSignal(str, arguments=["way"])
    left = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        column, back = QVBoxLayout(self), button("‹ Pianos", self.left.emit, role="quiet")
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(10)
        column.addLayout(row(back, label("Add a piano. What do you have?", "heading"), None))
        self.buttons = {way: self._button(way) for way in _WAYS}
        choices = QVBoxLayout(content := QWidget())
        choices.setContentsMargins(0, 0, 0, 0)
        choices.setSpacing(10)
        for each in self.buttons.values():
            choices.addWidget(each, 10)
        choices.addStretch(1)
        column.addWidget(scrolling(content))
        self.first_control: QWidget = self.buttons["sweep"]

    def _button(self, way: Way) -> QPushButton:
        icon, title, text, length = _WAYS[way]
        made, words = button("", lambda: self.chosen.emit(way)), QVBoxLayout()
        made.setAccessibleName(title)
        made.setAccessibleDescription(f"{text} It takes {length}.")
        made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        made.setMinimumHeight(68)
        made.setMaximumHeight(112)
        made.setCursor(Qt.CursorShape.PointingHandCursor)
        words.setSpacing(2)
        words.addStretch()
        words.addWidget(label(title, "title"))
        words.addWidget(label(text))
        words.addStretch()
        line = row(Icon(icon, 36), words, label(length))
        line.setContentsMargins(20, 4, 20, 4)
        line.setSpacing(18)
        line.setStretch(1, 1)
        made.setLayout(line)
        for child in made.findChildren(QWidget):
            child.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        return made
