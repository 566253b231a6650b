"""List devices in a process of its own, since PortAudio never sees one that was plugged in after it loaded."""

from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection

from nachklang.audio.devices import InputDevice, input_devices
from nachklang.midi.ports import port_names
from nachklang.system.errors import NachklangError
from nachklang.system.workers import Worker


@dataclass
class Devices:
    audio_inputs: list[InputDevice] = field(default_factory=list)
    midi_inputs: list[str] = field(default_factory=list)
    midi_outputs: list[str] = field(default_factory=list)


def _scan(owner: Connection, audio: bool) -> None:
    devices = Devices()
    with suppress(NachklangError):
        devices.midi_inputs, devices.midi_outputs = port_names("input"), port_names("output")
    with suppress(NachklangError):
        devices.audio_inputs = input_devices() if audio else []
    owner.send(devices)


class DeviceScan:
    """Do not start one while a port or device is being opened: JACK copes badly with both at once."""

    def __init__(self, *, audio: bool) -> None:
        self._audio = audio
        self._worker: Worker | None = None

    def start(self) -> None:
        self._worker = self._worker or Worker(_scan, self._audio)

    def result(self) -> Devices | None:
        """Return the devices once, when the scan has finished."""
        if not self._worker:
            return None
        devices: Devices | None = next(self._worker.reports(), None)
        if devices or self._worker.gone:
            self.close()
        return devices

    def close(self) -> None:
        if self._worker:
            self._worker.close(wait=False)
            self._worker = None
