"""The cells of a column as numbers, with decimal commas, thousands marks and missing values."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.quantities import split_quantity

_MISSING = re.compile(
    r"[-–—.?*]*|[-+]?(nan|inf(inity)?)|nat|<?#?n/?a>?|n\.a\.|null|none|missing|masked|indef"
    r"|#?(div/0|value|num|ref)!",
    re.I,
)
_AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")  # 1,200 is 1.2 or 1200
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")  # 1,200.5
_DECIMAL = re.compile(r"[-+−]?\d*([.,])\d+(?:[edED][-+]?\d+)?")

#: The characters that some cells use as their decimal point, and as their thousands separator.
Marks = tuple[set[str], set[str]]


class CellError(ValueError):
    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def marks_in(cells: Iterable[str]) -> Marks:
    decimal, thousands = set(), set()
    for cell in (cell for cell in cells if not _AMBIGUOUS.fullmatch(cell)):
        if found := _DECIMAL.fullmatch(cell):
            decimal.add(found[1])
        elif found := _GROUPED.fullmatch(cell):
            thousands.add(found[1])
            decimal.update({*cell} & {".", ","} - {found[1]})
    return decimal, thousands


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def numbers_in(cells: Sequence[str], of_table: Marks, may_be_missing: bool) -> Array:
    """Parse a column. Whether 1,200 is 1.2 or 1200 is decided by its column, then its table."""
    evidence = [marks_in(cells), of_table]
    # If no cell decides it, a point is decimal, except in a column such as 800, 1.200.
    if not of_table[0] and not any(re.fullmatch(r"-?\d{3}", cell) for cell in cells):
        evidence.append(({"."}, set()))
    values = np.full(len(cells), math.nan)
    for row, cell in enumerate(cells):
        try:
            if not (may_be_missing and is_missing(cell)):
                values[row] = _number(cell, evidence)
        except ValueError as error:
            raise CellError(row, str(error)) from None
    return values


def _number(cell: str, evidence: Iterable[Marks]) -> float:
    if cell in ("", "--", "nan"):
        raise ValueError("a value is missing")
    digits = cell
    if grouped := _GROUPED.fullmatch(cell):
        mark = grouped[1]
        if not _AMBIGUOUS.fullmatch(cell) or _separates_thousands(cell, mark, evidence):
            digits = cell.replace(mark, "")
    number, rest = split_quantity(digits if "." in digits else digits.replace(",", ".", 1))
    if rest:
        raise ValueError(f"{cell!r} is not a plain number; units belong in the header")
    if math.isinf(number):
        raise ValueError(f"{cell!r} is not finite")
    return number


def _separates_thousands(cell: str, mark: str, evidence: Iterable[Marks]) -> bool:
    for decimal, thousands in evidence:
        if mark in thousands - decimal:
            return True
        if decimal == {mark} and mark not in thousands:
            return False
    whole, fraction = cell.replace(mark, ""), cell.replace(mark, ".")
    raise ValueError(f"{cell!r} is ambiguous: write {whole} or {fraction}0")
