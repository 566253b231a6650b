"""What every way to add a piano has: a name, a few things to choose, and a stage on which the work is shown."""

from collections.abc import Sequence
from itertools import count

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QHBoxLayout, QLineEdit, QProgressBar, QVBoxLayout, QWidget

from nachklang.pianos.files import save_profile
from nachklang.pianos.library import check_new_name, piano_names, saved_path, unfinished_pianos
from nachklang.pianos.profile import Profile
from nachklang.system.errors import NachklangError
from nachklang_gui.shell.hub import Hub
from nachklang_gui.widgets.controls import button, captioned, label, row, say
from nachklang_gui.widgets.panels import Card, scrolling


def time_left(seconds: float) -> str:
    if seconds > 90:
        return f"about {round(seconds / 60)} minutes left"
    return f"{max(round(seconds), 1)} s left"


def _free_name() -> str:
    taken = {name.casefold() for name in (*piano_names(), *unfinished_pianos())}
    names = (f"My piano {number}" if number > 1 else "My piano" for number in count(1))
    return next(name for name in names if name.casefold() not in taken)


class Guide(QWidget):
    left = pyqtSignal(arguments=[])
    saved = pyqtSignal(str, list, arguments=["name", "lines"])

    def __init__(self, hub: Hub, title: str, name: str | None) -> None:
        super().__init__()
        self.hub = hub
        self.activity = ""
        """A word for the rail, while something is going on."""
        self.back = button("‹ Pianos", self.left.emit, tip="What has been done so far is kept", role="quiet")
        self.name = QLineEdit(name or _free_name())
        self.name.setAccessibleName("Name of the piano")
        self.name.setMaxLength(60)
        self.name.returnPressed.connect(self.focusNextChild)
        self._setup, self.stage = Card(), Card()
        self._setup.column.addLayout(captioned(self.name))
        self._controls: list[QWidget] = [self.name]
        self.heading, self.status = label(role="heading", stretchy=True), label(stretchy=True)
        self.bar, self.remaining = QProgressBar(), label()
        self.bar.setAccessibleName("Progress")
        self.bar.setRange(0, 1000)
        self.go = button("Start", self.proceed, role="primary")
        self.go.setMinimumWidth(150)
        side, body, column = scrolling(self._setup), QHBoxLayout(), QVBoxLayout(self)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        body.addWidget(side, 3)
        body.addWidget(self.stage, 7)
        body.setSpacing(10)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(10)
        column.addLayout(row(self.back, label(title, "heading"), None))
        column.addLayout(body, 1)
        self.first_control: QWidget = self.name

    def lay_out(self, controls: Sequence[QWidget], hints: Sequence[str], view: QWidget, *buttons: QWidget) -> None:
        """The controls and hints go at the side, and the view and the buttons on the stage.

        A control is hidden, with its caption, by hiding its parent.
        """
        for control in controls:
            field = QWidget()
            field.setLayout(lines := captioned(control))
            lines.setContentsMargins(0, 0, 0, 0)
            self._setup.column.addWidget(field)
        self._controls += controls
        self._setup.column.addSpacing(4)
        for hint in hints:
            self._setup.column.addWidget(label(hint, stretchy=True))
        self._setup.column.addStretch()
        for widget in (self.heading, self.status, view, self.bar):
            self.stage.column.addWidget(widget, widget is view)
        self.stage.column.addLayout(row(self.remaining, None, *buttons, self.go))

    @property
    def piano_name(self) -> str:
        return self.name.text().strip()

    @property
    def uses_microphone(self) -> bool:
        return False

    def name_is_free(self) -> bool:
        """If it is not, say why."""
        try:
            check_new_name(self.piano_name)
        except NachklangError as error:
            self.complain(str(error) if self.piano_name else "Give the piano a name.")
            self.name.setFocus()
            return False
        return True

    def complain(self, text: str) -> None:
        say(self.status, text, warning=True)

    def lock(self, locked: bool) -> None:
        """What was chosen cannot change while the work goes on."""
        for control in self._controls:
            control.setEnabled(not locked)

    def show_progress(self, share: float | None, left: str = "") -> None:
        """A share of None is work of unknown length."""
        self.bar.setMaximum(0 if share is None else 1000)
        self.bar.setValue(round(1000 * (share or 0)))
        self.remaining.setText(left[:1].upper() + left[1:])

    def save(self, profile: Profile, lines: Sequence[str] = ()) -> None:
        try:
            save_profile(profile, saved_path(profile.name))
        except NachklangError as error:
            self.complain(str(error))
        else:
            self.saved.emit(profile.name, list(lines))

    def proceed(self) -> None:
        """The main button was pressed."""
        raise NotImplementedError

    def poll(self) -> None:
        """Called 50 times a second, whichever page is showing."""

    def stop(self) -> None:
        """Let go of every device. The guide is not used again."""
