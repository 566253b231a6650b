"""Qu et al.'s baseline: the mean intensity of the first 10 ms after a note's peak."""

import numpy as np
from numpy.typing import NDArray

_SPAN_S = 0.01


def intensity_db(samples: NDArray[np.float32], sample_rate: float) -> float:
    peak = int(np.abs(samples).argmax())
    return float(10 * np.log10(np.square(samples[peak : peak + round(_SPAN_S * sample_rate)]).mean() + 1e-20))
