"""Against a stand-in for PortAudio on Windows.

As in sounddevice's reference for query_devices and query_hostapis, each host API lists every device and has a default
of its own. As in PortAudio's pa_win_wmme.c, MME is the default API, cuts names at 31 characters and needs 90 ms. As in
sounddevice's reference for WasapiSettings, a shared WASAPI stream must match the mixer unless it may convert.
"""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from nachklang import NachklangError
from nachklang.audio.devices import find_input, input_devices
from nachklang.audio.microphone import Microphone
from nachklang.audio.speaker import Speaker

_LAPTOP, _INTERFACE = "Microphone Array (Realtek(R) Audio)", "Analogue 1-4 (USB Audio Interface)"
_LATENCIES_S = {"MME": 0.09, "Windows DirectSound": 0.12, "Windows WASAPI": 0.003, "Windows WDM-KS": 0.01}


class PortAudio:
    PortAudioError = OSError
    WasapiSettings = SimpleNamespace
    default = SimpleNamespace(device=(1, 2))

    def __init__(self, systems):
        self._systems, self.streams = list(systems), []
        kinds = [(_LAPTOP, 2, 0), (_INTERFACE, 4, 0), ("Speakers", 0, 8)]
        self._devices = [
            {"name": name[:31] if system == "MME" else name, "hostapi": api, "index": 3 * api + place}
            | {"max_input_channels": inputs, "max_output_channels": outputs, "default_samplerate": 48_000.0}
            | {f"default_low_{kind}_latency": _LATENCIES_S[system] for kind in ("input", "output")}
            for api, system in enumerate(systems)
            for place, (name, inputs, outputs) in enumerate(kinds)
        ]

    def query_devices(self, index=None):
        return self._devices if index is None else self._devices[index]

    def query_hostapis(self, api):
        return {"name": self._systems[api], "default_input_device": 3 * api + 1, "default_output_device": 3 * api + 2}

    def _open(self, rate, block, index, channels, kind, latency, settings=None, *, callback):
        device = self._devices[index]
        system = self._systems[device["hostapi"]]
        mixers = device["max_input_channels"] + device["max_output_channels"]
        if system == "Windows WASAPI" and channels != mixers and not (settings and settings.auto_convert):
            raise self.PortAudioError("Error opening stream: Invalid number of channels")
        self.streams.append(SimpleNamespace(system=system, latency=latency, callback=callback, start=lambda: None))
        return self.streams[-1]

    RawInputStream = RawOutputStream = _open


@pytest.fixture
def windows(monkeypatch):
    def install(systems=_LATENCIES_S):
        monkeypatch.setitem(sys.modules, "sounddevice", audio := PortAudio(systems))
        return audio

    return install


def test_each_input_is_listed_once_and_the_default_is_wasapis(windows):
    windows()
    listed = [(device.name, device.system, device.is_default) for device in input_devices()]
    assert listed == [(_LAPTOP, "Windows WASAPI", False), (_INTERFACE, "Windows WASAPI", True)]


@pytest.mark.parametrize("name", ["realtek", _LAPTOP[:31], f"{_LAPTOP[:31]} (MME)", f"{_LAPTOP} (Windows DirectSound)"])
def test_a_name_that_was_remembered_with_another_system_is_found(windows, name):
    windows()
    assert find_input(name).name == _LAPTOP


def test_an_input_that_is_opened_again_needs_its_whole_name(windows):
    windows()
    with pytest.raises(NachklangError, match="no such"):
        find_input("Microphone", whole=True)


@pytest.mark.parametrize(("channel", "heard"), [(1, [1]), (3, [3]), (None, [1, 2])])
def test_wasapi_is_opened_as_its_mixer_is_and_gives_the_chosen_channel(windows, channel, heard):
    audio = windows()
    microphone = Microphone(None, channel)
    microphone.start()
    audio.streams[0].callback(np.float32([1, 2, 3, 4]).tobytes(), 1, None, SimpleNamespace(input_overflow=False))
    assert microphone.read().tolist() == [heard]


@pytest.mark.parametrize(
    ("systems", "expected"),
    [(_LATENCIES_S, [("Windows WASAPI", 0.02), ("Windows WASAPI", 0.03)]), (["MME"], [("MME", 0.09)] * 2)],
)
def test_the_buffers_are_as_long_as_the_system_needs(windows, systems, expected):
    audio = windows(systems)
    Microphone(None, None), Speaker(44_100, 2)
    assert [(stream.system, stream.latency) for stream in audio.streams] == expected
