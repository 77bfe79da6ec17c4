"""The one table reader: a file to named columns with their units.

astropy reads the formats that describe themselves (ECSV, IPAC, CDS), splits delimited lines and
converts units. `cells` and `header` add what it lacks for tables that were typed or exported:
titles, decimal commas, units in headings and comments, and line numbers for messages.
"""

import math
import re
import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.quantities import split_quantity
from wigglewave.reading.cells import split_sheet
from wigglewave.reading.header import Header, Stated, read_header
from wigglewave.reading.headings import (
    conversion,
    measures,
    mentioned_units,
    says_no_unit,
    split_heading,
)
from wigglewave.reading.text import read_text

MAX_TABLE_BYTES = 8 * 1024 * 1024

#: astropy's name for a format, and the mark by which a file of it is known.
_FORMATS = {
    "ecsv": r"\A\s*#\s*%ECSV",
    "ipac": r"\A(?:\\.*\n|\s*\n)*\|.*\| *\n\|[ -]*(?:double|float|real|int|long|char)\b",
    "cds": r"^Byte-by-byte Description",
}
_LOGARITHM = re.compile(r"(log(10)?|lg|ln)(\b|_)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    number: int  # counted from 1
    names: tuple[str, ...]  # the header's first, then any from the lines above it
    units: tuple[Stated, ...]
    cells: tuple[str, ...]
    lines: tuple[int, ...]  # of each cell in the file

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    @property
    def unit(self) -> str:
        """The unit as it was written, or "" if none was."""
        return self.units[0][0] if self.units else ""

    @property
    def label(self) -> str:
        return f"column {self.name!r:.40}" if self.name else f"column {self.number}"


@dataclass(frozen=True)
class Table:
    """Cells stay text until they are asked for, so a column of notes does no harm."""

    path: Path
    columns: tuple[Column, ...]
    lines: tuple[int, ...]  # of each row in the file
    loose_units: tuple[Stated, ...] = ()  # in titles and comments, of no column that can be told
    parted_by_blanks: bool = False

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def numbers(self, column: Column) -> Array:
        """The column as it is written."""
        if _LOGARITHM.match(column.name):
            raise InputError(f"{self.path}: {column.label} holds logarithms; give plain values")
        values = np.empty(len(self.lines))
        for row, cell in enumerate(column.cells):
            try:
                values[row] = _number(cell)
            except ValueError as error:
                raise self.error(column.lines[row], f"{error} ({column.label})") from None
        return values

    def factor(self, column: Column, si_unit: str) -> float:
        """How many `si_unit` make the column's unit, on which all lines have to agree."""
        factors = []
        for unit, line in column.units:
            try:
                factors.append(math.nan if says_no_unit(unit) else conversion(unit, si_unit))
            except ValueError as error:
                raise self.error(line, f"{error} ({column.label})") from None
            if not math.isclose(factors[0], factors[-1]):
                other = f"{column.unit!r} on line {column.units[0][1]}"
                clash = f"here, but in {other}" if len(factors) > 1 else f"and not in {si_unit}"
                raise self.error(line, f"{column.label} is in {unit!r} {clash}")
        return factors[0]

    def refuse_loose_unit(self, column: Column, *si_units: str) -> None:
        """Call this before taking a column as plain numbers: a title may hold its unit."""
        for unit, line in self.loose_units:
            if any(
                measures(unit, si_unit) or measures(unit.lower(), si_unit) for si_unit in si_units
            ):
                raise self.error(
                    line,
                    f"this line names the unit {unit!r}, but {column.label} has none. Write "
                    f"'{column.name or 'name'} [{unit}]' in the header, or '[-]' for plain ratios",
                )

    def refuse_rows(self, is_wrong: Array, message: str) -> None:
        if is_wrong.any():
            raise self.error(self.lines[int(is_wrong.argmax())], message)

    def refuse_shifted_rows(self) -> None:
        """Between blanks a missing value leaves no trace, but shifts those after it."""
        last = self.columns[-1].cells
        if self.parted_by_blanks and all(re.match(r"[-+.]?\d|$", cell) for cell in last):
            self.refuse_rows(np.array(last) == "", f"expected {len(self.columns)} values")

    def rising_order(self, values: Array, what: str) -> Array:
        """The order of rows that sorts `values`, which must all differ."""
        order = np.argsort(values, kind="stable")
        for tie in np.flatnonzero(np.diff(values[order]) == 0)[:1]:
            first, second = (self.lines[row] for row in order[tie : tie + 2])
            raise self.error(second, f"the {what} repeats line {first}")
        return order


def read_table(path: Path) -> Table:
    return parse_table(read_text(path, MAX_TABLE_BYTES), path)


@lru_cache(maxsize=4)  # a sweep reads the same files at every point
def parse_table(text: str, path: Path) -> Table:
    kind = next((name for name, mark in _FORMATS.items() if re.search(mark, text, re.M)), None)
    table = _described(text, path, kind) if kind else _plain(text, path)
    if not table.lines:
        raise InputError(f"{path} has no rows of numbers")
    return table


def _plain(text: str, path: Path) -> Table:
    sheet = split_sheet(text)
    if not sheet.rows:
        return Table(path, (), ())
    header = read_header(sheet)
    width = len(header.names)
    for row in sheet.rows:
        if len(row.cells) > width:
            hint = ". With decimal commas, separate columns by semicolons"
            raise InputError(
                f"{path}, line {row.number}: expected {width} values, not {len(row.cells)}: "
                f"{' | '.join(row.cells):.200}{hint if sheet.separator == ',' else ''}"
            )
    cells = zip(*(row.cells + [""] * (width - len(row.cells)) for row in sheet.rows), strict=True)
    table = _assemble(path, header, list(cells), [row.number for row in sheet.rows])
    return replace(table, parted_by_blanks=sheet.separator is None)


def _described(text: str, path: Path, kind: str) -> Table:
    from astropy.io import ascii  # slow to import, and most cases have no table

    lines = text.split("\n")
    filled = [n for n, line in enumerate(lines, 1) if line.strip() and line.lstrip()[0] != "#"]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a unit that it doubts fails when it is used
            read = ascii.read([line for line in lines if line.strip()], format=kind, guess=False)
    except Exception as error:  # its readers raise many kinds, YAML's among them
        cause = " ".join(str(error).split())
        raise InputError(f"{path} is not valid {kind.upper()}: {cause:.300}") from None
    rows = filled[len(filled) - len(read) :]
    header, cells, line = Header([], []), [], filled[-len(read) - 1] if filled else 1
    for heading, column in read.columns.items():
        name, unit = split_heading(heading)
        own_unit = str(getattr(column, "unit", None) or "")
        header.names.append([name, heading])
        header.units.append([(own_unit or unit, line)] if own_unit or unit else [])
        cells.append(tuple(str(value) for value in getattr(column, "value", column)))
    for number, comment in enumerate(lines[: rows[0]] if rows else [], 1):
        if comment.startswith(("#", "\\")) and "unit:" not in comment:
            header.loose_units += [(unit, number) for _, unit in mentioned_units(comment)]
    return _assemble(path, header, cells, rows)


def _assemble(path: Path, header: Header, cells: list[tuple[str, ...]], lines: list[int]) -> Table:
    rows = tuple(lines)
    columns = (
        Column(index + 1, tuple(header.names[index]), tuple(header.units[index]), column, rows)
        for index, column in enumerate(cells)
        if any(column)  # spreadsheets leave empty columns beside a table
    )
    return Table(path, tuple(columns), rows, tuple(header.loose_units))


def _number(cell: str) -> float:
    if cell in ("", "--"):
        raise ValueError("a value is missing")
    number, rest = split_quantity(cell if "." in cell else cell.replace(",", ".", 1))
    if rest:
        raise ValueError(f"{cell!r} is not a plain number; units belong in the header")
    if math.isinf(number):
        raise ValueError(f"{cell!r} is not finite")
    return number
