"""Sound cards, through PortAudio. It loads on first use, and knows only the devices that were there then."""

import re
from dataclasses import dataclass, replace
from typing import Any

from nachklang.audio import pulse
from nachklang.system.choosing import choose
from nachklang.system.errors import NachklangError
from nachklang.system.libraries import library_errors
from nachklang.system.quiet import quiet_stderr

WASAPI, PULSE_AUDIO = "Windows WASAPI", "PulseAudio"
_WINDOWS_SYSTEMS = (WASAPI, "MME", "Windows DirectSound", "Windows WDM-KS")
"""Each of them offers every device. The best comes first."""
_WINDOWS_SUFFIX = re.compile(rf" \(({'|'.join(_WINDOWS_SYSTEMS)})\)$")
_SHORT_LATENCY_S = 0.02


@dataclass(frozen=True)
class InputDevice:
    index: int
    name: str
    system: str
    channel_count: int
    sample_rate: int
    is_default: bool
    source: pulse.Source | None = None
    aliases: tuple[str, ...] = ()
    """ALSA's names for the sound server, which stand for its default input."""

    def __str__(self) -> str:
        channels = f"{self.channel_count} channel{'s' if self.channel_count > 1 else ''}"
        return (
            f"{self.name}  ({self.system}, {channels}, {self.sample_rate} Hz{', default' if self.is_default else ''})"
        )


def portaudio() -> Any:
    """Return the sounddevice module."""
    with library_errors(), quiet_stderr():
        import sounddevice
    return sounddevice


def system_of(device: dict[str, Any]) -> str:
    return str(portaudio().query_hostapis(device["hostapi"])["name"])


def _usable(kind: str) -> tuple[list[dict[str, Any]], int]:
    """Return PortAudio's inputs or outputs, each once, and the index of the default."""
    audio = portaudio()
    devices = [device for device in audio.query_devices() if device[f"max_{kind}_channels"] > 0]
    for best in _WINDOWS_SYSTEMS:
        if own := [device for device in devices if system_of(device) == best]:
            others = [device for device in devices if system_of(device) not in _WINDOWS_SYSTEMS]
            return own + others, audio.query_hostapis(own[0]["hostapi"])[f"default_{kind}_device"]
    return devices, audio.default.device[kind == "output"]


def shortest_latency_s(index: int, kind: str) -> float:
    """Return the shortest buffer that does not drop out. Windows' older systems need what they say, 90 ms or more."""
    device = portaudio().query_devices(index)
    needs_s = device[f"default_low_{kind}_latency"] if system_of(device) in _WINDOWS_SYSTEMS else 0.0
    return float(max(needs_s, _SHORT_LATENCY_S))


def default_output() -> dict[str, Any]:
    """Return PortAudio's description of it."""
    outputs, default = _usable("output")
    if not outputs:
        raise NachklangError("no audio output was found")
    return max(outputs, key=lambda device: device["index"] == default)


def input_devices() -> list[InputDevice]:
    inputs, default = _usable("input")
    devices = [
        InputDevice(
            device["index"],
            device["name"],
            system_of(device),
            device["max_input_channels"],
            round(device["default_samplerate"]),
            device["index"] == default,
        )
        for device in inputs
    ]
    return _named_apart(_with_sources(devices))


def _with_sources(devices: list[InputDevice]) -> list[InputDevice]:
    """Put the sound server's own inputs in the place of the ALSA devices that lead to it."""
    bridges = [d for name in pulse.BRIDGES for d in devices if (d.name, d.system) == (name, "ALSA")]
    if not bridges or not (sources := pulse.sources()):
        return devices
    # A bridge claims 32 channels or more, whatever is behind it, which tells whether ALSA's default is one.
    bridges += [d for d in devices if d.name == "default" and d.channel_count in (b.channel_count for b in bridges)]
    others = [device for device in devices if device not in bridges and device.system != PULSE_AUDIO]
    leads, aliases = not any(device.is_default for device in others), tuple(bridge.name for bridge in bridges)
    return [
        replace(
            bridges[0],
            name=source.description,
            system=PULSE_AUDIO,
            channel_count=min(source.channel_count, bridges[0].channel_count),
            is_default=source.is_default and leads,
            source=source,
            aliases=aliases if source.is_default else (),
        )
        for source in sources
    ] + others


def _named_apart(devices: list[InputDevice]) -> list[InputDevice]:
    names = [device.name for device in devices]
    return [
        replace(device, name=f"{device.name} ({count + 1})") if (count := names[:place].count(device.name)) else device
        for place, device in enumerate(devices)
    ]


def find_input(name: str | None, *, whole: bool = False) -> InputDevice:
    """With no name, return the system's default. A `whole` name is not looked for within the names of others."""
    devices = [device for device in input_devices() if not whole or device.name == name]
    if name is None:
        if not devices:
            raise NachklangError(
                "no audio input was found; connect a microphone, or give a recording with --input FILE"
            )
        return max(devices, key=lambda device: device.is_default)
    # A name that was remembered may end with the sound system.
    name = _WINDOWS_SUFFIX.sub("", name)
    for device in devices:
        if name in (*device.aliases, f"{device.name} ({device.system})"):
            return device
    return devices[choose(name, [device.name for device in devices], "file or audio input")]
