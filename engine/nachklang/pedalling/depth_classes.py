"""Quarter, half, three-quarter or full, from a press's mean and spread (Liang, section 3.3.3).

Liang finds the classes linearly separable, and trains an SVM on a pianist's own labels. A student has no labels, so the
boundaries are learnt by clustering, from centres that start at the quarters of this pedal's travel.
"""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from nachklang.pedalling.presses import Press

Depth = Literal["quarter", "half", "three-quarter", "full"]
DEPTHS: tuple[Depth, ...] = get_args(Depth)

_QUARTERS = np.array([0.25, 0.5, 0.75, 1.0])
_SHORTEST_TRAVEL = 0.85
"""Somebody who never goes deeper than this is taken to be part-pedalling, and not to have a short pedal."""
_PRIOR_PRESSES = 4
_FURTHEST_DRIFT = 0.09
"""Under half the distance between centres, so that a class which is never played is not filled from its neighbour."""
_ROUNDS = 20


def _reach(press: Press) -> float:
    """The way down and up lowers the mean of a short press by about as much as it adds to the spread."""
    return min(press.mean_depth + press.spread, 1.0)


def learn_boundaries(presses: Sequence[Press]) -> NDArray[np.float64]:
    """Return the three values of mean plus spread at which one class gives way to the next."""
    reaches = np.array([_reach(press) for press in presses])
    prior = _QUARTERS * max(np.quantile(reaches, 0.95) if presses else 1.0, _SHORTEST_TRAVEL)
    centres = prior
    for _ in range(_ROUNDS):
        classes = np.searchsorted((centres[1:] + centres[:-1]) / 2, reaches)
        sums, counts = (np.bincount(classes, weights, len(prior)) for weights in (reaches, None))
        centres = (sums + _PRIOR_PRESSES * prior) / (counts + _PRIOR_PRESSES)
        centres = centres.clip(prior - _FURTHEST_DRIFT, prior + _FURTHEST_DRIFT)
    return np.asarray((centres[1:] + centres[:-1]) / 2)


def depth_class(press: Press, boundaries: NDArray[np.float64]) -> Depth:
    return DEPTHS[int(np.searchsorted(boundaries, _reach(press)))]
