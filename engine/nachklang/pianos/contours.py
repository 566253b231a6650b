"""Qu et al.'s non-parametric method (section 4.1): from a few equal-loudness contours to a whole table."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from nachklang.music.keys import LOWEST_PITCH, PITCHES
from nachklang.pianos.curves import rising
from nachklang.pianos.loudness.register import register_shares
from nachklang.pianos.loudness.scales import FULL_SCALE_DB_SPL, phon, sone
from nachklang.pianos.profile import TABLE_SHAPE, VELOCITIES, Cell, Profile, Table

Contours = Mapping[int, Mapping[int, float]]
"""For each velocity of the reference key, the velocity at which each tested pitch is as loud."""
_END_STEPS = 16


def profile_from_contours(
    contours: Contours, reference_pitch: int, reference_sone: NDArray[np.float64], *, name: str, method: str
) -> Profile:
    """`reference_sone` is the reference key's loudness at each velocity."""
    references = sorted(contours)
    cells = np.full(TABLE_SHAPE, Cell.INTERPOLATED, np.uint8)
    across = []
    for reference in references:
        points = dict(sorted({**contours[reference], reference_pitch: reference}.items()))
        across.append(np.interp(PITCHES, list(points), list(points.values())))
        for pitch, velocity in points.items():
            cells[pitch - LOWEST_PITCH, min(max(round(velocity), 1), 127) - 1] = Cell.MEASURED
    reference_phon = phon(reference_sone)
    loudness = np.empty(TABLE_SHAPE)
    # Sorting uncrosses contours that a listener's slip has crossed.
    for key, equal in enumerate(np.sort(across, axis=0).T):
        # Beyond the outer contours a key keeps its distance from the reference key.
        as_reference = VELOCITIES + np.interp(VELOCITIES, equal, references - equal)
        loudness[key] = sone(_continued(as_reference, reference_phon))
    return profile_from_loudness(loudness, cells, name=name, method=method)


def profile_from_loudness(loudness_sone: Table, cells: NDArray[np.uint8], *, name: str, method: str) -> Profile:
    """Make a profile where no level was recorded, with levels estimated from the loudness."""
    level_db = phon(loudness_sone * register_shares()[:, None]) - FULL_SCALE_DB_SPL
    return Profile(name=name, method=method, level_db=level_db, loudness_sone=loudness_sone, cells=cells)


def equal_loudness_contour(profile: Profile, velocity: int, pitch: int = 69) -> NDArray[np.float64]:
    """Return the velocity at which each key is as loud as one note."""
    loudness_phon = float(phon(profile.loudness_of(pitch, velocity)))
    return np.array([np.interp(loudness_phon, row, VELOCITIES) for row in rising(phon(profile.loudness_sone))])


def _continued(velocities: NDArray[np.float64], curve: NDArray[np.float64]) -> NDArray[np.float64]:
    """Read a curve over velocity, going on in a straight line past its ends."""
    below = np.minimum(velocities - 1, 0) * (curve[_END_STEPS] - curve[0]) / _END_STEPS
    above = np.maximum(velocities - 127, 0) * (curve[-1] - curve[-1 - _END_STEPS]) / _END_STEPS
    return np.asarray(np.interp(velocities, VELOCITIES, curve) + below + above)
