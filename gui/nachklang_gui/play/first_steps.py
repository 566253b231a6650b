"""The first start: find the microphone or the MIDI keyboard, show that it is heard, and check the level."""

import math
import time
from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QProgressBar, QPushButton, QStackedWidget, QVBoxLayout, QWidget

from nachklang.live.level_check import CHECK_S
from nachklang.live.midi_monitor import keyboards
from nachklang.live.protocol import NO_INPUT
from nachklang.live.session import LiveSession
from nachklang_gui.play.meters.input_meter import InputMeterView
from nachklang_gui.play.meters.keyboard import Keyboard
from nachklang_gui.play.meters.scene import Scene
from nachklang_gui.shell.hub import Hub
from nachklang_gui.widgets.controls import Picker, button, label, row, set_role
from nachklang_gui.widgets.panels import Card, Icon

_TITLES = ("What do you play on?", "Play a few notes", "How loud is your mezzo-forte?")
_ENOUGH_NOTES = 3
_LOOK_EVERY_S = 3.0
_WORRY_AFTER_S = 8.0


class _Choice(Card):
    def __init__(self, icon: str, title: str, text: str, device: str, use: QPushButton) -> None:
        super().__init__()
        self.picker, self.use = Picker(device), use
        self.column.setContentsMargins(24, 22, 24, 22)
        self.column.addWidget(Icon(icon, 44))
        self.column.addWidget(label(title, "title", stretchy=True))
        self.column.addWidget(label(text, stretchy=True))
        self.column.addStretch()
        self.column.addWidget(self.picker)
        self.column.addWidget(use)
        self.chosen: str | None = None
        self.picker.picked.connect(lambda name: setattr(self, "chosen", name))
        self.offer([], "Looking…")

    def offer(self, names: list[str], otherwise: str) -> None:
        """The likeliest comes first."""
        self.chosen = self.chosen if self.chosen in names else next(iter(names), None)
        self.picker.offer([(name, name) for name in names], self.chosen, otherwise)
        for each in (self.picker, self.use):
            each.setEnabled(bool(names))


class FirstStepsView(QWidget):
    finished = pyqtSignal(arguments=[])
    demo_wanted = pyqtSignal(arguments=[])

    def __init__(self, hub: Hub) -> None:
        super().__init__()
        self._hub, self._listening, self._scene = hub, hub.listening, Scene()
        self.step, self._looked_at, self._began_at = 0, 0.0, 0.0
        self._open: Callable[[], object] | None = None
        """What was chosen. It waits for the search for devices to end."""
        self._number, self._title = label(), label(role="display", stretchy=True)
        self.back, self.skip = button("Back", lambda: self._go(self.step - 1)), button("Skip this step", self._advance)
        self.next = button("Next", self._advance, role="primary")
        self.demo = button("Just show me the demo", self.demo_wanted.emit, role="quiet")
        self._steps, self._keyboard, middle = QStackedWidget(), Keyboard(self._scene), QWidget()
        for step in (self._choosing(), self._hearing(), self._checking()):
            self._steps.addWidget(step)
        self._keyboard.setFixedHeight(110)
        column = QVBoxLayout(middle)
        column.setSpacing(10)
        for each in (self._number, self._title, self._steps, self._keyboard):
            column.addWidget(each, each is self._steps)
        column.addSpacing(6)
        column.addLayout(row(self.demo, None, self.back, self.skip, self.next))
        middle.setMaximumSize(880, 450)
        self.setLayout(row(middle))
        hub.devices_changed.connect(self._offer)

    def _choosing(self) -> QWidget:
        self.microphone = _Choice(
            "microphone",
            "An acoustic piano",
            "A microphone hears the notes, how loud they are, and how deep the pedal is. A laptop's own will do.",
            "Microphone",
            button("Use this microphone", self._use_microphone, role="primary"),
        )
        self.midi = _Choice(
            "pianos",
            "A digital piano",
            "Connect it by its USB or MIDI cable, and switch it on. You need no microphone.",
            "MIDI keyboard",
            button("Use this keyboard", self._use_keyboard, role="primary"),
        )
        step = QWidget()
        step.setLayout(line := row(self.microphone, self.midi))
        line.setContentsMargins(0, 8, 0, 0)
        line.setSpacing(16)
        for place in (0, 1):
            line.setStretch(place, 1)
        return step

    def _hearing(self) -> QWidget:
        self.heard, self._advice, self._level = (
            label(role="title", stretchy=True),
            label(stretchy=True),
            InputMeterView(),
        )
        self._level.setMaximumWidth(880)
        return _step(
            "Each key that Nachklang hears lights up below, in the colour of its loudness.",
            self.heard,
            self._advice,
            self._level,
        )

    def _checking(self) -> QWidget:
        self.check = button("Start the level check", lambda: self._listening.check_level(True), role="primary")
        self.checked, self._progress, holder = label(role="title", stretchy=True), QProgressBar(), QWidget()
        self._progress.setAccessibleName("Level check")
        holder.setLayout(line := row(self.check, None))
        line.setContentsMargins(0, 0, 0, 0)
        text = "Play anything for ten seconds, mezzo-forte, in the middle of the keyboard."
        return _step(text, self.checked, self._progress, holder)

    def begin(self) -> None:
        self._go(0)
        if self._hub.devices.audio_inputs or self._hub.devices.midi_inputs:
            self._offer()

    def _offer(self) -> None:
        devices, self._looked_at = self._hub.devices, time.perf_counter()
        inputs = sorted(devices.audio_inputs, key=lambda device: not device.is_default)
        self.microphone.offer([device.name for device in inputs], "No microphone was found")
        self.midi.offer(keyboards(devices.midi_inputs), "No MIDI keyboard was found yet")

    def _use_microphone(self) -> None:
        self._choose(partial(self._listening.listen_to, self.microphone.chosen))

    def _use_keyboard(self) -> None:
        self._choose(partial(self._listening.listen_to, NO_INPUT, self.midi.chosen))

    def _choose(self, open_it: Callable[[], object]) -> None:
        self._open = open_it
        self.refresh()

    def _advance(self) -> None:
        if self.step == len(_TITLES) - 1:
            self._listening.check_level(False)
            self.finished.emit()
        elif self.step == 0:
            self._choose(self._listening.start)
        else:
            self._go(self.step + 1)

    def _go(self, step: int) -> None:
        self.step, self._began_at = step, time.perf_counter()
        self._listening.check_level(False)
        self._steps.setCurrentIndex(step)
        self._number.setText(f"Welcome to Nachklang  ·  step {step + 1} of {len(_TITLES)}")
        self._title.setText(_TITLES[step])
        self.next.setText("Start playing" if step == len(_TITLES) - 1 else "Next")
        for each in (self.back, self.next, self._keyboard):
            each.setVisible(step > 0)
        self.refresh()

    def refresh(self) -> None:
        session = self._listening.session
        if self._open:
            self.setEnabled(not self._hub.is_scanning)
            if self.isEnabled():
                open_it, self._open = self._open, None
                open_it()
                self._go(1)
        elif self.step == 0:
            # Something may be plugged in at any moment.
            if time.perf_counter() - self._looked_at > _LOOK_EVERY_S:
                self._looked_at = time.perf_counter() + _WORRY_AFTER_S
                self._hub.scan_devices()
            self.skip.show()
        elif session:
            self._scene.show(session)
            self._keyboard.update()
            is_done = self._show_hearing(session) if self.step == 1 else self._show_check(session)
            self.next.setEnabled(is_done)
            self.skip.setVisible(not is_done)

    def _show_hearing(self, session: LiveSession) -> bool:
        count, advice = session.note_count, ""
        is_heard = count >= _ENOUGH_NOTES
        self._level.setVisible(not session.is_midi_only)
        self._level.show_level(session.level)
        waiting = {"starting": "Starting…", "listening": "Listening…"}.get(session.state, "Nothing is connected")
        self.heard.setText(f"✓ It hears you: {count} notes" if is_heard else waiting)
        set_role(self.heard, "good title" if is_heard else "title")
        if session.level.warning == "clipping":
            advice = "The sound is too loud for the microphone. Move it further away, or turn its level down."
        elif not count and session.state == "listening" and time.perf_counter() - self._began_at > _WORRY_AFTER_S:
            advice = "Nothing yet? Go back and try another from the list, or " + (
                "check that the cable goes to the piano's MIDI Out or USB to Host socket."
                if session.is_midi_only
                else "allow Nachklang to use the microphone, in your system's privacy settings."
            )
        self._advice.setText(advice)
        return is_heard

    def _show_check(self, session: LiveSession) -> bool:
        left_s, is_done = self._listening.check_left_s, self._listening.is_level_checked
        self._progress.setValue(100 * is_done if left_s is None else round(100 * (1 - left_s / CHECK_S)))
        self.check.setEnabled(left_s is None and session.state == "listening")
        self.check.setText("Check again" if is_done else "Start the level check")
        set_role(self.check, "" if is_done else "primary")
        resting = "✓ That is now your mezzo-forte" if is_done else "Ready when you are"
        self.checked.setText(resting if left_s is None else f"Keep playing … {math.ceil(left_s)}")
        set_role(self.checked, "good title" if is_done and left_s is None else "title")
        return is_done and left_s is None


def _step(text: str, *widgets: QWidget) -> QWidget:
    step = QWidget()
    column = QVBoxLayout(step)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(12)
    column.addWidget(label(text, stretchy=True))
    column.addStretch()
    for each in widgets:
        column.addWidget(each)
    column.addStretch()
    return step
