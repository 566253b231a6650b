"""Rising curves."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LEAST_RISE_DB = 0.002


def rising(table_db: NDArray[np.float64]) -> NDArray[np.float64]:
    """Lift each row just enough that every step rises, which makes it invertible."""
    ramp = _LEAST_RISE_DB * np.arange(table_db.shape[-1])
    return np.asarray(np.maximum.accumulate(table_db - ramp, axis=-1) + ramp)


def continued(at: ArrayLike, xs: NDArray[np.floating], ys: NDArray[np.floating]) -> NDArray[np.float64]:
    """Interpolate, and go on past both ends at the curve's mean slope."""
    places = np.asarray(at, float)
    return np.asarray(np.interp(places, xs, ys) + (places - places.clip(xs[0], xs[-1])) * np.ptp(ys) / np.ptp(xs))
