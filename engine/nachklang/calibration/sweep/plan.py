"""The sweep: single notes over keys and velocities, then a short chord at each depth of the pedal.

The gaps between notes are uneven, so that any stretch of a recording fits in one place only. The loudest pass comes
first, so that clipping shows at once.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nachklang.midi.messages import CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN
from nachklang.midi.smf import read_midi
from nachklang.midi.writing import TimedMessage, midi_bytes
from nachklang.music.keys import PITCHES
from nachklang.system.errors import NachklangError

NOTE_S = 0.4
CHORD_S = 0.12
RING_S = (0.45, 0.7)
"""When, after a chord is struck, the pedal alone keeps it sounding."""
LEAD_IN_S = 1.5
TAIL_S = 1.5
_VELOCITIES = (127, 116, 105, 94, 83, 72, 61, 50, 39, 29, 19, 10)
_QUICK_VELOCITIES = (127, 101, 77, 55, 35, 18)
_CHORD = (48, 55, 64)
_CHORD_VELOCITY = 90
_PEDAL_VALUES = (0, 16, 28, 38, 46, 54, 63, 64, 72, 80, 90, 104, 127)
_PEDAL_BEFORE_S = 0.35


class Step(NamedTuple):
    time_s: float
    pitch: int
    velocity: int
    pedal: int | None = None
    """With a CC64 value, the step is the chord whose lowest key is `pitch`."""


class Sitting(NamedTuple):
    steps: list[Step]
    recording: Path


def plan_sweep(*, quick: bool = False) -> list[Step]:
    # The legacy generator's numbers never change, so an interrupted sweep resumes in a later release too.
    rng, time_s, steps = np.random.RandomState(int(quick)), LEAD_IN_S, []
    pitches = list(PITCHES[::3] if quick else PITCHES)
    for velocity in _QUICK_VELOCITIES if quick else _VELOCITIES:
        # Up and down by turns: a note's neighbour in time is about as loud, so its tail does not matter.
        for pitch in pitches:
            steps.append(Step(round(time_s, 3), pitch, velocity))
            time_s += rng.uniform(0.68, 0.9)
        pitches.reverse()
        time_s += 0.7
    for value in _PEDAL_VALUES:
        time_s += rng.uniform(1.5, 1.8)
        steps.append(Step(round(time_s, 3), _CHORD[0], _CHORD_VELOCITY, value))
    return steps


def duration_s(steps: list[Step]) -> float:
    return steps[-1].time_s + TAIL_S if steps else 0.0


def sweep_messages(steps: Iterable[Step]) -> list[TimedMessage]:
    messages: list[TimedMessage] = [(0.0, (CONTROL, SUSTAIN, 0))]
    for time_s, pitch, velocity, pedal in steps:
        for key in (pitch,) if pedal is None else _CHORD:
            release_s = time_s + (NOTE_S if pedal is None else CHORD_S)
            messages += [(time_s, (NOTE_ON, key, velocity)), (release_s, (NOTE_OFF, key, 64))]
        if pedal is not None:
            messages.append((time_s - _PEDAL_BEFORE_S, (CONTROL, SUSTAIN, pedal)))
            messages.append((time_s + RING_S[1] + 0.05, (CONTROL, SUSTAIN, 0)))
    return sorted(messages, key=lambda message: message[0])


def sweep_as_midi(steps: list[Step]) -> bytes:
    # Some renderers stop at the last message, whatever the track's length.
    return midi_bytes([*sweep_messages(steps), (duration_s(steps), (CONTROL, SUSTAIN, 0))])


def read_sweep(path: Path) -> list[Step]:
    steps: list[Step] = []
    pedal = 0
    for time_s, (_, status, number, value, _) in read_midi(path).timed():
        if status & 0xF0 == CONTROL and number == SUSTAIN:
            pedal = value
        elif status & 0xF0 == NOTE_ON and value and number in PITCHES:
            gap_s = time_s - steps[-1].time_s if steps else np.inf
            if gap_s < 0.005 and number in _CHORD:
                steps[-1] = steps[-1]._replace(pitch=_CHORD[0], pedal=pedal)
            elif gap_s < NOTE_S:
                raise NachklangError(f"{path}: not a sweep, since its notes overlap; write one with `piano sweep`")
            else:
                steps.append(Step(time_s, number, value))
    if not steps:
        raise NachklangError(f"{path}: not a sweep, since it has no notes; write one with `piano sweep`")
    return steps
