"""Several listeners' points as ribbons. Velocity is ordinal, so they take quartiles and not means."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from nachklang.calibration.ear import rmlsp
from nachklang.calibration.ear.files import load_test
from nachklang.music.keys import LOWEST_PITCH, parse_key, pitch_name
from nachklang.pianos.builtin import reference_piano
from nachklang.pianos.contours import profile_from_contours
from nachklang.pianos.profile import Cell, Profile, Ribbon
from nachklang.system.errors import NachklangError
from nachklang.system.spreadsheet import parse_number, plain_whole, read_rows

Point = tuple[int, int, float]
"""A reference velocity, a pitch, and the velocity at which one listener heard the two as equal."""
_COLUMNS = ("reference_velocity", "pitch", "equal_velocity")


def ribbons_of(points: Iterable[Point], reference_pitch: int) -> tuple[Ribbon, ...]:
    heard = defaultdict(list)
    for reference, pitch, velocity in points:
        heard[reference, reference_pitch] = [float(reference)]
        if pitch != reference_pitch:
            heard[reference, pitch].append(velocity)
    return tuple(
        Ribbon(*place, *np.percentile(heard[place], [25, 50, 75]).round(2).tolist()) for place in sorted(heard)
    )


def read_results(paths: Sequence[Path]) -> tuple[tuple[Ribbon, ...], int]:
    """Read tests, or tables of points against A4. Return their ribbons, and the reference key."""
    points: list[Point] = []
    references = set()
    for path in paths:
        if path.suffix.lower() == ".json":
            test = load_test(path)
            found, reference = [(*place, velocity) for place, velocity in test.points().items()], test.reference_pitch
        else:
            found, reference = _read_points(path), rmlsp.REFERENCE_PITCH
        if not found:
            raise NachklangError(f"{path}: there is no finished key in this test")
        points += found
        references.add(reference)
        if len(references) > 1:
            raise NachklangError(f"{path}: this test is against {pitch_name(reference)}, and the others are not")
    return ribbons_of(points, reference), reference


def _read_points(path: Path) -> list[Point]:
    rows, points = iter(read_rows(path)), []
    header = next(
        (names for _, row in rows if set(_COLUMNS) <= set(names := [cell.lower().replace(" ", "_") for cell in row])),
        None,
    )
    if header is None:
        raise NachklangError(f"{path}: no row names the columns {', '.join(_COLUMNS)}")
    for line, row in rows:
        reference, key, equal = ([*row, *[""] * len(header)][header.index(name)] for name in _COLUMNS)
        try:
            velocities = [parse_number(cell, "a velocity") for cell in (reference, equal)]
            if not all(1 <= velocity <= 127 for velocity in velocities):
                raise ValueError("a velocity must be from 1 to 127")
            points.append((round(velocities[0]), parse_key(plain_whole(key)), velocities[1]))
        except ValueError as error:
            raise NachklangError(f"{path}: row {line}: {error}") from error
    return points


def profile_by_ear(ribbons: Sequence[Ribbon], reference_pitch: int, base: Profile | None, name: str) -> Profile:
    """Ears tell how keys differ. The reference key's own curve comes from `base`, or else from a typical grand."""
    contours: dict[int, dict[int, float]] = defaultdict(dict)
    for ribbon in ribbons:
        contours[ribbon.reference_velocity][ribbon.pitch] = ribbon.median
    curve = (base or reference_piano()).loudness_sone[reference_pitch - LOWEST_PITCH]
    heard = profile_from_contours(contours, reference_pitch, curve, name=name, method="listeners' medians")
    if base:
        cells = np.where(base.cells == Cell.DEAD, base.cells, heard.cells)
        heard = replace(
            base, name=name, method=heard.method, loudness_sone=heard.loudness_sone, cells=cells, scale=heard.scale
        )
    return replace(heard, ribbons=tuple(ribbons))
