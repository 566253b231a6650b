"""Ewert and Müller's way of making a score from a performance, where no real one is at hand."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from nachklang.midi.messages import NOTE_OFF, NOTE_ON
from nachklang.midi.smf import read_midi
from nachklang.midi.writing import midi_bytes
from nachklang.system.storage import write_atomically

_SEGMENTS = 20
_STRETCH = 0.5
_VELOCITY = 64


def _note_messages(truth: Path) -> list[tuple[float, tuple[int, int, int]]]:
    return [
        (time_s, (event.status, event.number, _VELOCITY if event.value else 0))
        for time_s, event in read_midi(truth).timed()
        if event.status & 0xF0 in (NOTE_ON, NOTE_OFF)
    ]


def distortion(truth: Path, seed: int) -> Callable[[float], float]:
    """Return the function from a time in the performance to its time in the score."""
    edges_s = np.linspace(0, _note_messages(truth)[-1][0], _SEGMENTS + 1)
    factors = np.random.default_rng(seed).uniform(1 - _STRETCH, 1 + _STRETCH, _SEGMENTS)
    stretched_s = np.append(0, np.cumsum(np.diff(edges_s) * factors))
    return lambda time_s: float(np.interp(time_s, edges_s, stretched_s))


def distorted_score(truth: Path, output: Path, seed: int) -> None:
    """Write the MIDI with flat velocities and no pedal, in 20 equal segments, each stretched by up to ±50%."""
    moved = distortion(truth, seed)
    write_atomically(output, midi_bytes((moved(time_s), message) for time_s, message in _note_messages(truth)))
