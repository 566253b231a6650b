"""The register correction: listeners hear a piano's treble as louder than ISO 532-3 says."""

import numpy as np
from numpy.typing import NDArray

from nachklang.music.keys import PITCHES

REGISTER_PITCHES = (21, 33, 45, 57, 69, 81, 93, 105, 108)
# The share of A4's ISO loudness that a note measures when it is heard as equal to A4, from the tests of Qu et al.
MEASURED_SHARES = {
    "grand": (0.75, 0.90, 0.89, 1.01, 1.0, 0.63, 0.49, 0.59, 0.63),
    "upright": (0.69, 0.84, 0.79, 1.04, 1.0, 0.84, 0.60, 0.55, 0.55),
}


def register_shares() -> NDArray[np.float64]:
    """Return what to divide each key's ISO 532-3 loudness by: the geometric mean of the two pianos."""
    mean_logs = np.log(list(MEASURED_SHARES.values())).mean(axis=0)
    return np.asarray(np.exp(np.interp(PITCHES, REGISTER_PITCHES, mean_logs)))
