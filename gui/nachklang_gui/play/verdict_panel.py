"""What the last try came to, in words that can be read from the bench."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QVBoxLayout

from nachklang_gui.play.practice import Practice
from nachklang_gui.play.score_session import ScoreSession
from nachklang_gui.widgets.controls import button, label, set_role

_SIGNS = {True: "✓", False: "✗", None: "·"}
_SHOWN_TRIES = 6


class VerdictPanel(QFrame):
    def __init__(self, scores: ScoreSession) -> None:
        super().__init__()
        self._scores = scores
        self.setAccessibleName("Verdict")
        self.setProperty("role", "card")
        self.setMinimumHeight(62)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.sign, self.text = label(role="heading"), label(role="verdict", stretchy=True)
        self.state, self.tries = label(role="text"), label()
        self.again = button("Start again", scores.again, tip="Forget this try, and count in anew (Space)")
        self.sign.setFixedWidth(34)
        self.sign.setAlignment(Qt.AlignmentFlag.AlignCenter)
        line, side = QHBoxLayout(self), QVBoxLayout()
        line.setContentsMargins(10, 5, 12, 5)
        line.setSpacing(12)
        side.setSpacing(0)
        for each in (self.state, self.tries):
            each.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            each.setMinimumWidth(150)
            side.addWidget(each)
        line.addWidget(self.sign)
        line.addWidget(self.text, 1)
        line.addLayout(side)
        line.addWidget(self.again)

    def refresh(self) -> None:
        if not (practice := self._scores.practice):
            return
        verdicts, beat = practice.verdicts, self._scores.metronome.beat() if self._scores.metronome else None
        last, counting = verdicts[-1] if verdicts else None, bool(beat and beat[1])
        passed = last.passed if last and not practice.is_under_way else None
        set_role(self, {True: "passed", False: "failed", None: "card"}[passed])
        self.sign.setText(str(beat[0]) if beat and counting else "♪" if passed is None else _SIGNS[passed])
        self.text.setText(last.text if last else self._task(practice))
        self.state.setText("Counting in…" if counting else self._state(practice))
        self.tries.setText(
            f"Try {len(verdicts)}   " + " ".join(_SIGNS[v.passed] for v in verdicts[-_SHOWN_TRIES:]) if last else ""
        )
        self.tries.setVisible(last is not None)

    def _task(self, practice: Practice) -> str:
        assert self._scores.piece
        piece, exercise = self._scores.piece, practice.exercise
        first, last = (piece.score.bars[exercise.bars[end]].name for end in (0, -1))
        where = f"bar {first}" if len(exercise.bars) == 1 else f"bars {first}–{last}"
        where = f"from {first} to the end of {last}" if piece.score.performed else where
        if not practice.has_notes:
            return f"{f'The {exercise.hand} hand has' if exercise.hand else 'There is'} nothing to play in {where}."
        task = f"Play {where}{f' with the {exercise.hand} hand' if exercise.hand else ''}."
        return f"{task} {piece.request.text if exercise.target else 'Each try is judged as soon as it ends.'}"

    def _state(self, practice: Practice) -> str:
        if practice.is_under_way or practice.is_judging:
            return "Listening…" if practice.is_under_way else "Judging…"
        if practice.verdicts:
            return practice.verdicts[-1].notes or "Play it again"
        return "Ready when you are" if practice.is_ready else "Getting ready…"
