"""Profiles as CSV: a row a key, a column a velocity."""

import math
from pathlib import Path
from typing import Literal

import numpy as np

from nachklang.music.keys import LOWEST_PITCH, PITCHES, parse_key
from nachklang.pianos.contours import profile_from_loudness
from nachklang.pianos.fitting import fill_table, judge_cells
from nachklang.pianos.loudness.register import register_shares
from nachklang.pianos.loudness.scales import FULL_SCALE_DB_SPL, phon, sone
from nachklang.pianos.profile import TABLE_SHAPE, VELOCITIES, Cell, Profile, Scale, Table
from nachklang.system.errors import NachklangError
from nachklang.system.spreadsheet import parse_number, plain_whole, read_rows
from nachklang.system.storage import write_atomically

Unit = Literal["sone", "db"]


def read_table(path: Path, unit: Unit) -> Table:
    """Return the values as written, with NaN for an empty cell."""
    rows, table, seen = iter(read_rows(path)), np.full(TABLE_SHAPE, np.nan), set[int]()
    header = next(((line, row) for line, row in rows if _lists_velocities(row)), None)
    if header is None:
        raise NachklangError(f"{path}: no row lists the velocities, as in pitch,1,2,…,127")
    line, names = header[0], [plain_whole(name) for name in header[1][1:]]
    try:
        columns = _columns(names)
        for line, (key, *cells) in rows:  # noqa: B007 (an error names the line)
            pitch = parse_key(plain_whole(key))
            if pitch in seen:
                raise ValueError(f"key {key} is there twice")
            if len(cells) < len(columns) or any(cells[len(columns) :]):
                raise ValueError(f"key {key} has {len(cells)} values for {len(columns)} velocities")
            seen.add(pitch)
            for column, cell in zip(columns, cells, strict=False):
                table[pitch - LOWEST_PITCH, column] = _value(cell, unit, f"key {key} at velocity {column + 1}")
    except ValueError as error:
        raise NachklangError(f"{path}: row {line}: {error}") from error
    if missing := sorted(set(PITCHES) - seen):
        cause = f"the table ends without key {missing[0]}; give an unmeasured key a row of empty cells"
        raise NachklangError(f"{path}: row {line}: {cause}")
    return table


def _lists_velocities(row: list[str]) -> bool:
    return sum(plain_whole(cell).isdecimal() for cell in row[1:]) >= max(len(list(filter(None, row))) / 2, 2)


def _columns(names: list[str]) -> list[int]:
    while not names[-1]:
        names.pop()
    for place, name in enumerate(names):
        if not name.isdecimal() or not 1 <= int(name) <= 127 or name in names[:place]:
            raise ValueError(f"the first row must list different velocities from 1 to 127, not {name!r}")
    return [int(name) - 1 for name in names]


def _value(cell: str, unit: Unit, where: str) -> float:
    if not cell:
        return math.nan
    if unit == "db" and cell.lower() == "-inf":
        return -math.inf
    value = parse_number(cell, where)
    # A fitted model can read a silent key as a little below zero.
    if unit == "sone" and value < -0.25:
        raise ValueError(f"{where} is {cell}, and sones cannot be negative; for a table in dB, add --unit db")
    if abs(value) > (1e5 if unit == "sone" else 250):
        raise ValueError(f"{where} is {cell}, which no piano reaches")
    return value


def import_table(path: Path, name: str, unit: Unit = "sone", *, correct_register: bool = False) -> Profile:
    """Levels in dB are taken as sound levels, or as relative to full scale if most are negative."""
    values = read_table(path, unit)
    if unit == "sone":
        with np.errstate(divide="ignore"):
            readings = phon(np.where(values < 1e-9, 0, values))
    else:
        readings = values + FULL_SCALE_DB_SPL * ((values < 0).sum() > (values > 0).sum())
    cells = judge_cells(readings)
    try:
        loudness = sone(fill_table(readings, cells).clip(-250))
    except NachklangError as error:
        raise NachklangError(f"{path}: {error}") from error
    method = f"imported from {path.name}"
    if correct_register:
        loudness, method = loudness / register_shares()[:, None], f"{method}, with the register correction"
    if unit == "sone":
        return profile_from_loudness(loudness, cells, name=name, method=method)
    level_db = fill_table(readings, cells) - FULL_SCALE_DB_SPL
    scale = Scale.LOUDNESS if correct_register else Scale.LEVEL
    return Profile(name=name, method=method, level_db=level_db, loudness_sone=loudness, cells=cells, scale=scale)


def export_table(profile: Profile, path: Path, unit: Unit = "sone") -> None:
    """A dead cell is written as silence."""
    values, silence = (profile.loudness_sone, 0) if unit == "sone" else (profile.level_db, -math.inf)
    lines = [",".join(map(str, ["pitch", *VELOCITIES]))]
    for pitch, row in zip(PITCHES, np.where(profile.cells == Cell.DEAD, silence, values), strict=True):
        lines.append(",".join([str(pitch), *(f"{value:.6g}" for value in row)]))
    write_atomically(path, "\n".join([*lines, ""]).encode())
