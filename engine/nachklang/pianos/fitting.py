"""From raw readings, sparse, noisy and with failed notes, to a whole table that rises with velocity.

Readings are in dB or phon. NaN is a cell that was not measured, and minus infinity one that made no sound.
"""

import warnings

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression

from nachklang.music.keys import KEY_COUNT
from nachklang.pianos.curves import rising
from nachklang.pianos.profile import VELOCITIES, Cell, Table
from nachklang.system.errors import NachklangError

_NEIGHBOURS = 6
_MISSING_DB = 28.0
"""A note this far below its neighbours, once its key's usual difference is allowed for, is the key's thump alone."""
_COLLAPSE_DB = 10.0
_SAG_DB = 1.0
_JUMP_DB = 12.0
_LOUD_FROM = 50
"""Softer readings scatter too much for a fall to mean anything."""


def _median(values: Table, axis: int) -> Table:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a row without readings stays NaN
        return np.asarray(np.nanmedian(values, axis=axis, keepdims=True))


def _failed(velocities: NDArray[np.int64], values: Table, usual: Table) -> NDArray[np.bool_]:
    """Judge one key's readings. `usual` is what its neighbours read."""
    failed = np.isinf(values)
    if failed.all():
        return failed
    apart = np.nan_to_num(values - usual, nan=0.0, neginf=-1e3)
    failed |= apart < np.percentile(apart[~failed], 75) - _MISSING_DB
    # An action that gives way under force: the key gets softer as it is struck harder.
    steady = median_filter(np.where(failed, -1e3, values), 3, mode="nearest") if len(values) > 40 else values
    fall = np.where(velocities >= _LOUD_FROM, np.maximum.accumulate(np.maximum(steady, -1e3)) - values, 0)
    failed |= fall > _COLLAPSE_DB
    for place in range(len(values) - 2, -1, -1):
        failed[place] |= failed[place + 1] and fall[place] > _SAG_DB
    # A hammer that does not reach the string: below a sudden step that its neighbours lack, the key is unreliable.
    close = (np.diff(velocities) <= 2) & (velocities[1:] < 80) & ~failed[1:]
    jumps = np.diff(median_filter(apart, 5, mode="nearest")) > _JUMP_DB
    steps = np.flatnonzero(close & jumps & (velocities[1:] > 20))
    if len(steps):
        failed[: steps[-1] + 1] = True
    return failed


def judge_cells(readings: Table) -> NDArray[np.uint8]:
    """An unmeasured cell next to a failed one may fail too, so it counts as dead."""
    sounding = np.where(np.isfinite(readings), readings, np.nan)
    cells = np.full(readings.shape, Cell.INTERPOLATED, np.uint8)
    for key, row in enumerate(readings):
        read = ~np.isnan(row)
        if read.any():
            usual = _median(sounding[max(key - _NEIGHBOURS, 0) : key + _NEIGHBOURS + 1], 0)[0]
            failed = _failed(VELOCITIES[read], row[read], usual[read])
            cells[key, read] = Cell.MEASURED
            cells[key, np.interp(VELOCITIES, VELOCITIES[read], failed) > 0] = Cell.DEAD
    return cells


def _common_curve(readings: Table) -> Table:
    """The shape that all keys share, by median polish, read between the velocities on a logarithmic axis."""
    offsets = np.zeros((KEY_COUNT, 1))
    for _ in range(4):
        shape = _median(readings - offsets, 0)
        offsets = _median(readings - shape, 1)
    known = ~np.isnan(shape[0])
    places, all_places = np.log(VELOCITIES[known]), np.log(VELOCITIES)
    values = isotonic_regression(shape[0, known]).x
    inside = PchipInterpolator(places, values)(all_places.clip(places[0], places[-1]))
    slopes = np.diff(values) / np.diff(places)
    below, above = np.minimum(all_places - places[0], 0), np.maximum(all_places - places[-1], 0)
    return np.asarray(inside + slopes[0] * below + slopes[-1] * above)


def fill_table(readings: Table, cells: NDArray[np.uint8]) -> Table:
    trusted = np.where((cells == Cell.MEASURED) & np.isfinite(readings), readings, np.nan)
    if not (np.count_nonzero(~np.isnan(trusted), axis=1) >= 2).any():
        raise NachklangError("no key was heard at two velocities or more")
    common, keys = _common_curve(trusted), np.flatnonzero(~np.isnan(trusted).all(axis=1))
    own = []
    for row in trusted[keys]:
        known = ~np.isnan(row)
        own.append(np.interp(VELOCITIES, VELOCITIES[known], isotonic_regression(row[known]).x - common[known]))
    table = common + np.column_stack([np.interp(range(KEY_COUNT), keys, column) for column in np.transpose(own)])
    return rising(np.array([isotonic_regression(row).x for row in table]))
