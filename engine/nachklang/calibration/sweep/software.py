"""Render a sweep on a software piano, through pedalboard."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

import soundfile

from nachklang.calibration.sweep.plan import Step, duration_s, sweep_messages
from nachklang.system.errors import NachklangError
from nachklang.system.quiet import quiet_stderr

_RATE = 48_000
_PIECE_S = 10


def load_instrument(path: Path, preset: Path | None = None) -> Any:
    import pedalboard

    for file in (path, preset):
        if file and not file.exists():
            raise NachklangError(f"{file}: no such file")
    # On loading, pedalboard tries 1,000 values of every parameter. None is set here, and an instrument can have 2,000.
    no_probing = patch.object(pedalboard.VST3Plugin, "__set_initial_parameter_values__", lambda *_: None, create=True)
    try:
        with quiet_stderr(), no_probing:
            plugin: Any = pedalboard.load_plugin(str(path))  # type: ignore[attr-defined]
    except (ImportError, RuntimeError, ValueError) as error:
        raise NachklangError(f"{path}: not a VST3 plugin that can be loaded on this machine") from error
    if not plugin.is_instrument:
        raise NachklangError(f"{path}: this plugin is an effect, and an instrument is needed")
    try:
        if preset:
            plugin.load_preset(str(preset))
    except (AttributeError, RuntimeError, ValueError) as error:
        raise NachklangError(f"{preset}: not a .vstpreset file for this plugin") from error
    return plugin


def render_sweep(plugin: Any, steps: list[Step], path: Path, progress: Callable[[float], object]) -> None:
    """`progress` is called with the seconds done since its last call."""
    messages = sweep_messages(steps)
    with soundfile.SoundFile(path, "w", _RATE, 1, "FLOAT") as file:
        for start_s in range(0, int(duration_s(steps)) + 1, _PIECE_S):
            piece = [(bytes(data), time_s - start_s) for time_s, data in messages if 0 <= time_s - start_s < _PIECE_S]
            file.write(_rendered(plugin, piece).mean(axis=0))
            progress(_PIECE_S)


def _rendered(plugin: Any, messages: list[tuple[bytes, float]]) -> Any:
    try:
        return plugin(messages, _PIECE_S, _RATE, 2, 512, reset=False)
    except ValueError:
        return plugin(messages, _PIECE_S, _RATE, 1, 512, reset=False)  # it has one output
