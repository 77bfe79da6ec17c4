"""Finding the wanted columns of a table, by their usual names or as the input says."""

import json
import math
import re
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Section
from wigglewave.reading.options import ColumnChoice
from wigglewave.reading.tables import headings
from wigglewave.reading.tables.headings import Heading, heading_conversion, is_unit, measures
from wigglewave.reading.tables.table import Column, Table, UnitError

_MOST_LISTED = 30


@dataclass(frozen=True)
class Role:
    """A physical quantity that a column may hold, such as the height, and how to recognise it."""

    si_unit: str
    names: str  # a pattern for its usual names, in lower case and without punctuation
    #: Units to suggest for a column that has none, each with the largest value usual in that unit.
    customary: Mapping[str, float] = field(default_factory=dict)
    other_names: str = ""  # a second pattern, tried only if no column has a usual name


class Finder:
    """Finds which column holds each quantity. What is unclear is refused, and never guessed."""

    def __init__(
        self, table: Table, roles: Mapping[str, Role], key: str = "", given: Section | None = None
    ) -> None:
        """`given` is the user's choice of columns and units, made under the input key `key`."""
        self.table, self._roles, self._key = table, roles, key
        self._given = {role: self._clarified(choice) for role, choice in given or () if choice}
        self.columns = {
            role: self._chosen(role, choice.column)
            for role, choice in self._given.items()
            if choice.column.lower() not in ("", "none")
        }
        for role in roles:
            is_unchosen = not self._given.get(role, ColumnChoice()).column
            if is_unchosen and (column := self._by_usual_name(role)):
                self.columns[role] = column

    def _clarified(self, choice: ColumnChoice) -> ColumnChoice:
        """`10 km` is column 10, as 9 and 11 are. `1000 km` is a unit if there is no such column."""
        if not (short := re.fullmatch(r"(10+)\s*(.+)", choice.column)) or not is_unit(short[2]):
            return choice
        if int(short[1]) > max(10, self.table.columns[-1].number):
            return ColumnChoice(unit=choice.column)
        return ColumnChoice(column=short[1], unit=short[2])

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def match_unnamed_by_unit(self, *roles: str) -> None:
        """Identify a column with no name by its unit, if no other has the same dimensions."""
        for role in roles:
            unnamed = (column for column in self.table.columns if not column.names)
            si_unit = self._roles[role].si_unit
            found = [c for c in unnamed if measures("s" if c.holds_times else c.unit, si_unit)]
            if len(found) == 1:
                self.columns.setdefault(role, found[0])

    def read(self, required: Iterable[str], optional: Iterable[str] = ()) -> dict[str, Array]:
        """The columns in SI, with no value missing."""
        self.table.refuse_rows(self.table.lacks_cell, f"expected {len(self.table.columns)} values")
        return {role: self.in_si(role) for role in self.require(required, optional)}

    def require(self, required: Iterable[str], optional: Iterable[str] = ()) -> list[str]:
        """List the roles that were found, or raise an error that asks for a column or a unit."""
        required, optional = list(required), list(optional)
        absent = [role for role in (*required, *self._given) if role not in self]
        absent = [role for role in dict.fromkeys(absent) if role in required or self._unit(role)]
        present = [role for role in (*required, *optional) if role in self]
        bare = [role for role in present if not self._has_unit(role)]
        if absent or bare:
            raise self._missing_error(absent, bare, [] if present else optional)
        if "time" in present and (dated := self.columns["time"]).holds_times:
            span = f"{dated.cells[0]} to {dated.cells[-1]}"
            self.table.readings.append(("time", dated.number, "dates", span, ""))
        return present

    def in_si(self, role: str, numbers: Array | None = None) -> Array:
        """The role's column, or `numbers` that were taken from it, in SI."""
        column, si_unit, table = self.columns[role], self._roles[role].si_unit, self.table
        if unit := self._unit(role):
            return table.in_si(role, self._in_given_unit(role, unit), si_unit, numbers)
        if not column.unit:
            if not table.is_dict:
                table.warn(f"{column.label} has no unit, and is taken to be in {si_unit}")
            column = replace(column, units=[(si_unit, 0)])
        try:
            return table.in_si(role, column, si_unit, numbers)
        except UnitError as error:
            if not self._key:
                raise
            # The file has a unit, so to offer a customary one would contradict it.
            raise InputError(
                f"{error}. If this is the {role}, put for NUMBER what a value of 1 stands for; if "
                f"not, give another column or none:\n{self._snippet({role: self._entry(role)})}"
            ) from None

    def _has_unit(self, role: str) -> bool:
        """Dates need none. In memory, a column under the role's own name is taken to be in SI."""
        column = self.columns[role]
        is_si = self.table.is_in_memory and column.name == role
        is_dated = role == "time" and column.holds_times
        return bool(self._unit(role) or column.unit or is_si or is_dated)

    def _unit(self, role: str) -> str:
        return self._given.get(role, ColumnChoice()).unit

    def _chosen(self, role: str, wanted: str) -> Column:
        columns = self.table.columns
        for found in (
            [column for column in columns if wanted in column.names],
            [column for column in columns if wanted == str(column.number)],
            [column for column in columns if wanted.lower() in map(str.lower, column.names)],
            [column for column in columns if headings.split_heading(wanted).name == column.name],
        ):
            if len(found) == 1:
                return found[0]
        raise InputError(
            f"{self._key}.{role}: {self.table.source} has no single column {wanted!r:.40}; give a "
            f"name or a number from these (a scale goes under `unit`):\n{self._listing()}"
        )

    def _by_usual_name(self, role: str) -> Column | None:
        kind = self._roles[role]
        found: list[Column] = []
        free = [column for column in self.table.columns if column not in self.columns.values()]
        plain = [column for column in free if not column.logarithm]
        for names in filter(None, (kind.names, kind.other_names)):
            found = (
                found
                or [column for column in plain if column.is_called(names, nearest=True)]
                or [column for column in plain if column.is_called(names)]
                or [c for c in free if c.is_called(names) and (c.unit or self._unit(role))]
            )
        if len(found) > 1:
            # The unit tells h [km] from the charge Z, and T [K] from t [s].
            found = [c for c in found if measures(c.unit, kind.si_unit)] or found
        if len(found) < 2:
            return found[0] if found else None
        if not found[0].is_called(kind.names):  # several have only one of the other names
            return None
        advice = "Rename one"
        if self._key:
            keys = self._snippet({role: {"column": str(found[0].number)}})
            advice = f"Choose one by adding to the input:\n{keys}"
        both = f"{found[0].label} and {found[1].label} could both be the {role}"
        raise InputError(f"{self.table.source}: {both}. {advice}")

    def _in_given_unit(self, role: str, unit: str) -> Column:
        """Give the column the unit that the input names, warning if the table states another."""
        column, si_unit = self.columns[role], self._roles[role].si_unit
        try:
            given = heading_conversion(unit, si_unit)
        except ValueError as error:
            raise InputError(f"{self._key}.{role}: {error}") from None
        own = heading_conversion(column.unit, si_unit) if measures(column.unit, si_unit) else None
        says = column.heading.change_of_meaning  # such as `x 1000` or `depth`
        if own and not (own.is_angle or says):
            differs = not math.isclose(abs(given.factor), abs(own.factor))  # a sign is deliberate
        else:  # a unit such as `700 km` defines the table's pixel or arcsec, and is no conflict
            differs = bool(column.unit or says) and not re.match(r"-?\d(?!\s?/)", unit)
            differs &= unit != column.unit or bool(says)
        if differs:
            stated = f"says {says!r}" if says else f"is in {column.unit}"
            self.table.warn(
                f"{column.label} {stated}, but is read in {unit}, as {self._key}.{role} says",
                column.units[0][1] if column.units else 0,
            )
        heading = Heading(column.logarithm, remark="" if says else column.heading.extra_words)
        if column.logarithm in ("mag", "db") and not given.logarithm:
            unit = f"{column.logarithm}({unit})"
        return replace(column, units=[(unit, 0)], heading=heading)

    def _missing_error(self, absent: list[str], bare: list[str], others: list[str]) -> InputError:
        lacks = [f"which column holds the {' or the '.join(absent)}"] if absent else []
        columns = [(role, self.columns[role]) for role in bare]
        names = [column.name or role if self._key else column.label for role, column in columns]
        lacks += [f"the unit of {', '.join(names)}"] if bare else []
        if self._key:
            roles = [role for role in self._roles if role in (*absent, *bare, *others)]
            keys = self._snippet({r: self._entry(r) for r in roles}, {*others} - {*absent, *bare})
            filling = "put a column's number or name for each NUMBER, and " if absent else ""
            keep = "correct any unit that is not the table's"
            advice = f"Add these keys to the input; {filling}{keep}:\n{keys}"
        else:
            header = ", ".join(f"{r} [{next(iter(k.customary))}]" for r, k in self._roles.items())
            advice = f"Give it headings such as '{header}', in its own units."
        return InputError(
            f"{self.table.source} does not say {', nor '.join(lacks)}. {advice}\n"
            f"Its columns are:\n{self._listing()}"
        )

    def _entry(self, role: str) -> dict[str, str]:
        """The keys to suggest for a role. A usual unit is offered only if the table has none."""
        units, si_unit = self._roles[role].customary, self._roles[role].si_unit
        if (column := self.columns.get(role)) is None:
            stated = (measures(c.unit, si_unit) or c.holds_times for c in self.table.columns)
            return {"column": "NUMBER"} | ({} if any(stated) else {"unit": next(iter(units))})
        if column.unit or column.heading.change_of_meaning:
            unit = f"NUMBER {column.unit if measures(column.unit, si_unit) else next(iter(units))}"
        else:
            unit = self._likely_unit(role, column)
        return {"column": column.name or str(column.number), "unit": unit}

    def _likely_unit(self, role: str, column: Column) -> str:
        """The unit to suggest: one named in a comment, or else one that suits the values."""
        kind, values = self._roles[role], np.empty(0)
        for unit, _ in self.table.unassigned_units:
            if measures(unit, kind.si_unit):
                return unit
        if column.logarithm:
            return next(iter(kind.customary))
        with suppress(InputError):
            values = np.abs(self.table.numbers(column, may_be_missing=True))
        if role == "time" and len(values) > 1 and values[0] > 1e4 and np.ptp(values[:2]) < 0.1:
            return "d"  # Julian dates, or a spreadsheet's
        units, largest = kind.customary, np.nanmax(values, initial=0)
        return min((unit for unit in units if largest <= units[unit]), key=units.__getitem__)

    def _snippet(self, entries: dict[str, dict[str, str]], optional: Container[str] = ()) -> str:
        """Write suggested keys to paste into the input. The `optional` ones are commented out."""
        section, key = self._key.split(".")
        mark = {role: "# " if role in optional else "" for role in entries}
        if self.table.is_from_python:
            lines = [f"    {mark[r]}{r!r}: {keys}," for r, keys in entries.items()]
            return "\n".join([f"  # in {section}:", f"  {key!r}: {{", *lines, "  }"])
        lines = [f"  # under {section}:", f"  {key}:"]
        for role, keys in entries.items():
            if not re.fullmatch(r"\w+", keys["column"]):
                keys = keys | {"column": json.dumps(keys["column"], ensure_ascii=False)}
            inner = ", ".join(f"{name}: {value}" for name, value in keys.items())
            lines.append(f"    {mark[role]}{role}: {{{inner}}}")
        return "\n".join(lines)

    def _listing(self) -> str:
        lines = []
        for column in self.table.columns[:_MOST_LISTED]:
            heading = max(column.names, key=len, default="")
            heading += "" if column.unit in heading else f" [{column.unit}]"
            span = f"{column.cells[0]:.24} ... {column.cells[-1]:.24}"
            lines.append(f"  {column.number:>2}  {heading:<16.40} {span}")
        if others := ", ".join(self.table.left_out):
            lines.append(f"Left out, for not having one value a row: {others:.200}")
        return "\n".join(lines)
