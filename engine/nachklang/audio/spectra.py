"""The STFT front end, shared by the analyser and by training.

Every frame ends at the newest sample, so nothing here looks ahead. Frame ``n`` ends at ``(n + 1) * HOP_S``.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE = 16_000
HOP_SAMPLES = 320
HOP_S = HOP_SAMPLES / SAMPLE_RATE
BINS_PER_SEMITONE = 3
BIN_COUNT = 300
FIRST_BIN_PITCH = 20
FLOOR_DB = -110.0
CHANNEL_COUNT = 4
"""The long window's level, the short window's level, and the change of each."""

_LONG_SAMPLES = 2048
_LONG_FALL_SAMPLES = 384
_SHORT_SAMPLES = 640
_SHORT_FFT_SAMPLES = 1024
_CHANGE_FRAMES = 2


class _Transform(NamedTuple):
    """A window, and the sparse matrix from its FFT to the log-spaced bins."""

    window: NDArray[np.float32]
    fft_samples: int
    first: NDArray[np.int64]
    offsets: NDArray[np.int64]
    weights: NDArray[np.float32]


def _transform(window: NDArray[np.float64], fft_samples: int) -> _Transform:
    step = 2 ** (1 / (12 * BINS_PER_SEMITONE))
    centres_hz = 440 * 2 ** ((FIRST_BIN_PITCH - 69) / 12) * step ** np.arange(BIN_COUNT)
    centres = centres_hz * fft_samples / SAMPLE_RATE
    # Where the bins are closer than the FFT's, a triangle one FFT bin wide interpolates.
    widths = np.maximum(centres * (step - 1), 1.0)
    triangles = 1 - np.abs(np.arange(fft_samples // 2 + 1) - centres[:, None]) / widths[:, None]
    inside = triangles > 0
    return _Transform(
        (window * 2 / window.sum()).astype(np.float32),
        fft_samples,
        inside.argmax(axis=1).astype(np.int64),
        np.concatenate([[0], inside.sum(axis=1).cumsum()]).astype(np.int64),
        triangles[inside].astype(np.float32),
    )


def _lopsided_window() -> NDArray[np.float64]:
    """A long rise resolves partials, and a short fall lets a new note in early."""
    rise = _LONG_SAMPLES - _LONG_FALL_SAMPLES
    return np.concatenate([np.hanning(2 * rise)[:rise], np.hanning(2 * _LONG_FALL_SAMPLES)[_LONG_FALL_SAMPLES:]])


_TRANSFORMS = (
    _transform(_lopsided_window(), _LONG_SAMPLES),
    _transform(np.hanning(_SHORT_SAMPLES), _SHORT_FFT_SAMPLES),
)


@numba.njit(cache=True, nogil=True)
def _fill_channel(
    samples: NDArray[np.float32],
    window: NDArray[np.float32],
    fft_samples: int,
    first: NDArray[np.int64],
    offsets: NDArray[np.int64],
    weights: NDArray[np.float32],
    recent_db: NDArray[np.float32],
    channel: int,
    out: NDArray[np.float32],
) -> None:
    """Write one window's level and its change. `recent_db` has the last levels, the oldest first."""
    padded, floor = np.zeros(fft_samples, np.float32), np.float32(10 ** (FLOOR_DB / 10))
    for frame in range(out.shape[0]):
        span = samples[_LONG_SAMPLES + frame * HOP_SAMPLES - len(window) :]
        for i in range(len(window)):
            padded[i] = span[i] * window[i]
        spectrum = np.fft.rfft(padded)
        for b in range(BIN_COUNT):
            power = floor
            for i in range(offsets[b + 1] - offsets[b]):
                value = spectrum[first[b] + i]
                power += weights[offsets[b] + i] * (value.real * value.real + value.imag * value.imag)
            level_db = np.float32(10 / np.log(10)) * np.log(power)
            out[frame, b, channel], out[frame, b, 2 + channel] = level_db, level_db - recent_db[b, 0]
            for age in range(_CHANGE_FRAMES - 1):
                recent_db[b, age] = recent_db[b, age + 1]
            recent_db[b, -1] = level_db


class SpectrumStream:
    """Turn 16 kHz samples, in blocks of any length, into frames."""

    def __init__(self) -> None:
        self._samples: NDArray[np.float32] = np.zeros(_LONG_SAMPLES - HOP_SAMPLES, np.float32)
        self._recent_db = [np.full((BIN_COUNT, _CHANGE_FRAMES), FLOOR_DB, np.float32) for _ in _TRANSFORMS]

    def process(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """Return the frames that these samples complete: (frames, BIN_COUNT, CHANNEL_COUNT), in dB.

        A full-scale sine reads about 0 dB.
        """
        samples = np.concatenate([self._samples, samples], dtype=np.float32)
        out = np.empty(((len(samples) - _LONG_SAMPLES) // HOP_SAMPLES + 1, BIN_COUNT, CHANNEL_COUNT), np.float32)
        for channel, transform in enumerate(_TRANSFORMS):
            _fill_channel(samples, *transform, self._recent_db[channel], channel, out)
        self._samples = samples[len(out) * HOP_SAMPLES :]
        return out
