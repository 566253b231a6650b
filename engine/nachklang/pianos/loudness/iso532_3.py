"""Peak long-term loudness by ISO 532-3 (Moore, Glasberg and Schlittenlacher), in a free field and with both ears.

It departs from the standard's arithmetic for speed, and stays within a few percent of it. The spectrum is read at
four points a Cam, the excitation at two, and time in steps of 4 ms. The auditory filters come from a table.
"""

from functools import cache

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from nachklang.pianos.loudness.scales import FULL_SCALE_DB_SPL

Powers = NDArray[np.float32]
"""(frames, components), as mean squares of the samples."""

_STEP_MS = 4
STEP_S = _STEP_MS / 1000
# Clause 7.3: a window's length in ms, and the band in Hz that it serves.
_WINDOWS = ((64, 20, 80), (32, 80, 500), (16, 500, 1250), (8, 1250, 2540), (4, 2540, 4050), (2, 4050, 15000))
# From the free field to the cochlea: the sum of the outer and the middle ear, in dB by Hz.
_EAR_DB = {
    20: -39.6, 25: -32.0, 31.5: -25.85, 40: -21.4, 50: -18.5, 63: -15.9, 80: -14.1, 100: -12.4, 125: -10.9, 160: -9.3,
    200: -7.8, 250: -6.5, 315: -4.8, 400: -3.2, 500: -2.1, 630: -0.8, 750: -0.2, 800: 0.0, 1000: 0.0, 1250: -1.3,
    1500: -0.2, 1600: 0.5, 2000: 3.5, 2500: 6.4, 3000: 8.0, 3150: 8.2, 4000: 7.6, 5000: 3.7, 6000: -2.1, 6300: -3.8,
    8000: -10.4, 9000: -11.7, 10000: -11.7, 11200: -10.8, 12500: -10.1, 14000: -16.2, 15000: -25.8,
}  # fmt: skip
# Table 2: the cochlea's gain in dB by Hz. The threshold of excitation rises as the gain falls.
_GAIN_DB = {
    50: -24.55, 63: -20.27, 80: -15.57, 100: -12.05, 125: -9.04, 160: -6.46, 200: -4.45, 250: -2.67, 315: -1.67,
    400: -0.87, 500: 0.0,
}  # fmt: skip
_THRESHOLD_DB = 3.63
# Tables 3 and 4, at gains of -25, -20, … 0 dB.
_EXPONENTS = (0.26692, 0.25016, 0.23679, 0.22228, 0.21055, 0.2)
_OFFSETS = (8.7923, 7.5179, 6.6322, 5.7671, 5.1346, 4.6135)
_SONE_PER_CAM = 0.063
_BOTH_EARS = 1.5
_CALIBRATION_DB = -0.93
"""Makes 1 kHz at 40 dB one sone."""
_SHORT_TERM, _LONG_TERM = (0.045, 0.033), (0.01, 0.00133)
"""The share of a rise and of a fall that is followed in a millisecond."""
_CAM_STEP = 0.5
_TABLE_LEVELS_DB = np.arange(0.0, 131, 2)


def _cam(hz: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(21.366 * np.log10(0.004368 * np.asarray(hz) + 1))


def _hz(cam: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray((10 ** (cam / 21.366) - 1) / 0.004368)


def _erb_hz(hz: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(24.673 * (0.004368 * np.asarray(hz) + 1))


def _band_edges(low_hz: float, high_hz: float) -> NDArray[np.float64]:
    low, high = _cam([low_hz, high_hz])
    return _hz(np.linspace(low, high, round(4 * (high - low)) + 1))


_EDGES_HZ = np.unique(np.concatenate([_band_edges(low, high) for _, low, high in _WINDOWS]).round(6))
_COMPONENTS_HZ = (_EDGES_HZ[:-1] + _EDGES_HZ[1:]) / 2
_FILTERS_HZ = _hz(np.arange(1.875, 39, _CAM_STEP))


@cache
def _transforms(sample_rate: float) -> list[NDArray[np.float32]]:
    """For each window, the matrix from its samples to the cosine parts of its components and then the sine parts."""
    matrices = []
    for length_ms, low, high in _WINDOWS:
        inside = (low < _COMPONENTS_HZ) & (high > _COMPONENTS_HZ)
        hz, window = _COMPONENTS_HZ[inside], np.hanning(round(length_ms * sample_rate / 1000))
        scale = np.sqrt(2 * np.diff(_EDGES_HZ)[inside] / (sample_rate * (window**2).sum())) * (hz < sample_rate / 2)
        waves = np.exp(2j * np.pi * np.arange(len(window))[:, None] * hz / sample_rate) * window[:, None] * scale
        matrices.append(np.hstack([waves.real, waves.imag]).astype(np.float32))
    return matrices


@cache
def _auditory_filters() -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Return each component's share in the ERB around each other, and roex weights: (components, levels, filters)."""
    half_erb = _erb_hz(_COMPONENTS_HZ) / 2
    overlap = np.minimum(_EDGES_HZ[1:, None], _COMPONENTS_HZ + half_erb)
    overlap -= np.maximum(_EDGES_HZ[:-1, None], _COMPONENTS_HZ - half_erb)
    distance = (_COMPONENTS_HZ[:, None, None] - _FILTERS_HZ) / _FILTERS_HZ
    upper = 4 * _FILTERS_HZ / _erb_hz(_FILTERS_HZ)
    # The lower skirt widens with the level.
    lower = np.maximum(upper * (1 - 0.35 * (_TABLE_LEVELS_DB[:, None] - 51) * _erb_hz(1000) / 4000), 0.1)
    away = np.abs(distance) * np.where(distance > 0, upper, lower)
    weights = np.where(away < 40, (1 + away) * np.exp(-np.minimum(away, 40)), 0)
    return (overlap.clip(0) / np.diff(_EDGES_HZ)[:, None]).astype(np.float32), weights.astype(np.float32)


def component_powers(samples: NDArray[np.float32], sample_rate: float) -> Powers:
    transforms, step = _transforms(sample_rate), _STEP_MS * sample_rate / 1000
    frames = np.arange(max(int(len(samples) / step), 1))
    # Uneven steps keep the short windows from always meeting the same part of a low note's period.
    reach = len(transforms[0])
    centres = reach + ((frames + frames * 0.618034 % 1) * step).astype(int)
    padded, parts = np.pad(samples.astype(np.float32, copy=False), 2 * reach)[reach:], []
    for matrix in transforms:
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(matrix))[centres - len(matrix) // 2]
        parts.append(np.square(windows @ matrix).reshape(len(frames), 2, -1).sum(axis=1))
    return np.hstack(parts)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _excitation(powers: Powers, places: NDArray[np.float32], weights: NDArray[np.float32]) -> NDArray[np.float32]:
    out = np.zeros((len(powers), weights.shape[2]), np.float32)
    for component in range(powers.shape[1]):
        for frame in range(len(powers)):
            power, level = powers[frame, component], int(places[frame, component])
            if power > 1e-3:
                above = power * (places[frame, component] - np.float32(level))
                low, high, row = weights[component, level], weights[component, level + 1], out[frame]
                for cam in range(len(row)):
                    row[cam] += (power - above) * low[cam] + above * high[cam]
    return out


@numba.njit(cache=True, nogil=True)
def _followed(values: NDArray[np.float32], rise: float, fall: float) -> NDArray[np.float32]:
    out, state = np.empty_like(values), np.zeros(values.shape[1], np.float32)
    rise, fall = 1 - (1 - rise) ** _STEP_MS, 1 - (1 - fall) ** _STEP_MS
    for frame in range(len(values)):
        for column in range(len(state)):
            change = values[frame, column] - state[column]
            state[column] += change * (rise if change > 0 else fall)
        out[frame] = state
    return out


def _specific_loudness(excitation: NDArray[np.float32]) -> NDArray[np.float32]:
    """Formulae 7 to 9."""
    gain_db = np.interp(_FILTERS_HZ, list(_GAIN_DB), list(_GAIN_DB.values()))
    exponent, offset = (np.interp(gain_db, range(-25, 1, 5), row).astype(np.float32) for row in (_EXPONENTS, _OFFSETS))
    gain, threshold = (10 ** (np.array([gain_db, _THRESHOLD_DB - gain_db]) / 10)).astype(np.float32)
    audible = np.minimum(2 * excitation / (excitation + threshold), 1)
    specific = audible * np.sqrt(audible) * ((gain * excitation + offset) ** exponent - offset**exponent)
    intense = excitation > 1e10
    specific[intense] = (excitation[intense] / 1.0707) ** 0.2
    return np.asarray(_SONE_PER_CAM * specific)


def peak_loudness_sone(powers: Powers, full_scale_db_spl: float = FULL_SCALE_DB_SPL) -> float:
    """`full_scale_db_spl` is the sound level of a steady sample value of 1."""
    ear_db = np.interp(_COMPONENTS_HZ, list(_EAR_DB), list(_EAR_DB.values()))
    at_cochlea = powers * (10 ** ((ear_db + full_scale_db_spl + _CALIBRATION_DB) / 10)).astype(np.float32)
    within_erb, weights = _auditory_filters()
    places = np.minimum(5 * np.log10(np.maximum(at_cochlea @ within_erb, 1)), len(_TABLE_LEVELS_DB) - 1.001)
    specific = _followed(_specific_loudness(_excitation(at_cochlea, places, weights)), *_SHORT_TERM)
    return float(_followed(_BOTH_EARS * _CAM_STEP * specific.sum(axis=1, keepdims=True), *_LONG_TERM).max())
