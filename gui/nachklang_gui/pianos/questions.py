"""The questions of a listening test. It never shows a round's velocities, which would give the answer away."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QPushButton, QSlider, QVBoxLayout, QWidget

from nachklang.calibration.ear.matching import SEQUENCES
from nachklang.calibration.ear.player import TonePlayer, tones_of
from nachklang.calibration.ear.trial import ListeningTest
from nachklang_gui.widgets.controls import button, label, row

_Key = Qt.Key


class Questions(QWidget):
    answered = pyqtSignal(arguments=[])
    """Also when an answer is taken back."""

    def __init__(self, test: ListeningTest, player: TonePlayer) -> None:
        super().__init__()
        self._test, self._player, self._heard_both = test, player, False
        self._sequence = SEQUENCES[0] if test.method == "matching" else None
        self._keys: dict[int, Callable[[], object]] = {}
        self.velocity, column = QSlider(Qt.Orientation.Horizontal, self), QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(14)
        column.addStretch()
        self.answers = self._build_matching(column) if self._sequence else self._build_comparing(column)
        self._again = self._button("Play again (Space)", self._play, _Key.Key_Space)
        self.undo = self._button("Take back the last answer", partial(self._answer, test.undo), _Key.Key_Backspace)
        column.addLayout(row(self._again, None, self.undo))
        column.addStretch()
        self.setAccessibleName("Questions")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def _button(self, text: str, act: Callable[[], object], *keys: Qt.Key, role: str = "") -> QPushButton:
        made = button(text, act, role=role)
        self._keys.update(dict.fromkeys(keys, made.click))
        return made

    def _build_comparing(self, column: QVBoxLayout) -> list[QPushButton]:
        answers = [
            self._button(text, partial(self._answer, partial(self._test.answer_louder, first=first)), key, role="large")
            for text, key, first in (("The first (1)", _Key.Key_1, True), ("The second (2)", _Key.Key_2, False))
        ]
        self.velocity.hide()
        column.addLayout(row(*answers))
        return answers

    def _build_matching(self, column: QVBoxLayout) -> list[QPushButton]:
        self.velocity.setRange(1, 127)
        self.velocity.setTracking(False)
        self.velocity.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.velocity.setAccessibleName("Velocity of B")
        self.velocity.valueChanged.connect(self._play)
        softer = self._button("B softer (←)", partial(self._step, -1), _Key.Key_Left)
        louder = self._button("B louder (→)", partial(self._step, 1), _Key.Key_Right)
        self._keys.update({_Key.Key_Down: partial(self._step, -5), _Key.Key_Up: partial(self._step, 5)})
        sequences = [
            self._button(sequence, partial(self._choose, sequence), _Key(_Key.Key_1 + number))
            for number, sequence in enumerate(SEQUENCES)
        ]
        answer = partial(self._answer, lambda: self._test.answer_equal(self.velocity.value()))
        equal = self._button("They are equally loud (Enter)", answer, _Key.Key_Return, _Key.Key_Enter, role="large")
        column.addLayout(row(softer, self.velocity, louder))
        column.addLayout(row(label("Play"), *sequences, None))
        column.addWidget(equal)
        return [equal]

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and (act := self._keys.get(event.key())):
            act()
        else:
            super().keyPressEvent(event)

    def ask(self) -> None:
        question, self._heard_both = self._test.question(), False
        self.undo.setEnabled(bool(self._test.replies))
        self._again.setEnabled(question is not None)
        if question:
            self.velocity.setValue(question.variable[1])
        self.setFocus()
        self._play()
        self.follow_the_tones()

    def follow_the_tones(self) -> None:
        """Call this often. An answer can be given only once both tones have been heard."""
        self._heard_both |= self._player.played >= 2
        for place, answer in enumerate(self.answers):
            answer.setEnabled(self._heard_both)
            answer.setDown(not self._sequence and place == self._player.sounding)

    def _step(self, steps: int) -> None:
        self.velocity.setValue(self.velocity.value() + steps)

    def _choose(self, sequence: str) -> None:
        self._sequence = sequence
        self._play()

    def _play(self) -> None:
        question = self._test.question()
        velocity = self.velocity.value() if self._sequence else None
        self._player.play(tones_of(question, self._sequence, velocity) if question else [])

    def _answer(self, change: Callable[[], None]) -> None:
        change()
        self.answered.emit()
        self.ask()
