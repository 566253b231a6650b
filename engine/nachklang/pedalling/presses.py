"""Where the pedal is pressed: Savitzky-Golay smoothing and an adaptive threshold (Liang, section 3.3.2).

Liang sets one threshold for a passage, at its shallowest lift, so that one odd lift spoils them all. Here each press
has its own, between its peak and the lifts on either side.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from nachklang.music.pedal_curve import DOWN
from nachklang.music.pedal_steps import Steps, runs
from nachklang.music.take import Take

STEP_S = 0.01
_SAVITZKY_GOLAY = np.array([-2, 3, 6, 7, 6, 3, -2]) / 21
"""A parabola through seven steps. SciPy has it too, but takes longer to load than a short review takes."""
_WINDOW_STEPS = len(_SAVITZKY_GOLAY)
"""Short enough that a change of 30 ms still reaches the strings."""
_SMALLEST_SWING = 0.18
"""Less is the tremor of a foot, or the noise of a sensor."""
_HYSTERESIS = 0.07
_SHORTEST_S = 0.05
_SHORTEST_SHALLOW_S = 0.2
"""A press that stays short of `DOWN` does nothing to the sound unless it lasts."""


class Press(NamedTuple):
    start_s: float
    end_s: float
    mean_depth: float
    spread: float


def find_presses(take: Take) -> list[Press]:
    if not take.pedal:
        return []
    steps = Steps(take.pedal)
    times_s = _moments_s(steps, max(take.duration_s, take.pedal[-1][0]))
    depths = steps.at(times_s + STEP_S / 2)
    depths[-_WINDOW_STEPS:] = 0
    smooth = _smoothed(depths)
    presses = []
    for before, after in pairwise(_lifts(smooth)):
        for start, stop in before + _above_threshold(smooth[before : after + 1]):
            part, start_s, end_s = depths[start:stop], float(times_s[start]), float(times_s[stop])
            if end_s - start_s >= (_SHORTEST_S if part.max() >= DOWN else _SHORTEST_SHALLOW_S):
                weights = np.diff(times_s[start : stop + 1])
                mean = float(np.average(part, weights=weights))
                spread = float(np.sqrt(np.average((part - mean) ** 2, weights=weights)))
                presses.append(Press(round(max(start_s, 0.0), 3), round(end_s, 3), round(mean, 4), round(spread, 4)))
    return presses


def _moments_s(steps: Steps, end_s: float) -> NDArray[np.float64]:
    """An even grid that skips the stretches in which nothing moves, so that an hour's pause costs nothing."""
    moves = np.unique(np.floor(np.append(steps.times_s, end_s) / STEP_S + 1e-6))
    return np.asarray(np.unique(moves[:, None] + np.arange(-_WINDOW_STEPS, _WINDOW_STEPS)) * STEP_S)


def _smoothed(depths: NDArray[np.float64]) -> NDArray[np.float64]:
    smooth = np.convolve(np.pad(depths, _WINDOW_STEPS // 2, "edge"), _SAVITZKY_GOLAY, "valid")
    # The filter overshoots at a step, which would pass for a movement.
    near = sliding_window_view(np.pad(depths, 1, "edge"), 3)
    return np.asarray(smooth.clip(near.min(axis=1), near.max(axis=1)))


def _lifts(smooth: NDArray[np.float64]) -> Iterator[int]:
    """Yield the place of the lowest point before, between and after the presses."""
    lowest, low, high, pressed = 0, smooth[0], 0.0, False
    for place, depth in enumerate(smooth.tolist()):
        if pressed:
            high = max(high, depth)
            if depth < DOWN and depth <= high - _SMALLEST_SWING:
                lowest, low, pressed = place, depth, False
        elif depth < low:
            lowest, low = place, depth
        elif depth >= low + _SMALLEST_SWING:
            yield lowest
            high, pressed = depth, True
    yield lowest


def _above_threshold(smooth: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return the runs in which the pedal is pressed, from one lift to the next."""
    foot = max(smooth[0], smooth[-1])
    threshold = DOWN if smooth.max() >= DOWN + _HYSTERESIS else min((foot + smooth.max()) / 2, DOWN)
    pressed = smooth >= threshold
    pressed[[0, -1]] = False
    for start, stop in runs(~pressed)[1:-1]:
        pressed[start:stop] = smooth[start:stop].min() > threshold - _HYSTERESIS
    return runs(pressed)
