"""The guided way to adapt: record what is asked for, learn from it, and show before and after."""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QHBoxLayout, QLineEdit, QProgressBar, QVBoxLayout, QWidget

from nachklang.calibration.playing.prompts import PROMPT_S, PROMPTS, WITH_MIDI_S
from nachklang.live.protocol import Setup
from nachklang.live.scan import DeviceScan
from nachklang.live.session import LiveSession
from nachklang.pianos.files import save_profile
from nachklang.pianos.library import find_piano, piano_names, saved_path
from nachklang.system.errors import NachklangError, describe, file_errors
from nachklang_gui.controls import button, captioned, label, say
from nachklang_gui.monitor.input_meter import InputMeterView
from nachklang_gui.monitor.sources import SourcePickers

_WITH_MIDI = "Play for five minutes: soft and loud, high and low, with the pedal and without."
_SHORTEST_WITH_MIDI_S = 60.0


def _learn(recordings: list[Path], setup: Setup, name: str) -> list[str]:
    from nachklang.calibration.playing.adapting import adapt

    # A piano that is saved under this name has the heads to beat, and perhaps a measured table.
    base = find_piano(name) if name in piano_names() else setup.piano
    outcome = adapt(recordings, base, name, None, None)
    save_profile(outcome.profile, saved_path(name))
    return [*(f"The {check}." for check in outcome.checks), *outcome.remarks]


class AdaptWindow(QWidget):
    """The recordings stay in a folder of their own among the takes, so that they can be used again."""

    def __init__(self, setup: Setup, takes: Path, name: str | None = None) -> None:
        super().__init__()
        self.session, self._takes = LiveSession(replace(setup, gain_db=0.0, audible=False)), takes
        self._scan, self._shown_state, self._scanned = DeviceScan(audio=True), "", False
        self._thread = ThreadPoolExecutor(1)
        self._learning: Future[list[str]] | None = None
        self._start_over()

        self.sources, self._input, self._bar = SourcePickers(), InputMeterView(), QProgressBar()
        self.sources.changed.connect(self._change)
        self.name = QLineEdit(name or (setup.piano.name if setup.piano and setup.piano.adaptation else "my piano"))
        self.name.setAccessibleName("Save as")
        self.name.setMinimumHeight(30)
        self.heading, self.status = label(role="heading", stretchy=True), label(stretchy=True)
        for text in (self.heading, self.status):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._bar.setTextVisible(False)
        self.go = button("", self._go, "Return")
        self.go.setProperty("role", "large")
        top, column = QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.sources, 4)
        top.addLayout(captioned(self.name), 1)
        column.setContentsMargins(28, 20, 28, 20)
        column.setSpacing(14)
        column.addLayout(top)
        for widget in (self.heading, self.status, self._bar, self.go, self._input):
            column.addWidget(widget, widget is self.heading)
        self.setWindowTitle("Nachklang: adapt to your piano")
        self.resize(900, 540)
        self.setFocus()
        say(self.status, "Put the microphone where it will stay. If the piano sends MIDI, choose its port above.")
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(40)
        self._show_step()

    def _start_over(self) -> None:
        self._recordings: list[Path] = []
        self._folder = self._takes / time.strftime("adapt-%Y-%m-%d-%H%M%S")
        self.finished = False

    def _steps(self) -> list[tuple[str, float]]:
        return (
            [(_WITH_MIDI, WITH_MIDI_S)] if self.session.setup.midi_in else [(each.text, PROMPT_S) for each in PROMPTS]
        )

    def _change(self, field: str, value: Any) -> None:
        try:
            changes: dict[str, Any] = {field: find_piano(value) if field == "piano" and value else value}
        except NachklangError as error:
            say(self.status, str(error), warning=True)
            return
        self._start_over()
        self._shown_state = ""
        if field == "source":
            changes["channel"] = None
        self.session.open(replace(self.session.setup, **changes))

    def _go(self) -> None:
        try:
            saved_path(self.name.text())
        except NachklangError as error:
            say(self.status, str(error), warning=True)
            return
        if self.finished:
            self._start_over()
        say(self.status, "")
        self.session.record(None if self.session.wants_recording else self._folder)

    def refresh(self) -> None:
        session = self.session
        session.poll()
        if session.state != "starting" and not self._scanned:
            self._scanned = True
            self._scan.start()
        if devices := self._scan.result():
            self.sources.devices, self._shown_state = devices, ""
        if session.state != self._shown_state:
            self._shown_state = session.state
            self.sources.show_state(session, session.setup.piano.name if session.setup.piano else None)
            session.notices += [session.trouble] if session.trouble else []
        while session.notices:
            say(self.status, session.notices.pop(0), warning=True)
        self._input.level = session.level
        self._input.update()
        try:
            while session.saved:
                self._recorded(session.saved.pop(0).with_suffix(".wav"))
            if self._learning and self._learning.done():
                learning, self._learning = self._learning, None
                say(self.status, "\n".join(learning.result()))
                self.finished = True
        except Exception as error:
            self._start_over()
            say(self.status, describe(error), warning=True)
        self._show_step()

    def _recorded(self, path: Path) -> None:
        if not self.session.setup.midi_in:
            with file_errors(path, "rename"):
                for estimate in (".json", ".mid"):
                    path.with_suffix(estimate).unlink(missing_ok=True)
                path = path.replace(path.with_stem(PROMPTS[len(self._recordings)].name))
        self._recordings.append(path)
        if len(self._recordings) == len(self._steps()):
            self._learning = self._thread.submit(_learn, self._recordings, self.session.setup, self.name.text())

    def _show_step(self) -> None:
        session, steps = self.session, self._steps()
        number = len(self._recordings) % len(steps)
        text, length_s = steps[number]
        done_s = session.time_s - session.recording.start_s if session.recording else 0.0
        if done_s >= length_s and session.wants_recording:
            session.record(None)
        busy = bool(self._learning or session.recording or session.wants_recording)
        may_stop = session.wants_recording and done_s > _SHORTEST_WITH_MIDI_S
        saved = f"Saved. Choose “{self.name.text()}” as the piano, and leave the microphone's gain as it is."
        self.heading.setText("Learning…" if self._learning else saved if self.finished else text)
        self._bar.setRange(0, 0 if self._learning else 1000)
        self._bar.setValue(1000 if self.finished else round(1000 * (number + done_s / length_s) / len(steps)))
        left = f"{math.ceil(max(length_s - done_s, 0))} s to go"
        start = "Adapt again" if self.finished else f"Start step {number + 1} of {len(steps)}" if steps[1:] else "Start"
        self.go.setText(f"Stop early ({left})" if may_stop else left if session.recording else f"{start} (Enter)")
        self.go.setEnabled(may_stop or (not busy and session.state == "listening"))
        for control in (self.sources, self.name):
            control.setEnabled(not busy)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._timer.stop()
        self._scan.close()
        self.session.close()
        self._thread.shutdown()
