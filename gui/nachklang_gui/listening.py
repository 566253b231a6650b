"""The listening test. It never shows a round's velocities, which would give the answer away."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QSlider, QVBoxLayout, QWidget

from nachklang.calibration.ear.matching import SEQUENCES
from nachklang.calibration.ear.player import TonePlayer, tones_of
from nachklang.calibration.ear.trial import ListeningTest, prompt
from nachklang.system.errors import NachklangError
from nachklang_gui.controls import button, label, say, shortcut


class ListeningWindow(QWidget):
    def __init__(self, test: ListeningTest, player: TonePlayer, save: Callable[[], None], done_text: str) -> None:
        super().__init__()
        self._test, self._player, self._save, self._done_text = test, player, save, done_text
        self._sequence = SEQUENCES[0] if test.method == "matching" else None
        self.heading, self.status, self._bar = (
            label(role="heading", stretchy=True),
            label(stretchy=True),
            QProgressBar(),
        )
        self.heading.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._bar.setRange(0, test.length)
        self._bar.setFormat("%v of %m answers")
        self._controls, self.velocity = QWidget(), QSlider(Qt.Orientation.Horizontal)
        self.answers = self._build_matching() if self._sequence else self._build_comparing()
        self._again = button("Play again (Space)", self._play, "Space")
        self.undo = button("Take back the last answer", lambda: self._answer(test.undo), "Backspace")
        column, foot = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(28, 20, 28, 20)
        column.setSpacing(16)
        foot.addWidget(self._again)
        foot.addStretch()
        foot.addWidget(self.undo)
        for widget in (self._bar, self.heading, self._controls):
            column.addWidget(widget, widget is not self._bar)
        column.addLayout(foot)
        column.addWidget(self.status)
        self.setWindowTitle(f"Nachklang: listening test, {test.listener}")
        self.resize(820, 480)
        self.setFocus()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._follow_the_tones)
        self._timer.start(30)
        say(self.status, "Sit where you play. Each answer is saved, so you can close this and go on another day.")
        self._ask()

    def _build_comparing(self) -> list[QPushButton]:
        row, answers = QHBoxLayout(self._controls), []
        row.setContentsMargins(0, 0, 0, 0)
        for text, key, first in (("The first", "1", True), ("The second", "2", False)):
            answer = partial(self._answer, partial(self._test.answer_louder, first=first))
            answers.append(button(f"{text} ({key})", answer, key))
            answers[-1].setProperty("role", "large")
            row.addWidget(answers[-1])
        return answers

    def _build_matching(self) -> list[QPushButton]:
        column, adjust, sequences = QVBoxLayout(self._controls), QHBoxLayout(), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(14)
        self.velocity.setRange(1, 127)
        self.velocity.setTracking(False)
        self.velocity.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.velocity.setAccessibleName("Velocity of B")
        self.velocity.valueChanged.connect(self._play)
        adjust.addWidget(button("B softer (←)", partial(self._step, -1), "Left"))
        adjust.addWidget(self.velocity, 1)
        adjust.addWidget(button("B louder (→)", partial(self._step, 1), "Right"))
        shortcut(self, "Down", partial(self._step, -5))
        shortcut(self, "Up", partial(self._step, 5))
        sequences.addWidget(label("Play"))
        for number, sequence in enumerate(SEQUENCES, 1):
            sequences.addWidget(button(sequence, partial(self._choose, sequence), str(number)), 1)
        answer = partial(self._answer, lambda: self._test.answer_equal(self.velocity.value()))
        equal = button("They are equally loud (Enter)", answer, "Return")
        equal.setProperty("role", "large")
        column.addLayout(adjust)
        column.addLayout(sequences)
        column.addWidget(equal)
        return [equal]

    def _step(self, steps: int) -> None:
        self.velocity.setValue(self.velocity.value() + steps)

    def _choose(self, sequence: str) -> None:
        self._sequence = sequence
        self._play()

    def _ask(self) -> None:
        question, self._heard_both = self._test.question(), False
        self._bar.setValue(len(self._test.replies))
        self.undo.setEnabled(bool(self._test.replies))
        self._controls.setVisible(question is not None)
        self._again.setEnabled(question is not None)
        self.heading.setText(prompt(self._test, question) if question else self._done_text)
        if question:
            self.velocity.setValue(question.variable[1])
        self._play()
        self._follow_the_tones()

    def _play(self) -> None:
        question = self._test.question()
        velocity = self.velocity.value() if self._sequence else None
        self._player.play(tones_of(question, self._sequence, velocity) if question else [])

    def _follow_the_tones(self) -> None:
        self._heard_both |= self._player.played >= 2
        for place, answer in enumerate(self.answers):
            answer.setEnabled(self._heard_both)
            answer.setDown(not self._sequence and place == self._player.sounding)

    def _answer(self, change: Callable[[], None]) -> None:
        change()
        try:
            self._save()
        except NachklangError as error:
            say(self.status, f"{error}; the next answer will try again", warning=True)
        else:
            say(self.status, "Saved.")
        self._ask()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._timer.stop()
        self._player.stop()
