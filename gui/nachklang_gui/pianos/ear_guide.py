"""Adding a piano by ear, with a listening test."""

from pathlib import Path

from PyQt6.QtWidgets import QStackedWidget

from nachklang.calibration.ear.files import load_test, save_test
from nachklang.calibration.ear.player import TonePlayer
from nachklang.calibration.ear.ribbons import profile_by_ear, read_results
from nachklang.calibration.ear.trial import ListeningTest, new_test, prompt
from nachklang.pianos.library import listening_test_path
from nachklang.system.errors import NachklangError
from nachklang.transfer.session import ThruSession
from nachklang.transfer.table import TransferTable
from nachklang.transfer.thru import Wiring
from nachklang_gui.pianos.guide import Guide, time_left
from nachklang_gui.pianos.questions import Questions
from nachklang_gui.pianos.requests import TakeListeningTest
from nachklang_gui.shell.hub import Hub
from nachklang_gui.widgets.controls import Picker, say
from nachklang_gui.widgets.device_pickers import PortPicker
from nachklang_gui.widgets.panels import EmptyState

_SHORT = "Match one key in each octave"
TESTS = {
    _SHORT: lambda: new_test("matching", "", (40, 64, 90), (24, 36, 48, 72, 84, 96, 108)),
    "Match every key from C2 to C7": lambda: new_test("matching", ""),
    "Say which of two notes is louder": lambda: new_test("rmlsp", ""),
}
_ANSWER_S = {"rmlsp": 3.5, "matching": 15.0}
_ABOUT = {
    "rmlsp": "The piano plays two notes, and you say which is louder. It is easy, and takes many rounds.",
    "matching": "The piano plays two notes, A and B, by turns. You make B softer or louder until they are equal.",
}


class EarGuide(Guide):
    def __init__(self, hub: Hub, unfinished: str | None = None, request: TakeListeningTest | None = None) -> None:
        super().__init__(hub, "Measure a piano by ear", unfinished)
        self.session = request.session if request else ThruSession(TransferTable())
        self._path: Path | None = request.path if request else listening_test_path(unfinished) if unfinished else None
        """None until the test has begun."""
        self._owns_name = bool(unfinished)
        self.questions: Questions | None = None
        self._player: TonePlayer | None = None
        port = self.session.wiring.midi_out if self.session.wiring else hub.settings.thru.get("midi_out")
        self.port, self.kind = PortPicker(hub, "MIDI output to the piano", "output", port), Picker("Kind of test")
        self.kind.offer([(name, name) for name in TESTS], None if self._path else _SHORT, "As it was begun")
        self.kind.picked.connect(lambda name: self._use(TESTS[name]()))
        self._about, self._stack = EmptyState("", "", icon="pianos"), QStackedWidget()
        self._stack.addWidget(self._about)
        hints = ("Sit where you play. No microphone is needed.", "Every answer is saved, so you can go on another day.")
        self.lay_out((self.port, self.kind), hints, self._stack)
        self._use(request.test if request else load_test(self._path) if self._path else TESTS[_SHORT]())

    def _use(self, test: ListeningTest) -> None:
        self.test = test
        self._show()

    def proceed(self) -> None:
        if not self.test.question():
            self._save_piano()
        elif self.session.state not in ("idle", "failed"):
            self.stop()
        elif not self.port.value:
            self.complain("Choose the MIDI output that leads to the piano.")
        elif self._path or self.name_is_free():
            if not self._path:
                self._path, self._owns_name = listening_test_path(self.piano_name), True
                self.test.listener = self.piano_name
            self.hub.settings.thru["midi_out"] = self.port.value
            self.session.connect(Wiring(None, self.port.value))
            say(self.status, "")
        self._show()

    def _save_piano(self) -> None:
        if self._path and (self._owns_name or self.name_is_free()):
            save_test(self.test, self._path)
            self.save(profile_by_ear(*read_results([self._path]), None, self.piano_name))

    def poll(self) -> None:
        self.session.poll()
        if self.session.state in ("lost", "failed"):
            self.complain(self.session.status)
            self._end_questions()
            if self.session.state == "failed":
                self.stop()
            self._show()
        elif self.session.state == "connected" and not self.questions:
            self._player = TonePlayer(self.session.play, self.test.method)
            self.questions = Questions(self.test, self._player)
            self.questions.answered.connect(self._save_answers)
            self._stack.setCurrentIndex(self._stack.addWidget(self.questions))
            self.questions.ask()
            say(self.status, "")
            self._show()
        if self.questions:
            self.questions.follow_the_tones()

    def _save_answers(self) -> None:
        try:
            if self._path:
                save_test(self.test, self._path)
            say(self.status, "Saved.")
        except NachklangError as error:
            self.complain(f"{error}; the next answer will try again")
        self._show()

    def _show(self) -> None:
        test, question, is_on = self.test, self.test.question(), self.session.state != "idle"
        waiting = "Getting ready…" if is_on else "Paused" if test.replies else "Ready when you are"
        self.heading.setText(
            (prompt(test, question) if self.questions else waiting) if question else "That was the last one."
        )
        self._about.title.setText(f"{test.length} questions")
        self._about.text.setText(_ABOUT[test.method])
        left = time_left((test.length - len(test.replies)) * _ANSWER_S[test.method]) if question else ""
        self.show_progress(len(test.replies) / test.length, left)
        self.go.setText(("Pause" if is_on else "Resume" if test.replies else "Start") if question else "Save the piano")
        self.port.setEnabled(not is_on)
        self.kind.setEnabled(not self._path)
        self.name.setEnabled(not self._owns_name)

    def _end_questions(self) -> None:
        if self._player:
            self._player.stop()
        if self.questions:
            self._stack.removeWidget(self.questions)
            self.questions.deleteLater()
        self.questions = self._player = None

    def stop(self) -> None:
        self._end_questions()
        self.session.close()
