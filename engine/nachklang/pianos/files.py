"""A profile as JSON, with a line for each key."""

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from nachklang.music.keys import PITCHES, pitch_name
from nachklang.pianos.adaptation import adaptation_fields, adaptation_from
from nachklang.pianos.loudness.scales import phon
from nachklang.pianos.profile import VELOCITIES, Cell, PedalPoints, Profile, Ribbon, Scale
from nachklang.system.errors import NachklangError
from nachklang.system.storage import read_document, write_document

_VERSION = 1
_LETTERS = {Cell.INTERPOLATED: ".", Cell.MEASURED: "m", Cell.DEAD: "x"}
_CELLS = {letter: cell for cell, letter in _LETTERS.items()}


def save_profile(profile: Profile, path: str | os.PathLike[str]) -> None:
    keys = [
        {
            "pitch": pitch,
            "name": pitch_name(pitch),
            "cells": "".join(_LETTERS[cell] for cell in profile.cells[key].tolist()),
            "level_db": profile.level_db[key].round(3).tolist(),
            "loudness_sone": [float(f"{value:.6g}") for value in profile.loudness_sone[key].tolist()],
        }
        for key, pitch in enumerate(PITCHES)
    ]
    fields = {
        "name": profile.name,
        "method": profile.method,
        "scale": profile.scale,
        "levels_recorded": profile.levels_recorded,
        "pedal": asdict(profile.pedal) if profile.pedal else None,
        "ribbons": [ribbon._asdict() for ribbon in profile.ribbons],
        "keys": keys,
        "adaptation": adaptation_fields(profile.adaptation) if profile.adaptation else None,
    }
    write_document(Path(path), "profile", _VERSION, fields)


def load_profile(path: str | os.PathLike[str]) -> Profile:
    with read_document(Path(path), "profile", _VERSION) as fields:
        rows = fields["keys"]
        if len(rows) != len(PITCHES):
            raise ValueError(f"it has {len(rows)} rows of keys, not {len(PITCHES)}")
        levels, sones, cells = zip(*(_key(row, pitch) for row, pitch in zip(rows, PITCHES, strict=True)), strict=True)
        try:
            pedal = fields["pedal"] and PedalPoints(*(int(fields["pedal"][name]) for name in ("rest", "half", "full")))
        except NachklangError as error:
            raise ValueError(error) from error
        profile = Profile(
            name=str(fields["name"]),
            method=str(fields["method"]),
            level_db=np.array(levels, float),
            loudness_sone=np.array(sones, float),
            cells=np.array(cells, np.uint8),
            levels_recorded=bool(fields["levels_recorded"]),
            pedal=pedal or None,
            ribbons=tuple(_ribbon(row, number) for number, row in enumerate(fields["ribbons"], 1)),
            adaptation=adaptation_from(fields["adaptation"]) if fields.get("adaptation") else None,
        )
        return replace(profile, scale=Scale(fields["scale"]) if "scale" in fields else _scale_of(profile))


def _scale_of(profile: Profile) -> Scale:
    """For a file that does not say. Sones that came from the levels keep one distance from them throughout."""
    if "intensity after the peak" in profile.method:
        return Scale.INTENSITY
    apart = phon(profile.loudness_sone) - profile.level_db
    return Scale.LEVEL if np.ptp(np.percentile(apart, [5, 95])) < 0.05 else Scale.LOUDNESS


def _ribbon(row: dict[str, Any], number: int) -> Ribbon:
    ribbon = Ribbon(*(row[name] for name in Ribbon._fields))
    numbers = all(isinstance(value, int | float) for value in ribbon)
    if not numbers or ribbon.pitch not in PITCHES or not 1 <= ribbon.low <= ribbon.median <= ribbon.high <= 127:
        raise ValueError(f"ribbon {number} must have a piano key, and quartiles that rise from 1 to 127")
    return ribbon


def _key(row: Any, pitch: int) -> tuple[list[float], list[float], list[Cell]]:
    where = f"row {pitch - PITCHES[0] + 1} (key {pitch})"
    if not isinstance(row, dict) or row.get("pitch") != pitch:
        raise ValueError(f"{where} is missing or out of order")
    for name in ("level_db", "loudness_sone", "cells"):
        if not isinstance(row.get(name), list | str) or len(row[name]) != len(VELOCITIES):
            raise ValueError(f"{where}: {name} must have {len(VELOCITIES)} values")
    for name, least, most in (("level_db", -1e3, 1e3), ("loudness_sone", 1e-12, 1e9)):
        for velocity, value in enumerate(row[name], 1):
            if not isinstance(value, int | float) or not least <= value <= most:
                raise ValueError(f"{where}: {name} cannot be {value!r} at velocity {velocity}")
            if velocity > 1 and value < row[name][velocity - 2]:
                raise ValueError(f"{where}: {name} falls at velocity {velocity}")
    if any(letter not in _CELLS for letter in row["cells"]):
        raise ValueError(f"{where}: cells may hold only the letters {' '.join(_CELLS)}")
    return row["level_db"], row["loudness_sone"], [_CELLS[letter] for letter in row["cells"]]
