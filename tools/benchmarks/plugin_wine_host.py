"""The part of plugin_wine.py that runs in Windows' Python: HOST LIBRARY SOUND.npy RATE. It prints what it found."""

import ctypes
import gc
import json
import os
import signal
import struct
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pedalboard
from numpy.typing import NDArray

_STATE = b'{"format": "nachklang-plugin-state", "version": 1, "target": "disklavier-upright"}'
_PATIENCE_S = 120


def _backends() -> set[int]:
    """Return the ids of this process's children, from Windows' list of PROCESSENTRY32."""
    kernel, layout = getattr(ctypes, "windll").kernel32, struct.Struct("IIIPIIIiI260s0P")  # noqa: B009
    processes, found = kernel.CreateToolhelp32Snapshot(2, 0), set()
    entry = ctypes.create_string_buffer(struct.pack("I", layout.size), layout.size)
    more = kernel.Process32First(processes, entry)
    while more:
        _, _, process, _, _, _, parent, _, _, name = layout.unpack(entry.raw)
        if parent == os.getpid() and name.startswith(b"python"):
            found.add(process)
        more = kernel.Process32Next(processes, entry)
    kernel.CloseHandle(processes)
    return found


def _wait_for(condition: Callable[[], object], meanwhile: Callable[[], object] = lambda: None) -> bool:
    deadline = time.perf_counter() + _PATIENCE_S
    while not condition():
        if time.perf_counter() > deadline:
            return False
        meanwhile()
        time.sleep(0.1)
    return True


def _meter(plugin: Any, name: str) -> float:
    return float(plugin.parameters[name].raw_value)


def _with_state(preset: bytes) -> bytes:
    """A VST3 preset: its kind and class, where its list of chunks is, the chunks, and the list."""
    chunks = struct.pack("<4si4sqq", b"List", 1, b"Comp", 48, len(_STATE))
    return preset[:40] + struct.pack("<q", 48 + len(_STATE)) + _STATE + chunks


def main(library: str, sound_path: str, rate: int) -> None:
    plugin: Any = pedalboard.load_plugin(library)  # type: ignore[attr-defined]
    found: dict[str, object] = {}
    changed = 0
    for channels, any_rate, block in [(2, 44_100, 61), (2, 192_000, 16_384), (1, 8_000, 7)]:
        bits = np.frombuffer(np.random.default_rng(0).bytes(80_000 * channels), np.float32).reshape(channels, -1)
        changed += plugin(bits, any_rate, buffer_size=block).tobytes() != bits.tobytes()
    found["changed"] = changed

    def play(sound: NDArray[np.float32]) -> None:
        """A reset would load the plugin afresh. The meters reach the host only with a block."""
        plugin(sound[None], rate, buffer_size=rate // 50, reset=False)

    def idle_until(condition: Callable[[], object]) -> bool:
        return _wait_for(condition, lambda: play(np.zeros(rate // 50, np.float32)))

    plugin.preset_data = _with_state(plugin.preset_data)
    found["has_table"] = idle_until(lambda: len(plugin.preset_data) > 10_000)
    found["listens"] = idle_until(lambda: _meter(plugin, "listening"))
    readings = []
    for block in np.load(sound_path).reshape(-1, rate // 50):
        play(block)
        time.sleep(0.2)
        readings.append((_meter(plugin, "pedal_depth"), 32 * _meter(plugin, "loudness_sone")))
    found["pedal_depth"], found["loudness_sone"] = np.max(readings, axis=0).tolist()

    [first] = _backends()
    os.kill(first, signal.SIGTERM)
    stopped = idle_until(lambda: not _meter(plugin, "listening"))
    found["replaced"] = stopped and idle_until(lambda: _meter(plugin, "listening"))

    plugin = None
    gc.collect()
    found["ended_with_plugin"] = _wait_for(lambda: not _backends())

    plugin = pedalboard.load_plugin(library)  # type: ignore[attr-defined]
    idle_until(_backends)
    [found["last_backend"]] = _backends()
    print(json.dumps(found), flush=True)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
