"""A note's level: the maximum of an A-weighted meter with the "fast" time constant (IEC 61672, as Taguti uses it)."""

import numba
import numpy as np
from numpy.typing import NDArray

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
            power += share * (sample * sample - power)
            peaks[row] = max(peaks[row], power)
    return peaks


def a_weighted_level_db(sounds: NDArray[np.float32], sample_rate: float) -> NDArray[np.float64]:
    """Meter each row of (sounds, samples). A steady mean square of 1 at 1 kHz reads 0 dB."""
    # The padding keeps the filter's ringing from wrapping round.
    size = 1 << int(sounds.shape[1] + 0.02 * sample_rate).bit_length()
    weights = a_weighting(np.fft.rfftfreq(size, 1 / sample_rate)).astype(np.float32)
    weighted = np.fft.irfft(np.fft.rfft(sounds, size) * weights)[:, : sounds.shape[1]]
    peaks = _fast_maximum(np.ascontiguousarray(weighted, np.float32), 1 - np.exp(-1 / (FAST_S * sample_rate)))
    return np.asarray(10 * np.log10(peaks + 1e-20))
