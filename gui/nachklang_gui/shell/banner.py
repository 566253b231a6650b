"""The banner, where a problem stays until it is solved or dismissed, and the toast for passing news."""

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFrame, QHBoxLayout, QWidget

from nachklang_gui.shell.hub import Action, Hub
from nachklang_gui.widgets.controls import button, label

_TOAST_MS = 8000


def _as_sentence(text: str) -> str:
    """A line that begins with the name of a file or a device keeps it as it is."""
    return text if ": " in text else text[:1].upper() + text[1:]


class Banner(QFrame):
    """Shows the newest problem. Dismissing it brings up the one before."""

    def __init__(self, parent: QWidget, hub: Hub) -> None:
        super().__init__(parent)
        self._hub = hub
        self.setProperty("role", "banner")
        self.setAccessibleName("Problems")
        self.text, self._count = label(role="text", stretchy=True), label()
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.action, self.dismiss = button("", self._act), button("Dismiss", self._dismiss)
        line = QHBoxLayout(self)
        line.setContentsMargins(16, 5, 16, 5)
        for each in (label("⚠", "warning"), self.text, self._count, self.action, self.dismiss):
            line.addWidget(each, each is self.text)
        hub.problems_changed.connect(self._show_newest)
        self._show_newest()

    def _show_newest(self) -> None:
        problems = list(self._hub.problems.values())
        if problems:
            self.text.setText(_as_sentence(problems[-1].text))
            self._count.setText(f"and {len(problems) - 1} more" if problems[1:] else "")
            self.action.setText(problems[-1].action[0] if problems[-1].action else "")
            self.action.setVisible(problems[-1].action is not None)
        self.setVisible(bool(problems))

    def _act(self) -> None:
        action = list(self._hub.problems.values())[-1].action
        self._dismiss()
        if action:
            action[1]()

    def _dismiss(self) -> None:
        self._hub.solved(list(self._hub.problems)[-1])


class Toast(QFrame):
    """Floats over the foot of the page."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setProperty("role", "toast")
        self.text, self.action = label(role="text"), button("", self._act)
        self._action: Action | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.hide)
        line = QHBoxLayout(self)
        line.setContentsMargins(16, 8, 16, 8)
        line.setSpacing(16)
        line.addWidget(self.text)
        line.addWidget(self.action)
        self.hide()

    def tell(self, text: str, action: Action | None) -> None:
        self._action = action
        self.text.setText(self.text.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 720))
        self.setAccessibleName(text)
        self.action.setText(action[0] if action else "")
        self.action.setVisible(action is not None)
        self.show()
        self.raise_()
        self.place()
        self._timer.start(_TOAST_MS * (2 if action else 1))

    def place(self) -> None:
        if parent := self.parentWidget():
            self.adjustSize()
            self.move((parent.width() - self.width()) // 2, parent.height() - self.height() - 56)

    def _act(self) -> None:
        self.hide()
        if self._action:
            self._action[1]()
