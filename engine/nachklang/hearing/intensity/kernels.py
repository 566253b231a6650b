"""The inner loops of the spectrogram model. Both of its factors are sparse, so they are kept as flat arrays."""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Ints = NDArray[np.int64]

_DIED_AWAY = 0.004


class Envelopes(NamedTuple):
    """φ: key k has the values from `starts[k]` to `starts[k + 1]`, which add up to 1."""

    starts: Ints
    bins: NDArray[np.uint32]
    values: Floats


class Activities(NamedTuple):
    """α: note m has `lengths[m]` values from `starts[m]` on, for the frames from `frames[m]` on."""

    keys: Ints
    frames: Ints
    starts: Ints
    lengths: Ints
    peaks: Ints
    """How many frames the window takes to slide on to the note."""
    shapes: Floats
    """The slowest decay that is allowed for, as the window sees it."""
    values: Floats


@numba.njit(cache=True, nogil=True, fastmath=True)
def add_notes(model: Floats, notes: Activities, envelopes: Envelopes) -> None:
    for note, key in enumerate(notes.keys):
        part = slice(envelopes.starts[key], envelopes.starts[key + 1])
        bins, envelope = envelopes.bins[part], envelopes.values[part]
        for step in range(notes.lengths[note]):
            activity, row = notes.values[notes.starts[note] + step], model[notes.frames[note] + step]
            for place in range(len(bins)):
                row[bins[place]] += activity * envelope[place]


@numba.njit(cache=True, nogil=True, fastmath=True)
def update_activities(ratios: Floats, notes: Activities, envelopes: Envelopes) -> Floats:
    """Take one step of expectation-maximisation, given observed over modelled. Return each envelope value's mass."""
    masses = np.zeros_like(envelopes.values)
    claimed = np.empty(notes.lengths.max())
    for note, key in enumerate(notes.keys):
        part = slice(envelopes.starts[key], envelopes.starts[key + 1])
        bins, envelope, mass = envelopes.bins[part], envelopes.values[part], masses[part]
        span = slice(notes.starts[note], notes.starts[note] + notes.lengths[note])
        activities = notes.values[span]
        for step in range(len(activities)):
            activity, row, total = activities[step], ratios[notes.frames[note] + step], np.float32(0)
            for place in range(len(bins)):
                share = activity * envelope[place] * row[bins[place]]
                mass[place] += share
                total += share
            claimed[step] = total
        notes.lengths[note] = _fit_decay(activities, claimed, notes.shapes[span], notes.peaks[note])
    return masses


@numba.njit(cache=True, nogil=True, fastmath=True)
def _fit_decay(activities: Floats, claimed: NDArray[np.float64], shape: Floats, peak: int) -> int:
    """Fit the shape times a factor that never rises, by pooling adjacent violators. Return how long the note lasts."""
    sums, weights, ends, top = np.empty(len(shape)), np.empty(len(shape)), np.empty(len(shape), np.int64), -1
    for step in range(len(shape)):
        top += 1
        sums[top], weights[top], ends[top] = claimed[step], shape[step], step + 1
        while top and (step < peak or sums[top] * weights[top - 1] > sums[top - 1] * weights[top]):
            top -= 1
            sums[top] += sums[top + 1]
            weights[top] += weights[top + 1]
            ends[top] = step + 1
    start = 0
    for pool in range(top + 1):
        factor = sums[pool] / weights[pool]
        if start > peak and factor < _DIED_AWAY * sums[0] / weights[0]:
            break
        for step in range(start, ends[pool]):
            activities[step] = factor * shape[step]
        start = ends[pool]
    return start


@numba.njit(cache=True, nogil=True, fastmath=True)
def peak_energies(shares: Floats, notes: Activities, envelopes: Envelopes, weights: Floats) -> NDArray[np.float64]:
    """Return each note's greatest energy in a frame, when it has `shares` for each unit of it in the model."""
    energies = np.zeros(len(notes.keys))
    for note, key in enumerate(notes.keys):
        for step in range(min(notes.lengths[note], notes.peaks[note] + 2)):
            row, total = shares[notes.frames[note] + step], 0.0
            for place in range(envelopes.starts[key], envelopes.starts[key + 1]):
                total += envelopes.values[place] * row[envelopes.bins[place]] * weights[envelopes.bins[place]]
            energies[note] = max(energies[note], total * notes.values[notes.starts[note] + step])
    return energies
