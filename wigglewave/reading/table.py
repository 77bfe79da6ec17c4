"""Density tables: two columns of a CSV file, as spreadsheets and people write them."""

import csv
import re
from pathlib import Path

from wigglewave.errors import InputError
from wigglewave.model.quantities import split_quantity, unit_factor
from wigglewave.reading.text import read_text

Row = tuple[int, list[str]]  # a line number and its cells

_UNIT = re.compile(r"[\[(]\s*(.+?)\s*[\])]$")
_RELATIVE = re.compile(r"-|1|r_?0|rho_?0|relative|tube[ _]radi(us|i)", re.IGNORECASE)
_NAMES_DENSITY = re.compile(r"dens|rho|ρ", re.IGNORECASE)
_NAMES_RADIUS = re.compile(r"rad|^r\b|^r_|^x\b", re.IGNORECASE)


def read_table(path: Path, tube_radius: float, density: float) -> list[tuple[float, float]]:
    """Rows of (r/r0, rho/rho0) at z = 0, in rising order. A header may give units instead."""
    rows = _rows(read_text(path))
    first = next((i for i, (_, cells) in enumerate(rows) if _starts_data(cells)), None)
    if first is None:
        raise InputError(f"{path} has no rows of numbers: it needs radius and density columns")
    if first > 1 and re.fullmatch(r"[\d.,]+", rows[first - 1][1][-1]):
        first -= 1  # under a header, a line that ends in a number is a mistyped row
    named = first > 0 and sum(map(bool, rows[first - 1][1])) > 1
    header, rows = rows[first - 1] if named else (0, []), rows[first:]
    # Spreadsheets leave empty columns to the left of a table.
    margin = min(next(i for i, cell in enumerate(cells) if cell) for _, cells in rows)
    rows = [(line, cells[margin:]) for line, cells in rows if cells != header[1]]
    header = header[0], header[1][margin:] or ["", ""]
    columns = _columns(path, header)
    scales = [
        _scale(path, header[0], header[1][column], unit, reference)
        for column, unit, reference in zip(
            columns, ("m", "kg/m^3"), (tube_radius, density), strict=True
        )
    ]
    table: dict[float, tuple[int, float]] = {}
    for line, cells in rows:
        if not max(columns) < len(cells) <= len(header[1]):
            raise InputError(
                f"{path}, line {line}: expected {len(header[1])} values, not {len(cells)}: "
                f"{' | '.join(cells)}. With decimal commas, separate columns by semicolons"
            )
        radius, value = (
            _number(path, line, cells[column]) * scale
            for column, scale in zip(columns, scales, strict=True)
        )
        if radius in table:
            raise InputError(f"{path}, line {line}: the radius repeats line {table[radius][0]}")
        if not (0 <= radius <= 100 and 1e-4 <= value <= 1e4):
            raise InputError(
                f"{path}, line {line}: r/r0 = {radius:g} must be 0 to 100, and rho/rho0 = "
                f"{value:g} must be 1e-4 to 1e4. For other units, name them in a header such as "
                "'radius [Mm], density [kg/m^3]'"
            )
        table[radius] = line, value
    return sorted((radius, value) for radius, (_, value) in table.items())


def _rows(text: str) -> list[Row]:
    # A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
    text = re.sub(r"^#(?=N/A|[A-Z/0]+[!?])", "", text, flags=re.MULTILINE)
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1)]
    # NumPy's savetxt writes its header as a comment, so those before the data are kept.
    start = next((n for n, line in lines if re.match(r"[\W]*\d", line) and line[0] != "#"), 0)
    lines = [(n, line.lstrip("# ")) for n, line in lines if n < start or not line.startswith("#")]
    data = [line for n, line in lines if n >= start and line]
    # A comma comes last: beside another separator it is a decimal mark.
    mostly = (mark for mark in ";\t|," if 2 * sum(mark in line for line in data) > len(data))
    separator = next(mostly, None)
    if separator == "," and all(re.fullmatch(r"[^\s,]+(,\d+)? +\d+(,\S+)?", row) for row in data):
        separator = None
    rows = []
    for n, line in lines:
        if separator is None:
            cells = re.split(r"\s+(?![\s\[(])", line)
        else:
            cells = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))
        cells = [cell.strip(" \t'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((n, cells))
    return rows


def _starts_data(cells: list[str]) -> bool:
    """True even for a mistyped row, which must be reported rather than taken for a title."""
    cells = [cell for cell in cells if cell]
    numbers = [re.fullmatch(r"[+-]?[\d.,]*\d[\d.,]*([ed][+-]?\d+)?", c, re.I) for c in cells]
    return bool(numbers[0]) or sum(map(bool, numbers)) > (" " in cells[0] and cells[0][0].isalpha())


def _columns(path: Path, header: Row) -> tuple[int, int]:
    """The positions of radius and density: by name where they are named, else in that order."""
    line, names = header
    density = [i for i, name in enumerate(names) if _NAMES_DENSITY.search(name)]
    radius = [i for i, name in enumerate(names) if _NAMES_RADIUS.search(name) and i not in density]
    if len(density) == 1 and len(radius) == 1:
        return radius[0], density[0]
    if len(names) == 2:
        return 0, 1
    raise InputError(f"{path}, line {line}: name one column 'radius' and one 'density'")


def _scale(path: Path, line: int, name: str, si_unit: str, reference: float) -> float:
    unit = _UNIT.search(name)
    if unit is None or _RELATIVE.fullmatch(unit[1]) or "/r" in unit[1]:
        if re.search(r"[\s_/](Mm|km|m|cm|kg|g)(\b|_)", name):
            raise InputError(f"{path}, line {line}: put the unit of {name!r} in [brackets]")
        return 1.0
    if unit[1] == "mm":
        raise InputError(f"{path}, line {line}: 'mm' is millimetres; did you mean 'Mm'?")
    try:
        return unit_factor(unit[1], si_unit) / reference
    except ValueError as error:
        raise InputError(f"{path}, line {line}: {error}") from None


def _number(path: Path, line: int, cell: str) -> float:
    try:
        number, rest = split_quantity(cell if "." in cell else cell.replace(",", ".", 1))
        if rest:
            raise ValueError(f"{cell!r} is not a plain number; units belong in the header")
    except ValueError as error:
        raise InputError(f"{path}, line {line}: {error}") from None
    return number
