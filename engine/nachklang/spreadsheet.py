"""Read CSV as spreadsheets in any country save it."""

import csv
import io
import math
from pathlib import Path

from nachklang.errors import NachklangError
from nachklang.text import read_text

_BLANKS = " \t\u00a0\u200b\ufeff"


def read_rows(path: Path) -> list[tuple[int, list[str]]]:
    """Return each row that is neither empty nor a comment, with its line's number."""
    text = read_text(path)
    lines = [line for line in text.splitlines()[:50] if line.strip()]

    def spread(mark: str) -> bool:
        return sum(mark in line.strip() for line in lines) > len(lines) / 2

    # Where semicolons or tabs divide the cells, commas may be decimal marks.
    delimiter = ";" if spread(";") else "\t" if spread("\t") else ","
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


def parse_number(cell: str, where: str) -> float:
    """Raises ValueError, in words for the user."""
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{where} is {cell[:20]!r}, which is not a number")
    return value
