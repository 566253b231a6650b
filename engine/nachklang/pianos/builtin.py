"""The two Disklaviers of Qu et al. (ISMIR 2022), from their listeners' median velocities of equal loudness."""

from functools import cache

import numpy as np

from nachklang.pianos.contours import profile_from_contours
from nachklang.pianos.loudness.register import REGISTER_PITCHES
from nachklang.pianos.profile import VELOCITIES, Profile

# By A4's velocity, at REGISTER_PITCHES.
_MEDIANS: dict[str, dict[int, tuple[float, ...]]] = {
    "disklavier-grand": {
        32: (21, 25.5, 27.5, 29.5, 30.5, 38.5, 36.5, 46, 47),
        44: (29.5, 40.5, 33, 44, 42, 52.5, 43, 58.5, 62),
        60: (50, 50, 51, 55, 59.5, 68.5, 62.5, 73, 81.5),
        80: (69, 70, 72, 77, 80, 81, 83, 92, 99),
    },
    "disklavier-upright": {
        32: (28, 29, 29, 1, 17, 37, 42, 34, 43),
        44: (34, 40, 38, 35, 44, 50, 65, 57, 60),
        60: (56, 57, 55, 48, 59, 65, 73, 72, 79),
        80: (79, 78, 72, 70, 79, 80, 85, 96, 92),
    },
}
_A4_VELOCITIES = (*range(1, 122, 8), 127)
# The upright measured 0.79 and 0.76 at velocities 17 and 25, which are swapped here so that the curve rises.
_A4_SONE = {
    "disklavier-grand": (
        0.18, 0.31, 0.63, 0.82, 1.23, 2.00, 2.36, 2.84, 3.50, 4.90, 5.76, 7.58, 9.29, 10.80, 10.88, 11.13, 11.21,
    ),
    "disklavier-upright": (
        0.63, 0.66, 0.76, 0.79, 0.99, 1.14, 1.54, 1.77, 2.52, 3.08, 3.29, 3.60, 4.95, 5.70, 6.29, 6.31, 6.37,
    ),
}  # fmt: skip
BUILTIN_NAMES = tuple(_MEDIANS)


@cache
def builtin_profile(name: str) -> Profile:
    contours = {velocity: dict(zip(REGISTER_PITCHES, row, strict=True)) for velocity, row in _MEDIANS[name].items()}
    a4_sone = np.exp(np.interp(VELOCITIES, _A4_VELOCITIES, np.log(_A4_SONE[name])))
    profile = profile_from_contours(contours, 69, a4_sone, name=name, method="listeners' medians (Qu et al. 2022)")
    for table in (profile.level_db, profile.loudness_sone, profile.cells):
        table.setflags(write=False)
    return profile


def reference_piano() -> Profile:
    """Return the piano that stands in where the user has named none."""
    return builtin_profile("disklavier-grand")
