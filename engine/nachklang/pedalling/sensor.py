"""Read the log of a sensor on the pedal: a CSV of time and value, in whatever units the logger used."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nachklang.music.pedal_curve import CurveBuilder, PedalPoint
from nachklang.music.pedal_polarity import corrected
from nachklang.music.take import Take
from nachklang.pedalling.synchronising import find_shift
from nachklang.system.errors import NachklangError
from nachklang.system.spreadsheet import Rows, parse_number, plain_numbers, read_rows

_TIME_NAME = re.compile(r"time|zeit|temps|tiempo|tempo|sec|milli|micro|^[tT]\b|^t_|^[mµμu]?s$")
_VALUE_NAMES = (re.compile(r"sustain|damper|cc ?64"), re.compile(r"pedal|depth"), re.compile(r"value|sensor|pos|wert"))
_UNITS_S = {r"[µμu]s(ec)?|micro\w*": 1e-6, r"ms(ec)?|milli\w*": 1e-3, r"ns|nano\w*": 1e-9, r"s|se[ck]\w*": 1.0}
_NUMERIC = re.compile(r"[-+−]?[.,]?\d")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)")
_LATEST_START_S = 600.0
"""A log that begins later than this has the time of day, or the logger's uptime."""
_SLOWEST_STEP_S = 1.0
_TITLE_ROWS = 50


def read_sensor(path: Path) -> tuple[PedalPoint, ...]:
    """Return the readings, scaled so that the lowest is 0 and the highest 1. Which end is up, the file does not say."""
    times_s, values = _read_columns(path)
    if not 0 <= times_s[0] <= _LATEST_START_S:
        times_s -= times_s[0]
    depths = _scaled(values)
    changes = CurveBuilder().changes(times_s, depths)
    # A first reading of 0 is kept too, to mark where the log begins.
    return tuple(changes) if round(depths[0] * 127) else ((round(float(times_s[0]), 3), 0.0), *changes)


def with_sensor(take: Take, path: Path) -> tuple[Take, str | None]:
    """Replace a take's pedal by a sensor's, and return a sentence or two on what had to be put right.

    The pedal that the take already has shows where the log begins, and which way round it is. Where it shows nothing,
    both are taken to start together, and the polarity is judged as by `polarity.normalised`.
    """
    log = read_sensor(path)
    shift_s, is_reversed = find_shift(log, take)
    moved = [(round(time_s + shift_s, 3), depth) for time_s, depth in log]
    opening = [(0.001, depth) for time_s, depth in moved if time_s <= 0.001][-1:]
    pedal = (*opening, *(point for point in moved if 0.001 < point[0] < take.duration_s))
    if not pedal:
        raise NachklangError(f"{path}: the log begins at {log[0][0]:g} s, after the end of the take")
    sensed, sentence = corrected(replace(take, pedal=pedal), is_reversed=is_reversed)
    if shift_s:
        sentence = f"The sensor's log was moved by {shift_s:+.2f} s to fit the take. {sentence or ''}".strip()
    return sensed, sentence


def _read_columns(path: Path) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the times in seconds, and the readings as they stand."""
    names, rows = _under_header(read_rows(path))
    if not rows:
        raise NachklangError(f"{path}: no row has a time and a reading, as in 0.02,512")
    line, first = rows[0]
    times, values = list[float](), list[float]()
    try:
        columns = _columns(names, first)
        # A short row is a dropped reading, or the one in which the logger was switched off.
        rows = [(line, row) for line, row in rows if len(row) > max(columns) and all(row[place] for place in columns)]
        cells = (plain_numbers([row[place] for _, row in rows]) for place in columns)
        for (line, row), time, value in zip(rows, *cells, strict=True):  # noqa: B007 (an error names the line)
            if any(row[max(len(names), max(columns) + 1) :]):
                raise ValueError("it has more cells than there are columns; with decimal commas, divide cells by ;")
            times.append(_time(time))
            values.append(parse_number(value, "the reading"))
            if len(times) > 1 and times[-1] < times[-2]:
                raise ValueError(f"the time goes back to {time}; sort the rows by time")
    except ValueError as error:
        raise NachklangError(f"{path}: row {line}: {error}") from error
    if len(set(values)) < 2:
        raise NachklangError(f"{path}: the reading never changes; is the sensor connected?")
    if times[0] == times[-1]:
        raise NachklangError(f"{path}: every row has the same time")
    written = rows[0][1][columns[0]]
    unit_s = 1.0 if ":" in written else _unit_s(f"{names[columns[0]] if names else ''} {written}", np.array(times))
    return np.array(times) * unit_s, np.array(values)


def _time(cell: str) -> float:
    """Read a number, a clock such as 1:02.5, or an ISO date and time."""
    if ":" not in cell:
        return parse_number(cell, "the time")
    if clock := _CLOCK.fullmatch(cell):
        return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + parse_number(clock[3], "the time")
    try:
        return datetime.fromisoformat(cell).timestamp()
    except ValueError:
        raise ValueError(f"the time is {cell[:30]!r}; write seconds, or a time such as 14:05:09.25") from None


def _under_header(rows: Rows) -> tuple[list[str], Rows]:
    """Return the columns' names, if there are any, and the readings. Titles may stand above both."""
    header = None
    for place, (_, row) in enumerate(rows[:_TITLE_ROWS]):
        numbers = sum(bool(_NUMERIC.match(cell)) for cell in row)
        if numbers >= 2:
            return ([], rows[place:]) if header is None else ([n.lower() for n in rows[header][1]], rows[header + 1 :])
        if not numbers and len(list(filter(None, row))) >= 2:
            header = place
    return [], []


def _columns(names: list[str], row: list[str]) -> tuple[int, int]:
    named = [place for place, name in enumerate(names) if name] or [place for place, cell in enumerate(row) if cell]
    time = next((place for place in named if names and _TIME_NAME.search(names[place])), named[0])
    others = [place for place in named if place != time]
    if len(others) == 1:
        return time, others[0]
    for pattern in _VALUE_NAMES:
        if len(found := [place for place in others if names and pattern.search(names[place])]) == 1:
            return time, found[0]
    raise ValueError("it is not clear which columns to read; name them time and pedal in a row above the readings")


def _unit_s(name: str, times: NDArray[np.float64]) -> float:
    """Believe the header. Otherwise take the first unit in which the readings come often enough to follow a foot."""
    words = re.findall(r"[^\W\d_]+", name)
    for pattern, unit_s in _UNITS_S.items():
        if any(re.fullmatch(f"(time)?({pattern})", word) for word in words):
            return unit_s
    steps = np.diff(np.unique(times))
    # A log of changes alone may have seconds between its rows, but then not whole ones.
    if (times % 1).any() and np.median(steps) < 4 * _SLOWEST_STEP_S:
        return 1.0
    return 1e-3 if np.median(steps) < 1000 * _SLOWEST_STEP_S else 1e-6


def _scaled(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Noise and single wild readings are left outside the range, so that the rest reads 0 and the floor 1."""
    from scipy.ndimage import median_filter

    steady = median_filter(values, 5, mode="mirror")
    streamed = len(values) >= 50 and np.median(np.abs(np.diff(values))) < 0.1 * np.ptp(steady)
    if streamed:
        noise = 2 * np.median(np.abs(np.diff(values)))
        margin = min(noise, 0.05 * np.ptp(steady)) if np.median(np.abs(np.diff(values, 2))) > noise / 2 else 0.0
        low, high = steady.min() + margin, steady.max() - margin
        values = np.where(np.abs(values - steady) > (high - low) / 2, steady, values) if margin else values
    else:
        low, high = values.min(), values.max()
    return np.asarray(((values - low) / (high - low)).clip(0, 1))
