"""Two sampled pianos that play MIDI, and a level meter that shares no code with the engine."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy import signal

from nachklang.midi.writing import TimedMessage

FLUID = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
TIM = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
NOTE_EVERY_S = 1.5


def render(soundfont: Path, midi: Path, out: Path, rate: int = 44_100) -> Path:
    lean = ["-o", "synth.dynamic-sample-loading=1"]
    subprocess.run(
        ["fluidsynth", "-qni", *lean, "-r", str(rate), "-F", out, soundfont, midi], check=True, capture_output=True
    )
    return out


def random_notes(count: int, pitches: range = range(21, 109), velocities: range = range(20, 111)) -> list[TimedMessage]:
    rng, messages = np.random.default_rng(7), list[TimedMessage]()
    for number in range(count):
        time_s, pitch = 1 + number * NOTE_EVERY_S, int(rng.choice(pitches))
        messages += [(time_s, (0x90, pitch, int(rng.choice(velocities)))), (time_s + 0.5, (0x80, pitch, 0))]
    return [*messages, (1 + count * NOTE_EVERY_S, (0xB0, 64, 0))]


def note_levels_db(path: Path, onsets_s: Sequence[float]) -> NDArray[np.float64]:
    """A-weighting as IEC 61672's analogue filter, and the fast detector running through the whole recording."""
    audio, rate = soundfile.read(path, always_2d=True)
    poles = -2 * np.pi * np.array([20.598997, 20.598997, 107.65265, 737.86223, 12194.217, 12194.217])
    weighting = signal.zpk2sos(*signal.bilinear_zpk(np.zeros(4), poles, 1.2589 * poles[-1] ** 2, rate))
    keep = np.exp(-1 / (0.125 * rate))
    power = signal.lfilter([1 - keep], [1, -keep], signal.sosfilt(weighting, audio.mean(axis=1)) ** 2)
    return np.asarray(10 * np.log10([power[int(at * rate) : int((at + 0.8) * rate)].max() for at in onsets_s]))


def rms(values: NDArray[np.float64]) -> float:
    return float(np.sqrt(np.mean(values**2)))
