"""Lists of MIDI ports and of microphones, which keep up with the hub's scans."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PyQt6.QtCore import pyqtSignal

from nachklang.midi.client import Direction
from nachklang.midi.ports import CLIENT_NAME
from nachklang_gui.widgets.controls import Picker

if TYPE_CHECKING:
    from nachklang_gui.shell.hub import Hub

_LOOK_AGAIN = ("Look for devices again", object())
Choice = tuple[str, object]


class _DevicePicker(Picker):
    chosen = pyqtSignal(object, arguments=["value"])

    def __init__(self, hub: "Hub", name: str, value: object) -> None:
        super().__init__(name, 10)
        self._hub, self.value = hub, value
        self.picked.connect(self._pick)
        hub.devices_changed.connect(self._list)
        self._list()

    def choose(self, value: object) -> None:
        if value != self.value:
            self.value = value
            self._list()

    def _devices(self) -> list[Choice]:
        raise NotImplementedError

    def _label(self) -> str:
        """For a value that is not among the devices."""
        return str(self.value or "Choose…")

    def _list(self) -> None:
        self.offer([*self._devices(), _LOOK_AGAIN], self.value, self._label())

    def _pick(self, value: object) -> None:
        if value is _LOOK_AGAIN[1]:
            self._hub.scan_devices()
        elif value != self.value:
            self.value = value
            self.chosen.emit(value)
        self._list()


class PortPicker(_DevicePicker):
    """Its value is a port's name."""

    value: str | None

    def __init__(
        self, hub: "Hub", name: str, direction: Direction, value: str | None, more: Sequence[Choice] = ()
    ) -> None:
        self._direction, self._more = direction, more
        super().__init__(hub, name, value)

    def _devices(self) -> list[Choice]:
        ports = self._hub.devices.midi_inputs if self._direction == "input" else self._hub.devices.midi_outputs
        return [*((name, name) for name in ports if not name.startswith(CLIENT_NAME)), *self._more]


class MicrophonePicker(_DevicePicker):
    """Its value is an input's name, or None for the default, and a channel, or None for the mix."""

    value: tuple[str | None, int | None]

    def __init__(self, hub: "Hub", source: str | None, channel: int | None) -> None:
        super().__init__(hub, "Microphone", (source, channel))

    def _devices(self) -> list[Choice]:
        choices: list[Choice] = [("The default microphone", (None, None))]
        for device in self._hub.devices.audio_inputs:
            # ALSA's virtual devices claim dozens of channels.
            channels = range(1, device.channel_count + 1) if 1 < device.channel_count <= 20 else ()
            choices += [(_microphone_label(device.name, each), (device.name, each)) for each in (None, *channels)]
        return choices

    def _label(self) -> str:
        return _microphone_label(*self.value)


def _microphone_label(source: str | None, channel: int | None) -> str:
    return f"{source or 'The default microphone'}{f', channel {channel}' if channel else ''}"
