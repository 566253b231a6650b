"""Between energy, intensity and level."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

SILENT_DB = -120.0
_EXPONENT = 0.3
_PITCHES = (21, 33, 45, 57, 69, 81, 93, 108)
_CORRECTIONS_DB = (-10.1, -10.5, -10.4, -6.6, -5.4, -3.0, -1.0, -3.3)
"""Mostly the A-weighting of each key's partials. Fitted to renderings of the benchmark's tuning half."""


def intensity_of(energies: NDArray[np.float64]) -> NDArray[np.float64]:
    """The paper's I = E^0.3, which grows roughly as loudness does. Here E is a mean square, with full scale at 1."""
    return np.asarray(energies**_EXPONENT)


def energy_db(energies: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(10 * np.log10(energies + 10 ** (SILENT_DB / 10)))


def level_db(intensities: ArrayLike, pitches: ArrayLike) -> NDArray[np.float64]:
    """Put intensities on the scale of `Note.level_db`, as nearly as a correction for each pitch can."""
    energies = np.asarray(intensities, np.float64) ** (1 / _EXPONENT)
    return energy_db(energies * 10 ** (np.interp(np.asarray(pitches, np.float64), _PITCHES, _CORRECTIONS_DB) / 10))
