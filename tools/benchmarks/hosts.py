"""The built plugin in real hosts, for benchmarks and tests."""

import base64
import json
import os
import re
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import minihost
import numpy as np
import psutil
from numpy.typing import NDArray

LV2_URI = "urn:nachklang:plugin"
_JUCE_DIGITS = ".ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+"
_USUAL_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

Message = tuple[int, int, int, int]
"""A sample, and the three bytes of a MIDI message."""


class Build:
    """A CMake build folder: NACHKLANG_PLUGIN_BUILD, or else one in the checkout's `build`."""

    def __init__(self, name: str) -> None:
        self.folder = Path(os.environ.get("NACHKLANG_PLUGIN_BUILD") or Path(__file__).parents[2] / "build" / name)

    def find(self, name: str) -> Path:
        for path in self.folder.rglob(name):
            return path
        raise FileNotFoundError(f"{self.folder}: {name} has not been built")


def built() -> Build:
    """Build the plugin for a benchmark, optimised unless its folder was set up otherwise."""
    build = Build("benchmark")
    for arguments in (["-S", Path(__file__).parents[2], "-DNACHKLANG_TESTS=ON", "-B"], ["--build"]):
        subprocess.run(["cmake", *map(str, arguments), build.folder], check=True, stdout=subprocess.DEVNULL)
    return build


def juce_text(data: bytes) -> str:
    """JUCE's own base 64, in which its hosts and its LV2 wrapper keep state. The lowest bits come first."""
    digits = base64.b64encode((data + bytes(-len(data) % 3))[::-1]).decode()[::-1]
    return f"{len(data)}." + digits[: -(-len(data) * 4 // 3)].translate(str.maketrans(_USUAL_DIGITS, _JUCE_DIGITS))


def juce_bytes(text: str) -> bytes:
    size, _, digits = text.partition(".")
    digits = digits.translate(str.maketrans(_JUCE_DIGITS, _USUAL_DIGITS)) + "A" * (-len(digits) % 4)
    return base64.b64decode(digits[::-1])[::-1][: int(size)]


def state(**fields: Any) -> bytes:
    return json.dumps({"format": "nachklang-plugin-state", "version": 1, **fields}).encode()


def lv2_preset(content: bytes) -> str:
    """Return the `state.ttl` of a folder that jalv can load."""
    return f"""<> a <http://lv2plug.in/ns/ext/presets#Preset> ;
        <http://lv2plug.in/ns/lv2core#appliesTo> <{LV2_URI}> ;
        <http://lv2plug.in/ns/ext/state#state> [ <{LV2_URI}:StateString> "{juce_text(content)}" ] ."""


def backends(host: psutil.Process | None = None) -> list[psutil.Process]:
    found = []
    for child in (host or psutil.Process()).children():
        try:
            if child.status() == psutil.STATUS_ZOMBIE or "--protocol" in child.cmdline():
                found.append(child)
        except psutil.Error:
            pass
    return found


class Vst3:
    """The plugin in minihost. Sound is (channels, samples)."""

    def __init__(self, path: Path, sample_rate: int = 48_000, block: int = 256, channels: int = 2) -> None:
        self.plugin = minihost.Plugin(str(path), sample_rate, block, channels, channels)
        self.sample_rate, self.block, self.channels = sample_rate, block, channels

    def close(self) -> None:
        self.plugin.close()

    def read(self, name: str) -> float:
        """Return a parameter's share of its range."""
        return float(self.plugin.get_param_by_name(name))

    def load(self, content: bytes) -> None:
        text = f"<VST3PluginState><IComponent>{juce_text(content)}</IComponent></VST3PluginState>".encode()
        self.plugin.set_state(b"VC2!" + len(text).to_bytes(4, "little") + text + b"\0")

    def save(self) -> bytes:
        """Return the plugin's own part of the state."""
        content = juce_bytes(re.findall(r"<IComponent>(.*?)<", self.plugin.get_state().decode("latin-1"))[0])
        return content.partition(b"\0")[0]

    def blocks(
        self, sound: NDArray[np.float32], midi: Sequence[Message] = (), *, paced: bool = False
    ) -> Iterator[tuple[NDArray[np.float32], list[Message]]]:
        """Yield the sound and MIDI of each block. Samples count from the start of `sound`."""
        began = time.perf_counter()
        for start in range(0, sound.shape[1], self.block):
            if paced:
                time.sleep(max(began + start / self.sample_rate - time.perf_counter(), 0))
            given = np.ascontiguousarray(sound[:, start : start + self.block])
            taken = np.empty_like(given)
            due = [(at - start, a, b, c) for at, a, b, c in midi if start <= at < start + self.block]
            yield taken, [(start + at, a, b, c) for at, a, b, c in self.plugin.process_midi(given, taken, due)]

    def play(
        self, sound: NDArray[np.float32], midi: Sequence[Message] = (), *, paced: bool = False
    ) -> tuple[NDArray[np.float32], list[Message]]:
        sounds, messages = zip(*self.blocks(sound, midi, paced=paced), strict=True)
        return np.concatenate(sounds, axis=1), [message for block in messages for message in block]

    def bounce(self, sound: NDArray[np.float32], midi: Sequence[Message] = ()) -> list[Message]:
        self.plugin.non_realtime = True
        self.plugin.reset()
        return self.play(sound, midi)[1]

    def silence(self, length_s: float) -> NDArray[np.float32]:
        return np.zeros((self.channels, round(length_s * self.sample_rate)), np.float32)

    def idle_until(self, condition: Callable[[], object], patience_s: float = 90) -> None:
        for _ in self.blocks(self.silence(patience_s), paced=True):
            if condition():
                return
        raise TimeoutError("the plugin never got there")


def watch_audio_thread(
    build: Build, sound: NDArray[np.float32], content: bytes, scratch: Path, *, churn: bool = False
) -> NDArray[np.int64]:
    """Play mono sound at 48 kHz through the LV2. Return the nanoseconds, allocations and waits of each block."""
    sound.tofile(scratch / "sound")
    (scratch / "state").write_text(juce_text(content))
    command = [build.find("lv2_host"), build.find("libNachklang.so"), scratch / "sound", scratch / "state"]
    output = subprocess.run([*command, *["churn"] * churn], check=True, stdout=subprocess.PIPE, text=True).stdout
    return np.loadtxt(output.splitlines(), np.int64)
