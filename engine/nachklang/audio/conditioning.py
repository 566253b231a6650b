"""Bring any input to the clean 16 kHz signal that the front end reads."""

import numba
import numpy as np
from numpy.typing import NDArray

from nachklang.audio.resampling import Resampler
from nachklang.audio.spectra import SAMPLE_RATE

_LARGEST_SAMPLE = 16.0
_DC_POLE = 1 - 2 * np.pi * 5 / SAMPLE_RATE


@numba.njit(cache=True, nogil=True)
def _cleaned(samples: NDArray[np.float32], gain: float) -> NDArray[np.float32]:
    """One NaN would stay in the filters and the network's memory for ever."""
    out = np.empty(len(samples), np.float32)
    for i, sample in enumerate(samples):
        out[i] = min(max(sample * gain, -_LARGEST_SAMPLE), _LARGEST_SAMPLE) if np.isfinite(sample) else 0
    return out


@numba.njit(cache=True, nogil=True)
def _remove_offset(samples: NDArray[np.float32], offset: float) -> float:
    for i in range(len(samples)):
        offset = samples[i] + _DC_POLE * (offset - samples[i])
        samples[i] -= offset
    return offset if abs(offset) > 1e-20 else 0.0


class Conditioner:
    def __init__(self, sample_rate: float) -> None:
        self._resampler = None if sample_rate == SAMPLE_RATE else Resampler(sample_rate, SAMPLE_RATE)
        self._offset = 0.0

    def process(self, block: NDArray[np.float32], gain_db: float) -> NDArray[np.float32]:
        samples = _cleaned(block, 10 ** (gain_db / 20))
        if self._resampler:
            samples = self._resampler.process(samples)
        self._offset = _remove_offset(samples, self._offset)
        return samples
