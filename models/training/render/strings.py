"""The renderer's inner loops: a struck string under its damper, and the strings that ring in sympathy."""

import numba
import numpy as np
from numpy.typing import NDArray

from nachklang.audio.spectra import SAMPLE_RATE

CONTROL_SAMPLES = 64
"""Dampers move once in this many samples."""
CONTROL_S = CONTROL_SAMPLES / SAMPLE_RATE
_NEPER_PER_DB = np.log(10) / 20


@numba.njit(cache=True, fastmath=True)
def play_string(
    out: NDArray[np.float32],
    attack: NDArray[np.float32],
    sample: NDArray[np.int16],
    start: int,
    step: float,
    gain: float,
    microphone_mix: float,
    brightness: float,
    crossover: float,
    decay_db_s: float,
    damping_db_s: NDArray[np.float64],
    after_ring: float,
) -> None:
    """Add a retuned stereo `sample` to `out` from `start`, and copy its beginning to `attack`.

    `damping_db_s` has a value for each control step of the note's life. Partials above the one-pole `crossover`
    are scaled by `brightness`, and damped faster.
    """
    left, right = np.float32(gain * (1 - microphone_mix)), np.float32(gain * microphone_mix)
    block = np.empty(CONTROL_SAMPLES, np.float32)
    source = np.empty(int(CONTROL_SAMPLES * step) + 6, np.float32)
    low, low_gain, high_gain, ring_gain = 0.0, 1 - after_ring, brightness - after_ring, after_ring
    for control in range(len(damping_db_s)):
        done = control * CONTROL_SAMPLES
        first = int(done * step)
        if first + len(source) >= sample.shape[1] or start + done + CONTROL_SAMPLES > len(out):
            return
        for i in range(len(source)):
            source[i] = left * sample[0, first + i] + right * sample[1, first + i]
        for i in range(CONTROL_SAMPLES):
            position = (done + i) * step - first
            whole = np.uint64(position)
            t = np.float32(position - whole)
            a, b = source[whole], source[whole + np.uint64(1)]
            c, d = source[whole + np.uint64(2)], source[whole + np.uint64(3)]
            block[i] = b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
        free = decay_db_s * _NEPER_PER_DB / SAMPLE_RATE
        damped = damping_db_s[control] * _NEPER_PER_DB / SAMPLE_RATE
        low_keeps, high_keeps, ring_keeps = 1 - free - damped, 1 - free - 1.9 * damped, 1 - free - 0.2 * damped
        for i in range(CONTROL_SAMPLES):
            low += crossover * (block[i] - low)
            block[i] = low * low_gain + (block[i] - low) * high_gain + block[i] * ring_gain
            low_gain *= low_keeps
            high_gain *= high_keeps
            ring_gain *= ring_keeps
        out[start + done : start + done + CONTROL_SAMPLES] += block
        if done + CONTROL_SAMPLES <= len(attack):
            attack[done : done + CONTROL_SAMPLES] = block
        if low_gain + ring_gain < 5e-4:
            return


@numba.njit(cache=True, fastmath=True)
def resonate(
    drive: NDArray[np.float32],
    frequency_hz: NDArray[np.float64],
    key: NDArray[np.int64],
    coupling: NDArray[np.float32],
    free_db_s: NDArray[np.float64],
    damping_db_s: NDArray[np.float64],
) -> NDArray[np.float32]:
    """Return the sum of one resonator a partial. `damping_db_s` is (control steps, keys)."""
    count = len(frequency_hz)
    turn = 2 * np.pi * frequency_hz / SAMPLE_RATE
    cosine, sine = np.cos(turn), np.sin(turn)
    real, imaginary = np.zeros(count, np.float32), np.zeros(count, np.float32)
    pole_real, pole_imaginary = np.empty(count, np.float32), np.empty(count, np.float32)
    out = np.zeros_like(drive)
    for control in range(len(drive) // CONTROL_SAMPLES):
        for r in range(count):
            radius = 1 - (free_db_s[r] + 2 * damping_db_s[control, key[r]]) * _NEPER_PER_DB / SAMPLE_RATE
            pole_real[r], pole_imaginary[r] = radius * cosine[r], radius * sine[r]
        for i in range(control * CONTROL_SAMPLES, (control + 1) * CONTROL_SAMPLES):
            # The offset keeps the state clear of denormal numbers.
            force, total = drive[i] + np.float32(1e-12), np.float32(0)
            for r in range(count):
                x, y = real[r], imaginary[r]
                real[r] = x * pole_real[r] - y * pole_imaginary[r] + coupling[r] * force
                imaginary[r] = x * pole_imaginary[r] + y * pole_real[r]
                total += y
            out[i] = total
    return out
