"""A table of any origin: named columns of text, and their values in SI."""

import re
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.constants import speed_of_light

from wigglewave.errors import InputError, InputWarning
from wigglewave.model.arrays import Array
from wigglewave.model.quantities import Conversion, split_logarithm
from wigglewave.reading.tables import headings
from wigglewave.reading.tables.headings import Heading, heading_conversion, says_no_unit
from wigglewave.reading.tables.numerals import CellError, Marks, marks_in, numbers_in
from wigglewave.reading.tables.times import is_clock_time, is_date

#: A unit as it was written, and the number of its line.
UnitOnLine = tuple[str, int]
_LEAST_STEP = 1e-30  # between rows, in SI: slopes over less would overflow


class UnitError(InputError):
    """A column whose heading does not say how to convert it to SI."""


def _span(values: Array) -> str:
    values = values[np.isfinite(values)]
    return f"{values.min():.6g} to {values.max():.6g}" if len(values) else "no values"


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


@dataclass(eq=False)
class Column:
    number: int  # counted from 1
    names: list[str]  # from the line nearest to the numbers first, then from those above it
    units: list[UnitOnLine]
    cells: tuple[str, ...]
    lines: tuple[int, ...]  # of each cell in the file
    heading: Heading = field(default_factory=Heading)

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

    @property
    def logarithm(self) -> str:
        """The kind of logarithm that its unit or its heading says it holds, or ""."""
        return split_logarithm(self.unit)[0] or self.heading.logarithm

    @property
    def holds_times(self) -> bool:
        """Whether its cells are dates or times of day, and not numbers."""
        first = next((cell for cell in self.cells if re.search(r"\d", cell)), "")
        return is_clock_time(first) or is_date(first) or bool(re.search(r"\d:\d\d:\d", first))

    def is_called(self, pattern: str, nearest: bool = False) -> bool:
        """Whether a name matches, in lower case and with or without its punctuation."""
        names = [headings.without_log(x).lower() for x in self.names[: 1 if nearest else None]]
        return any(re.fullmatch(pattern, name) for name in (*names, *map(plain_name, names)))


@dataclass(frozen=True)
class Table:
    """Cells are parsed only when they are needed, so an unused column may hold anything."""

    source: str  # the file, or the key that a table in memory was given for
    columns: tuple[Column, ...]
    lines: tuple[int, ...]  # of each row in the file; or the rows' own numbers, from 1
    unassigned_units: tuple[UnitOnLine, ...] = ()  # in titles or comments, for no clear column
    is_space_separated: bool = False
    has_lines: bool = True  # if not, messages count rows
    is_in_memory: bool = False
    is_dict: bool = False  # of columns, where bare numbers are in SI with no warning
    is_from_python: bool = False  # so messages suggest keys as Python, not as YAML
    left_out: tuple[str, ...] = ()  # the names of arrays that do not have one value for each row
    #: For `check`: a quantity, its column's number, the unit, and the range in it and in SI.
    readings: list[tuple[str, int, str, str, str]] = field(default_factory=list)

    def log_reading(self, role: str, column: Column, unit: str, raw: Array, si: str = "") -> None:
        self.readings.append((role, column.number, unit, _span(raw), si))

    def place(self, line: int) -> str:
        return f"{'line' if self.has_lines else 'row'} {line}"

    def _at(self, line: int, message: str) -> str:
        return f"{self.source}{f', {self.place(line)}' if line else ''}: {message}"

    def error(self, line: int, message: str) -> InputError:
        return InputError(self._at(line, message))

    def warn(self, message: str, line: int = 0) -> None:
        warnings.warn(self._at(line, message), InputWarning, stacklevel=1)

    @cached_property
    def _marks(self) -> Marks:
        # Programs write 1.5e17 in any locale, so it does not show whether 1.200 is 1.2 or 1200.
        cells = (cell for column in self.columns for cell in column.cells)
        return marks_in(cell for cell in cells if not re.search(r"\.\d+[edED]", cell))

    def numbers(self, column: Column, may_be_missing: bool = False) -> Array:
        """The column's numbers in its own unit. With `may_be_missing`, an empty cell is NaN."""
        try:
            return numbers_in(column.cells, self._marks, may_be_missing)
        except CellError as error:
            raise self.error(column.lines[error.row], f"{error} ({column.label})") from None

    def in_si(self, role: str, column: Column, si_unit: str, numbers: Array | None = None) -> Array:
        """Convert the column, or `numbers` taken from it, by its unit and any logarithm."""
        numbers = self.numbers(column) if numbers is None else numbers
        to_si = self._conversion(column, si_unit)
        self.check_remarks(column)
        to_si = replace(to_si, logarithm=to_si.logarithm or column.logarithm)
        if to_si.logarithm == "log":
            self.warn(f"{column.label} is taken to hold logarithms to base 10; else write ln")
        if to_si.is_angle:
            self.warn(f"{column.label} is converted as seen from 1 au, at 725 km to an arcsec")
        with np.errstate(over="ignore"):
            values = to_si(numbers)
        cause = "is too large for a logarithm" if to_si.logarithm else "is too large"
        self.refuse_rows(np.isinf(values), f"the value in {column.label} {cause}")
        if si_unit == "m/s":
            cause = f"{column.label} is faster than light: is its unit really {column.unit}?"
            self.refuse_rows(np.abs(values) > speed_of_light, cause)
        unit = f"{to_si.logarithm} {split_logarithm(column.unit)[1]}".strip()
        self.log_reading(role, column, unit, numbers, f"{_span(values)} {si_unit}")
        return np.asarray(values)

    def check_remarks(self, column: Column) -> None:
        """Refuse a heading with words such as `x 1000`, and warn of any other extra words."""
        if words := column.heading.change_of_meaning:
            cause = f"the heading of {column.label} says {words!r}, which changes what it means"
            cure = "Convert the values, or put a factor inside the unit, as in [1e3 km]"
            raise UnitError(self._at(0, f"{cause}. {cure}"))
        if words := column.heading.extra_words:
            self.warn(f"the heading of {column.label} also says {words!r}, which is not heeded")

    def _conversion(self, column: Column, si_unit: str) -> Conversion:
        """The conversion to SI. If several lines give the column a unit, they must agree."""
        found, none = list[Conversion](), Conversion(np.nan)
        for unit, line in column.units:
            try:
                found.append(none if says_no_unit(unit) else heading_conversion(unit, si_unit))
            except ValueError as error:
                raise UnitError(self._at(line, f"{error} ({column.label})")) from None
            if not found[0].agrees_with(found[-1]):
                other = f"{column.unit!r} on line {column.units[0][1]}"
                clash = f"here, but in {other}" if len(found) > 1 else f"and not in {si_unit}"
                raise UnitError(self._at(line, f"{column.label} is in {unit!r} {clash}"))
        return found[0]

    def refuse_rows(self, is_wrong: Array, message: str) -> None:
        if is_wrong.any():
            raise self.error(self.lines[int(is_wrong.argmax())], message)

    @property
    def lacks_cell(self) -> Array:
        """Which rows lack a value. Where spaces separate cells, the later ones then shift left."""
        last = self.columns[-1].cells
        is_numeric = all(re.match(r"[-+.]?\d|$|(?i:nan$)", cell) for cell in last)
        return np.asarray((np.array(last) == "") & (self.is_space_separated and is_numeric))

    def rising_order(self, values: Array, what: str) -> Array:
        """The order of rows that sorts `values`, which must all differ. NaNs are left out."""
        rows = np.flatnonzero(~np.isnan(values))
        known, order = values[rows], rows[np.argsort(values[rows], kind="stable")]
        # Values that rise and come back over three rows or more, or the reverse, are two legs.
        for leg in (known, -known) if len(rows) > 6 else ():
            up, down = np.split(leg, [turn := leg.argmax()])
            is_arch = (np.diff(up) >= 0).all() and (np.diff(down) <= 0).all()
            if is_arch and min(np.sum(up >= leg[-1]), np.sum(down[down < down[0]] >= leg[0])) > 2:
                cause = f"the {what} turns back here, as along a whole loop: keep only one leg"
                cause += ", or give the distance along the loop" * (what == "height")
                raise self.error(self.lines[rows[turn]], cause)
        for tie in np.flatnonzero(np.diff(values[order]) < _LEAST_STEP)[:1]:
            first, second = (self.lines[row] for row in order[tie : tie + 2])
            raise self.error(second, f"the {what} repeats {self.place(first)}")
        return order
