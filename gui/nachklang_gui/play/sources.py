"""What is listened to: the microphone and its level, the MIDI keyboard, and the piano."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QWidget

from nachklang.live.demo import DEMO_AUDIO
from nachklang.live.midi_monitor import keyboards
from nachklang.live.protocol import NO_INPUT
from nachklang.live.session import LiveSession
from nachklang.pianos.library import piano_names
from nachklang_gui.play.meters.input_meter import InputMeterView
from nachklang_gui.shell.hub import Hub
from nachklang_gui.widgets.controls import Picker, button, label, row, say

_LOOK_AGAIN = ("Look for devices again", object())
_ADD_PIANO = ("Add a piano…", object())


class Sources(QWidget):
    def __init__(self, hub: Hub, add_piano: Callable[[], None]) -> None:
        super().__init__()
        self._hub, self._add_piano, listening = hub, add_piano, hub.listening
        self._shown: object = None
        self.source, self.channel = Picker("Listen to", 8), Picker("Channel", 6)
        self.midi_in, self.piano = Picker("MIDI keyboard", 6), Picker("Your piano", 6)
        self.level, self.dropouts = InputMeterView(), label()
        self.level_check = button("Level check", self._check_level, "L", "Teach it your mezzo-forte", toggle=True)
        self.dropouts.setToolTip("The times that sound was lost, or that the analysis fell behind and skipped ahead")
        for picker, use in (
            (self.source, listening.listen_to),
            (self.channel, listening.use_channel),
            (self.midi_in, listening.use_midi),
            (self.piano, listening.use_piano),
        ):
            picker.picked.connect(lambda value, use=use: self._pick(use, value))
            picker.setMaximumWidth(260)
        heard = label("Listen to"), self.source, self.channel, self.level, self.dropouts
        line = row(
            *heard, label("MIDI keyboard"), self.midi_in, label("Your piano"), self.piano, None, self.level_check
        )
        for each in (self.source, self.midi_in, self.piano, self.level):
            line.setStretchFactor(each, 100)
        line.setContentsMargins(0, 0, 0, 0)
        self.setLayout(line)
        hub.devices_changed.connect(self._forget)
        hub.pianos_changed.connect(self._forget)

    def refresh(self, session: LiveSession) -> None:
        listening, setup = self._hub.listening, session.setup
        if self._shown != (shown := (session.state, setup.source, setup.channel, setup.midi_in, listening.piano)):
            self._shown = shown
            self._offer(session)
        for picker in (self.source, self.channel, self.midi_in, self.piano):
            picker.setEnabled(not session.wants_recording and not listening.is_suspended)
        self.level.show_level(session.level)
        self.level_check.setChecked(listening.check_left_s is not None)
        self.level_check.setEnabled(session.state == "listening")
        say(self.dropouts, f"Drop-outs: {session.dropouts}", warning=True)
        self.dropouts.setVisible(session.dropouts > 0)

    def _forget(self) -> None:
        self._shown = None

    def _pick(self, use: Callable[[Any], None], value: object) -> None:
        self._forget()
        if value is _LOOK_AGAIN[1]:
            self._hub.scan_devices()
        elif value is _ADD_PIANO[1]:
            self._add_piano()
        else:
            use(value)

    def _check_level(self) -> None:
        self._hub.listening.check_level(self.level_check.isChecked())

    def _offer(self, session: LiveSession) -> None:
        setup, devices = session.setup, self._hub.devices
        names = [*([setup.feed.name] if setup.feed else []), *(device.name for device in devices.audio_inputs)]
        others = [("MIDI keyboard only", NO_INPUT), ("Demo piece", DEMO_AUDIO), _LOOK_AGAIN]
        shown = setup.source.name if isinstance(setup.source, Path) else setup.source or "Default microphone"
        self.source.offer([*((name, name) for name in names), *others], setup.source, shown)
        count = session.source.channel_count if session.source else 0
        self.channel.offer([("Mix", None), *((f"Channel {n}", n) for n in range(1, count + 1))], setup.channel)
        self.channel.setVisible(count > 1 or setup.channel is not None)
        self.level.setVisible(not session.is_midi_only)
        # A loop such as Linux's Midi Through is of use to some, and so comes last.
        ports = sorted(devices.midi_inputs, key=lambda name: not keyboards([name]))
        self.midi_in.offer([("None", None), *((name, name) for name in ports), _LOOK_AGAIN], setup.midi_in)
        pianos = [("Any piano", None), *((name, name) for name in piano_names()), _ADD_PIANO]
        self.piano.offer(pianos, self._hub.listening.piano)
