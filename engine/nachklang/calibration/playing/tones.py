"""Work out how each key would sound alone, from a spectrogram of ordinary playing and the notes that were played.

The spectrogram is taken to be the room's noise plus the power of every note. A note's power is its key's spectrum
times smooth factors in each band: for its velocity, for its age, and for the time since its damper fell. All are
fitted in turn by multiplicative updates, as in non-negative matrix factorisation. Keys share their factors with
their neighbours, so a key that is seldom played, or never alone, is still heard rightly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from nachklang.calibration.playing.spectrogram import EDGES_HZ, HOP_S, WINDOW_S, Powers
from nachklang.music.keys import KEY_COUNT, PITCHES

Array = NDArray[np.float64]
_BANDS = np.searchsorted(EDGES_HZ[:-1], [0, 300, 700, 1500, 3000, 6000, np.inf])
_BAND_BINS = [slice(low, high) for low, high in pairwise(_BANDS)]
_BAND_COUNT = len(_BAND_BINS)
_VELOCITIES = (1, 8, 16, 24, 32, 41, 51, 62, 74, 87, 100, 113, 127)
_AGES_S = (-0.064, -0.032, 0.0, 0.032, 0.064, 0.13, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
_DAMPED_S = (0.0, 0.05, 0.12, 0.25, 0.5, 1.0)
_ROUNDS = 15
_BETA = 0.7
"""Of the divergence. At 1 the loudest partials would decide everything, and at 0 the faintest count as much."""
_CAUTION = 2.0
"""A part of a key's spectrum that accounts for fewer cells of the spectrogram than this hardly moves."""
_THUMP = 3e-5
"""What lies between a key's partials at first, as a share of their height."""


@dataclass(frozen=True)
class Strikes:
    """Notes on the spectrogram's clock."""

    keys: NDArray[np.int64]
    velocities: Array
    onsets_s: Array
    damped_s: Array


@dataclass(frozen=True)
class _Axis:
    knots: Sequence[float]
    slope_cost: float = 0.0
    bend_cost: float = 0.0

    def cost(self) -> Array:
        slopes, bends = (np.diff(np.eye(len(self.knots)), order, axis=0) for order in (1, 2))
        return np.asarray(self.slope_cost * slopes.T @ slopes + self.bend_cost * bends.T @ bends)

    def shares(self, values: ArrayLike) -> tuple[NDArray[np.int64], Array]:
        """Return the two knots around each value, and their weights."""
        places = np.interp(np.asarray(values, float), self.knots, np.arange(len(self.knots)))
        low = np.minimum(places.astype(int), len(self.knots) - 2)
        return np.column_stack([low, low + 1]), np.column_stack([low + 1 - places, places - low])


class _Factor:
    """A smooth gain in each band, by key and by one more quantity. It is kept as its logarithm, on a grid."""

    def __init__(self, keys: _Axis, other: _Axis) -> None:
        self._axes = keys, other
        sizes = len(keys.knots), len(other.knots), _BAND_COUNT
        costs = keys.cost(), other.cost(), _Axis(range(_BAND_COUNT), slope_cost=9).cost()
        self._cost = 1e-3 * np.eye(math.prod(sizes))
        for axis, cost in enumerate(costs):
            before, after = np.eye(math.prod(sizes[:axis])), np.eye(math.prod(sizes[axis + 1 :]))
            self._cost += np.kron(np.kron(before, cost), after)
        self.logs = np.zeros((sizes[0] * sizes[1], _BAND_COUNT))

    def reader(self, keys: ArrayLike, others: ArrayLike) -> sparse.csr_array:
        """Return the matrix that takes `logs` to their values at these points."""
        (rows, row_shares), (columns, column_shares) = self._axes[0].shares(keys), self._axes[1].shares(others)
        knots = rows[:, :, None] * len(self._axes[1].knots) + columns[:, None]
        weights = (row_shares[:, :, None] * column_shares[:, None]).astype(np.float32)
        starts = 4 * np.arange(len(knots) + 1)
        return sparse.csr_array((weights.ravel(), knots.ravel(), starts), (len(knots), len(self.logs)))

    def improve(self, heard: Array, expected: Array) -> Array:
        """Move each knot by the ratio of the two, as far as smoothness allows, and return the change."""
        wanted = self.logs + np.log((heard + 1e-6) / (expected + 1e-6)).clip(-2, 2)
        solved = np.linalg.solve(np.diag(expected.ravel()) + self._cost, (expected * wanted).ravel())
        before, self.logs = self.logs, solved.reshape(self.logs.shape)
        return self.logs - before


def _registers(count: int, slope_cost: float) -> _Axis:
    return _Axis(np.linspace(0, KEY_COUNT - 1, count).tolist(), slope_cost)


def _typical_logs(keys: NDArray[np.int64], velocities: Array, ages_s: Array) -> Array:
    """Where the factors start, and what they keep to where nothing was played."""
    window = np.linspace(-WINDOW_S / 2, WINDOW_S / 2, 65)
    entered = np.interp(ages_s, window, np.cumsum(np.hanning(65) ** 2) / 24 + 1e-3)
    return np.asarray(4 * np.log(velocities / 64) + np.log(entered) - np.log1p(ages_s.clip(0) * 2 ** (keys / 22)) * 2.5)


def _combs() -> Array:
    """A first guess at each key's spectrum: partials that are stretched a little, over the thump of the action."""
    numbers, pitches = np.arange(1, 41), np.array(PITCHES)[:, None]
    stiffness = 3e-4 * 2 ** (np.maximum(pitches - 55, 0) / 9)
    partials_hz = 440 * 2 ** ((pitches - 69) / 12) * numbers * np.sqrt(1 + stiffness * (numbers**2 - 1))
    centres_hz, widths_hz = (EDGES_HZ[1:] + EDGES_HZ[:-1]) / 2, np.diff(EDGES_HZ)
    spreads_hz = 0.6 * widths_hz + 0.004 * centres_hz
    peaks = np.exp(-0.5 * ((centres_hz - partials_hz[..., None]) / spreads_hz) ** 2).sum(axis=1)
    combs = (peaks + _THUMP) / (1 + (centres_hz / np.maximum(2 * partials_hz[:, :1], 600)) ** 4)
    return np.asarray(combs / combs.sum(axis=1, keepdims=True))


class ToneModel:
    def __init__(self, spectrogram: Powers, strikes: Strikes) -> None:
        self._touch = _Factor(_registers(12, 90), _Axis(_VELOCITIES, 15, 600))
        self._decay = _Factor(_registers(15, 60), _Axis(_AGES_S, 15))
        self._damping = _Factor(_registers(4, 60), _Axis(_DAMPED_S, 3))
        self._spectra = _combs()
        self._fit(spectrogram, strikes)

    def tone(self, key: int, velocity: int, ages_s: Array) -> Array:
        """Return the spectrogram of one note that is held: (ages, bins)."""
        keys, velocities = np.full(len(ages_s), key), np.full(len(ages_s), float(velocity))
        logs = _typical_logs(keys, velocities, ages_s)[:, None]
        for factor, values in ((self._touch, velocities), (self._decay, ages_s), (self._damping, 0 * ages_s)):
            logs = logs + factor.reader(keys, values) @ factor.logs
        return np.asarray(np.exp(logs).repeat(np.diff(_BANDS), axis=1) * self._spectra[key])

    def _fit(self, spectrogram: Powers, strikes: Strikes) -> None:
        notes, frames = _sounding(strikes, len(spectrogram))
        keys, velocities = strikes.keys[notes], strikes.velocities[notes]
        ages_s, damped_s = frames * HOP_S - strikes.onsets_s[notes], (frames * HOP_S - strikes.damped_s[notes]).clip(0)
        factors = self._touch, self._decay, self._damping
        readers = [f.reader(keys, values) for f, values in zip(factors, (velocities, ages_s, damped_s), strict=True)]
        typical = _typical_logs(keys, velocities, ages_s) - 4 * np.log1p(10 * damped_s)
        logs = np.tile(typical.astype(np.float32), (_BAND_COUNT, 1))
        self._spectra *= spectrogram.sum() / np.exp(typical).sum()
        floor, cells = 1e-9 * spectrogram.mean(), frames * KEY_COUNT + keys
        bands = [_Band(spectrogram[:, bins] + floor, self._spectra[:, bins], cells) for bins in _BAND_BINS]
        for number in range(_ROUNDS * len(factors)):
            turn = number % len(factors)
            heard, expected = np.stack(
                [band.compare(np.exp(row), refit=turn == 0) for band, row in zip(bands, logs, strict=True)], axis=-1
            )
            change = factors[turn].improve(readers[turn].T @ heard, readers[turn].T @ expected)
            logs += (readers[turn] @ change.astype(np.float32)).T
        self._spectra = np.hstack([band.spectra for band in bands]).astype(float)


def _sounding(strikes: Strikes, frame_count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return each note with each frame in which it sounds."""
    firsts = np.ceil((strikes.onsets_s + _AGES_S[0]) / HOP_S).astype(int).clip(0)
    ends_s = np.minimum(strikes.damped_s + _DAMPED_S[-1], strikes.onsets_s + _AGES_S[-1])
    counts = (np.minimum(ends_s / HOP_S, frame_count).astype(int) - firsts).clip(0)
    notes = np.arange(len(counts)).repeat(counts)
    return notes, firsts[notes] + np.arange(len(notes)) - (np.cumsum(counts) - counts)[notes]


class _Band:
    """One band of the spectrogram, with the keys' spectra and the room's noise in it."""

    def __init__(self, heard: Powers, guess: Array, cells: NDArray[np.int64]) -> None:
        """`cells` gives the frame and the key of each gain, as one number."""
        self._heard, self._cells = heard.astype(np.float32), cells
        self._noise = np.percentile(heard, 2, axis=0).astype(np.float32)
        self.spectra = guess.astype(np.float32)

    def compare(self, gains: Powers, *, refit: bool) -> Powers:
        """Return two rows: how much was heard where each gain counts, and how much the model expects there."""
        active = np.bincount(self._cells, gains, len(self._heard) * KEY_COUNT).reshape(-1, KEY_COUNT).astype(np.float32)
        if refit:
            heard, expected = self._weighed(active)
            more, less = ((active.T @ part) * self.spectra + _CAUTION for part in (heard, expected))
            self.spectra *= more / less
            self._noise = np.maximum(self._noise * heard.sum(axis=0) / expected.sum(axis=0), self._heard.min())
        return np.array([(part @ self.spectra.T).ravel()[self._cells] * gains for part in self._weighed(active)])

    def _weighed(self, active: Powers) -> tuple[Powers, Powers]:
        model = active @ self.spectra + self._noise
        emphasis = (model / model.mean()) ** np.float32(_BETA)
        weights = emphasis / (model * emphasis.mean())
        return weights * self._heard / model, weights
