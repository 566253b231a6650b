"""Sound cards, through PortAudio. It loads on first use, and knows only the devices that were there then."""

from dataclasses import dataclass
from typing import Any

from nachklang.system.choosing import choose
from nachklang.system.errors import NachklangError
from nachklang.system.libraries import library_errors
from nachklang.system.quiet import quiet_stderr


@dataclass(frozen=True)
class InputDevice:
    index: int
    name: str
    system: str
    channel_count: int
    sample_rate: int
    is_default: bool


def portaudio() -> Any:
    """Return the sounddevice module."""
    with library_errors(), quiet_stderr():
        import sounddevice
    return sounddevice


def input_devices() -> list[InputDevice]:
    audio = portaudio()
    inputs = [device for device in audio.query_devices() if device["max_input_channels"] > 0]
    names = [device["name"] for device in inputs]
    devices = []
    for device in inputs:
        system = audio.query_hostapis(device["hostapi"])["name"]
        # Windows lists each device once for each of its sound systems.
        name = device["name"] if names.count(device["name"]) == 1 else f"{device['name']} ({system})"
        channels, rate = device["max_input_channels"], round(device["default_samplerate"])
        is_default = device["index"] == audio.default.device[0]
        devices.append(InputDevice(device["index"], name, system, channels, rate, is_default))
    return devices


def find_input(name: str | None) -> InputDevice:
    """With no name, return the system's default."""
    devices = input_devices()
    if name is not None:
        return devices[choose(name, [device.name for device in devices], "file or audio input")]
    if not devices:
        raise NachklangError("no audio input was found; connect a microphone, or give a recording with --input FILE")
    return max(devices, key=lambda device: device.is_default)
