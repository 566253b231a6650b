"""What plugin_wine.py runs in Windows' Python: `pedalboard LIBRARY`, or `minihost LIBRARY SOUND.npy RATE`.

It prints what it found. pedalboard shows neither an effect's meters nor its MIDI, so minihost reads those.
"""

import ctypes
import gc
import json
import os
import signal
import struct
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pedalboard

from benchmarks.hosts import Vst3, state

_STATE = state(target="disklavier-upright")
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


def _with_state(preset: bytes) -> bytes:
    """A VST3 preset: its kind and class, where its list of chunks is, the chunks, and the list."""
    chunks = struct.pack("<4si4sqq", b"List", 1, b"Comp", 48, len(_STATE))
    return preset[:40] + struct.pack("<q", 48 + len(_STATE)) + _STATE + chunks


def _in_pedalboard(library: str) -> dict[str, object]:
    plugin: Any = pedalboard.load_plugin(library)  # type: ignore[attr-defined]
    changed = 0
    for channels, rate, block in [(2, 44_100, 61), (2, 192_000, 16_384), (1, 8_000, 7)]:
        bits = np.frombuffer(np.random.default_rng(0).bytes(80_000 * channels), np.float32).reshape(channels, -1)
        changed += plugin(bits, rate, buffer_size=block).tobytes() != bits.tobytes()

    def idle_until(condition: Callable[[], object]) -> bool:
        """A reset would load the plugin afresh."""
        return _wait_for(condition, lambda: plugin(np.zeros((1, 960), np.float32), 48_000, reset=False))

    plugin.preset_data = _with_state(plugin.preset_data)
    found: dict[str, object] = {"changed": changed, "has_table": idle_until(lambda: len(plugin.preset_data) > 10_000)}
    plugin = None
    gc.collect()
    return found | {"ended_with_plugin": _wait_for(lambda: not _backends())}


def _in_minihost(library: str, sound_path: str, rate: str) -> NoReturn:
    """It ends as a host that crashes does."""
    host = Vst3(Path(library), int(rate), channels=1)
    host.load(state(parameters={"send_notes": 1, "send_pedal": 1}))
    host.idle_until(lambda: host.read("Listening"))
    [first] = _backends()
    os.kill(first, signal.SIGTERM)
    host.idle_until(lambda: not host.read("Listening"))
    host.idle_until(lambda: host.read("Listening"))
    [second] = _backends()
    print(json.dumps({"backends": [first, second], "midi": host.bounce(np.load(sound_path)[None])}), flush=True)
    os._exit(1)


if __name__ == "__main__":
    if sys.argv[1] == "minihost":
        _in_minihost(*sys.argv[2:])
    print(json.dumps(_in_pedalboard(sys.argv[2])))
