"""A streaming resampler with no time shift, which holds back only a millisecond.

soxr's stream holds back 21 ms, and pedalboard's took a tenth of the whole analysis.
"""

import math
from functools import lru_cache

import numba
import numpy as np
from numpy.typing import NDArray

_ZERO_CROSSINGS = 16
_PHASES = 512
_CUTOFF = 0.96
_KAISER_BETA = 7.5


@lru_cache(maxsize=8)
def _kernels(step: float) -> NDArray[np.float32]:
    """A windowed sinc for each fraction of a sample: (phases + 1, taps)."""
    stretch = max(step, 1.0)
    reach = 4 * math.ceil(_ZERO_CROSSINGS * stretch / 4)
    distances = np.arange(1 - reach, reach + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (distances / reach) ** 2))
    kernels = np.sinc(_CUTOFF * distances / stretch) * window
    return np.asarray(kernels / kernels.sum(axis=1, keepdims=True), np.float32)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _resampled(
    samples: NDArray[np.float32], dropped: int, made: int, step: float, kernels: NDArray[np.float32]
) -> NDArray[np.float32]:
    taps = kernels.shape[1]
    out = np.empty(int(len(samples) / step) + 2, np.float32)
    for count in range(len(out)):
        position = (made + count) * step
        start = int(position) - dropped
        if start + taps > len(samples):
            return out[:count]
        kernel, span = kernels[int((position - int(position)) * _PHASES + 0.5)], samples[start : start + taps]
        total = np.float32(0)
        for tap in range(taps):
            total += kernel[tap] * span[tap]
        out[count] = total
    return out


class Resampler:
    """Each output sample is placed by its own number, so the result is the same for any blocks."""

    def __init__(self, from_rate: float, to_rate: float) -> None:
        self._step = from_rate / to_rate
        self._kernels = _kernels(self._step)
        self._samples: NDArray[np.float32] = np.zeros(self._kernels.shape[1] // 2 - 1, np.float32)
        self._dropped = self._made = 0

    def process(self, block: NDArray[np.float32]) -> NDArray[np.float32]:
        samples = np.concatenate([self._samples, block], dtype=np.float32)
        out = _resampled(samples, self._dropped, self._made, self._step, self._kernels)
        self._made += len(out)
        spent = int(self._made * self._step) - self._dropped
        self._samples, self._dropped = samples[spent:], self._dropped + spent
        return out


def samples_needed(count: int, from_rate: float, to_rate: float) -> int:
    """Return how many samples must have gone in before `count` of them have come out."""
    if from_rate == to_rate:
        return count
    step = from_rate / to_rate
    return int((count - 1) * step) + int(_kernels(step).shape[1]) // 2 + 1


def resample(samples: NDArray[np.float32], from_rate: float, to_rate: float) -> NDArray[np.float32]:
    """Resample a whole mono sound."""
    if from_rate == to_rate:
        return samples
    tail = np.zeros(_kernels(from_rate / to_rate).shape[1], np.float32)
    out = Resampler(from_rate, to_rate).process(np.concatenate([samples, tail]))
    return out[: round(len(samples) * to_rate / from_rate)]
