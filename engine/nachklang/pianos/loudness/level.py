"""A note's level: the maximum of an A-weighted meter with the "fast" time constant (IEC 61672, as Taguti uses it)."""

from functools import lru_cache

import numba
import numpy as np
from numpy.typing import NDArray
from scipy import fft

FAST_S = 0.125


def a_weighting(frequency_hz: NDArray[np.floating]) -> NDArray[np.float64]:
    """Return the A-weighting as an amplitude, which is 1 at 1 kHz."""
    f2 = np.asarray(frequency_hz, np.float64) ** 2
    poles = (f2 + 20.6**2) * np.sqrt((f2 + 107.7**2) * (f2 + 737.9**2)) * (f2 + 12194**2)
    return np.asarray(1.2589 * 12194**2 * f2**2 / poles)


@numba.njit(cache=True, nogil=True)
def _fast_maximum(rows: NDArray[np.float32], share: float) -> NDArray[np.float64]:
    peaks = np.zeros(len(rows))
    for row in range(len(rows)):
        power = 0.0
        for sample in rows[row]:
            power += share * (sample - power)
            peaks[row] = max(peaks[row], power)
    return peaks


@lru_cache(maxsize=8)
def _weights(size: int, sample_rate: float) -> NDArray[np.float32]:
    return a_weighting(fft.rfftfreq(size, 1 / sample_rate)).astype(np.float32)


def a_weighted(sounds: NDArray[np.float32], sample_rate: float) -> NDArray[np.float32]:
    """Filter along the last axis."""
    # The padding keeps the filter's ringing from wrapping round.
    size = fft.next_fast_len(int(sounds.shape[-1] + 0.02 * sample_rate), real=True)
    weighted = fft.irfft(fft.rfft(sounds, size) * _weights(size, sample_rate), size)
    return np.asarray(weighted[..., : sounds.shape[-1]], np.float32)


def _fast_maximum_db(powers: NDArray[np.float32], rate: float) -> NDArray[np.float64]:
    return np.asarray(10 * np.log10(_fast_maximum(powers, 1 - np.exp(-1 / (FAST_S * rate))) + 1e-20))


def fast_maximum_db(power: NDArray[np.float32], rate: float) -> float:
    """Meter one sound's weighted power, given `rate` times a second."""
    return float(_fast_maximum_db(power[None], rate)[0])


def a_weighted_level_db(sounds: NDArray[np.float32], sample_rate: float) -> NDArray[np.float64]:
    """Meter each row of (sounds, samples). A steady mean square of 1 at 1 kHz reads 0 dB."""
    return _fast_maximum_db(np.square(a_weighted(sounds, sample_rate)), sample_rate)
