"""The row of pickers: input, channel, MIDI input and piano."""

from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QHBoxLayout, QWidget

from nachklang.live.demo import DEMO_AUDIO
from nachklang.live.scan import Devices
from nachklang.live.session import LiveSession
from nachklang.pianos.library import piano_names
from nachklang_gui.widgets.controls import Picker, captioned


class SourcePickers(QWidget):
    changed = pyqtSignal(str, object, arguments=["field", "value"])
    """The field of `Setup`, and the value picked for it. A piano comes as its name."""

    def __init__(self) -> None:
        super().__init__()
        self.devices = Devices()
        self.pickers = {
            "source": Picker("Listen to", 14),
            "channel": Picker("Channel", 3),
            "midi_in": Picker("MIDI input", 8),
            "piano": Picker("Piano", 10),
        }
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for field, picker in self.pickers.items():
            row.addLayout(captioned(picker), picker.minimumContentsLength())
            picker.picked.connect(lambda value, field=field: self.changed.emit(field, value))

    def show_state(self, session: LiveSession, piano: str | None) -> None:
        setup, devices = session.setup, self.devices
        inputs = [(device.name, device.name) for device in devices.audio_inputs]
        shown = setup.source.name if isinstance(setup.source, Path) else setup.source or "Default input"
        self.pickers["source"].offer([*inputs, ("Demo piece", DEMO_AUDIO)], setup.source, shown)
        channels = range(1, (session.source.channel_count if session.source else 0) + 1)
        self.pickers["channel"].offer([("Mix", None), *((str(number), number) for number in channels)], setup.channel)
        self.pickers["midi_in"].offer([("None", None), *((name, name) for name in devices.midi_inputs)], setup.midi_in)
        self.pickers["piano"].offer([("No profile", None), *((name, name) for name in piano_names())], piano)
