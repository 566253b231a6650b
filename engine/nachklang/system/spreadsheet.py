"""Read CSV as spreadsheets in any country save it."""

import csv
import io
import math
import re
from pathlib import Path

from nachklang.system.errors import NachklangError
from nachklang.system.text import read_text

Rows = list[tuple[int, list[str]]]

_LARGEST_BYTES = 50_000_000
_BLANKS = " \t\u00a0\u200b\ufeff"
_SAMPLE_CHARACTERS = 500_000
_SPACED_NUMBERS = re.compile(r"[-+.\deE]+( +[-+.\deE]+)+")
_WITH_UNIT = re.compile(r"([-+−\d.,\s']*\d)\s*(?:%|°|[^\W\d_]+)?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")


def read_rows(path: Path) -> Rows:
    """Return each row that is neither empty nor a comment, with its line's number."""
    text = read_text(path, _LARGEST_BYTES)
    lines = [line.strip() for line in text[:_SAMPLE_CHARACTERS].splitlines()[:50] if line.strip()]

    def spread(mark: str) -> bool:
        return sum(mark in line for line in lines) > len(lines) / 2

    # Where semicolons or tabs divide the cells, commas may be decimal marks. Loggers also print with spaces.
    spaced = sum(bool(_SPACED_NUMBERS.fullmatch(line)) for line in lines) > len(lines) / 2
    delimiter = ";" if spread(";") else "\t" if spread("\t") else " " if spaced else ","
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip(_BLANKS) for cell in row]) for row in reader]
    except csv.Error as error:
        raise NachklangError(f"{path}: row {reader.line_num}: not a table: {error}") from error
    rows = [(line, row) for line, row in rows if any(row) and not row[0].startswith("#")]
    margin = min((next(place for place, cell in enumerate(row) if cell) for _, row in rows), default=0)
    return [(line, row[margin:]) for line, row in rows]


def plain_whole(cell: str) -> str:
    """Write 60.0 or 6E+01 as 60, and leave anything else as it is."""
    try:
        value = parse_number(cell, "")
    except ValueError:
        return cell
    return str(int(value)) if value.is_integer() else cell


def plain_numbers(column: list[str]) -> list[str]:
    """Strip a column's units and thousands marks. 1.250 is a whole number where it stands among such as 980."""
    cells = ["".join(m[1].split()).replace("'", "") if (m := _WITH_UNIT.fullmatch(cell)) else cell for cell in column]
    marked = [cell for cell in cells if "." in cell or "," in cell]
    hundreds = any(len(cell) == 3 and cell.isdecimal() for cell in cells)
    if hundreds and all(map(_GROUPED.fullmatch, marked)):
        return [cell.replace(".", "").replace(",", "") for cell in cells]
    return cells


def parse_number(cell: str, where: str) -> float:
    """Raises ValueError, in words for the user."""
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{where} is {cell[:20]!r}, which is not a number")
    return value
