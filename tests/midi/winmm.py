"""A stand-in for python-rtmidi on Windows. It behaves as these sources say.

RtMidi.cpp, MidiInWinMM and MidiOutWinMM: a name is UTF-8, and ends with the port's place in its own list. A failure to
open or to send goes to the error callback, and a SysEx buffer goes to the input's callback as soon as it is full.
python-rtmidi, get_port_name: names are read as Latin-1 unless an encoding is given. Its ignore_types: a buffer holds
8192 bytes. Its send_message: a message of more than three bytes must begin with 0xF0.
"""

from types import SimpleNamespace

_BUFFER_BYTES = 8192
_DRIVER_ERROR = 8


class Device:
    def __init__(self, name):
        self.name, self.users, self.received = name, {}, []
        self.is_busy = self.is_failing = False

    def play(self, message):
        for at in range(0, len(message), _BUFFER_BYTES):
            self.users["input"].callback((list(message[at : at + _BUFFER_BYTES]), 0.0), None)


class _Client:
    def __init__(self, direction, devices):
        self._direction, self._devices, self._device, self.callback = direction, devices, None, None

    def set_error_callback(self, callback, data):
        self._complain = lambda text: callback(_DRIVER_ERROR, text, data)

    def get_port_count(self):
        return len(self._devices)

    def get_ports(self, encoding="latin1"):
        return [f"{device.name} {place}".encode().decode(encoding) for place, device in enumerate(self._devices)]

    def open_port(self, number, label):
        device = self._devices[number]
        if device.is_busy or self._direction in device.users:
            self._complain(f"MidiWinMM::openPort: error creating Windows MM MIDI {self._direction} port.")
        else:
            self._device, device.users[self._direction] = device, self

    def close_port(self):
        if self._device:
            del self._device.users[self._direction]
        self._device = None

    def send_message(self, message):
        if len(message) > 3 and message[0] != 0xF0:
            raise ValueError("only a SysEx may be longer than 3 bytes")
        if self._device and (self._device.is_failing or self._device not in self._devices):
            self._complain("MidiOutWinMM::sendMessage: error sending MIDI message.")
        elif self._device:
            self._device.received.append(bytes(message))

    def set_callback(self, callback=None):
        self.callback = callback

    cancel_callback = set_callback
    get_message = ignore_types = delete = lambda *_: None


def binding(inputs, outputs):
    """Change the two lists of devices to plug them in and out."""
    return SimpleNamespace(
        __name__="rtmidi",
        RtMidiError=RuntimeError,
        get_compiled_api=lambda: [4],
        MidiIn=lambda *_: _Client("input", inputs),
        MidiOut=lambda *_: _Client("output", outputs),
    )
