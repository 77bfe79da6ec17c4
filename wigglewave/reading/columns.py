"""Finding the wanted columns of a table, by their usual names or as the input says."""

import json
import math
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from wigglewave.errors import InputError, InputWarning
from wigglewave.model.arrays import Array
from wigglewave.model.case import Section
from wigglewave.reading.headings import conversion, measures
from wigglewave.reading.options import ColumnChoice
from wigglewave.reading.table import Column, Table

_MOST_LISTED = 30


@dataclass(frozen=True)
class Role:
    """Something that a column may hold."""

    si_unit: str
    names: str  # a pattern for its usual names, in lower case and without punctuation
    #: The unit to offer for a column that has none, by the largest value usual in it.
    customary: Mapping[str, float]

    def is_name_of(self, column: Column) -> bool:
        return any(re.fullmatch(self.names, plain_name(name)) for name in column.names)


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


class Finder:
    """The columns of one table under their roles. Nothing is guessed: what is unclear is asked."""

    def __init__(self, table: Table, roles: Mapping[str, Role], key: str, given: Section) -> None:
        """`given` holds the choices that the input makes under the dotted `key`."""
        self.table, self._roles, self._key = table, roles, key
        self._given: dict[str, ColumnChoice] = {role: choice for role, choice in given if choice}
        self.columns = {
            role: self._chosen(role, choice.column)
            for role, choice in self._given.items()
            if choice.column.lower() not in ("", "none")
        }
        for role in roles:
            is_open = not self._given.get(role, ColumnChoice()).column
            if is_open and (column := self._by_usual_name(role)):
                self.columns[role] = column

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def match_unnamed_by_unit(self, *roles: str) -> None:
        """Under a row of units alone, a column is known if just one role has its kind of unit."""
        for role in roles:
            unnamed = (column for column in self.table.columns if not column.names)
            found = [c for c in unnamed if measures(c.unit, self._roles[role].si_unit)]
            if len(found) == 1:
                self.columns.setdefault(role, found[0])

    def read(self, required: Iterable[str], optional: Iterable[str] = ()) -> dict[str, Array]:
        """The columns in SI. If a name or a unit is lacking, the error shows the keys to add."""
        self.table.refuse_shifted_rows()
        required, optional = list(required), list(optional)
        absent = [role for role in (*required, *self._given) if role not in self]
        absent = [role for role in dict.fromkeys(absent) if role in required or self._unit(role)]
        present = [role for role in (*required, *optional) if role in self]
        bare = [role for role in present if not (self._unit(role) or self.columns[role].unit)]
        if absent or bare:
            is_unnamed = len(present) == 0
            raise self._request(absent, bare, optional if is_unnamed else [])
        return {
            role: self.table.numbers(self.columns[role]) * self._factor(role) for role in present
        }

    def _unit(self, role: str) -> str:
        return self._given.get(role, ColumnChoice()).unit

    def _chosen(self, role: str, wanted: str) -> Column:
        columns = self.table.columns
        for found in (
            [column for column in columns if wanted in column.names],
            [column for column in columns if wanted == str(column.number)],
            [column for column in columns if wanted.lower() in map(str.lower, column.names)],
        ):
            if len(found) == 1:
                return found[0]
        raise InputError(
            f"{self._key}.{role}: {self.table.path} has no single column {wanted!r:.40}; give a "
            f"name or a number from these:\n{self._listing()}"
        )

    def _by_usual_name(self, role: str) -> Column | None:
        taken = self.columns.values()
        found = [
            c for c in self.table.columns if self._roles[role].is_name_of(c) and c not in taken
        ]
        if len(found) > 1:
            # h [km] beside Z, a charge, or T [K] beside t [s].
            found = [c for c in found if measures(c.unit, self._roles[role].si_unit)] or found
        if len(found) > 1:
            raise InputError(
                f"{self.table.path}: {found[0].label} and {found[1].label} could both be the "
                f"{role}. Choose one by adding to the input:\n"
                + self._snippet([f"{role}: {{column: {found[0].number}}}"])
            )
        return found[0] if found else None

    def _factor(self, role: str) -> float:
        column, si_unit = self.columns[role], self._roles[role].si_unit
        if not (unit := self._unit(role)):
            try:
                return self.table.factor(column, si_unit)
            except InputError as error:
                keys = self._snippet([self._entry(role)])
                advice = (
                    f"If this is the {role}, give its unit; if not, give another column or none"
                )
                raise InputError(f"{error}. {advice}:\n{keys}") from None
        try:
            factor = conversion(unit, si_unit)
        except ValueError as error:
            raise InputError(f"{self._key}.{role}: {error}") from None
        nearest = replace(column, units=column.units[:1])
        if measures(column.unit, si_unit) and not math.isclose(
            factor, self.table.factor(nearest, si_unit)
        ):
            warnings.warn(
                f"{self.table.path}, line {column.units[0][1]}: {column.label} is in "
                f"{column.unit}, but is read in {unit}, as {self._key}.{role} says",
                InputWarning,
                stacklevel=1,
            )
        return factor

    def _request(self, absent: list[str], bare: list[str], others: list[str]) -> InputError:
        lacks = [f"which column holds the {' or the '.join(absent)}"] if absent else []
        lacks += [f"the unit of {', '.join(self.columns[role].name or role for role in bare)}"] * (
            len(bare) > 0
        )
        roles = [role for role in self._roles if role in (*absent, *bare, *others)]
        entries = [
            self._entry(role) if role in (*absent, *bare) else f"# {self._entry(role)}"
            for role in roles
        ]
        filling = "put a column's number or name for each NUMBER, and " if absent else ""
        return InputError(
            f"{self.table.path} does not say {', nor '.join(lacks)}. Add these keys to the input; "
            f"{filling}correct any unit that is not the file's:\n{self._snippet(entries)}\n"
            f"Its columns are:\n{self._listing()}"
        )

    def _entry(self, role: str) -> str:
        """The role's line of input, with a customary unit for the user to confirm."""
        units = self._roles[role].customary
        if (column := self.columns.get(role)) is None:
            return f"{role}: {{column: NUMBER, unit: {next(iter(units))}}}"
        largest = np.abs(self._values(column)).max(initial=0)
        unit = min((u for u in units if largest <= units[u]), key=units.__getitem__)
        name = column.name or str(column.number)
        name = name if re.fullmatch(r"\w+", name) else json.dumps(name, ensure_ascii=False)
        return f"{role}: {{column: {name}, unit: {unit}}}"

    def _snippet(self, entries: list[str]) -> str:
        """Indented to go under the section, which the input already has."""
        section, key = self._key.split(".")
        lines = [f"  # under {section}:", f"  {key}:", *(f"    {entry}" for entry in entries)]
        return "\n".join(lines)

    def _values(self, column: Column) -> Array:
        try:
            return self.table.numbers(column)
        except InputError:
            return np.empty(0)

    def _listing(self) -> str:
        lines = []
        for column in self.table.columns[:_MOST_LISTED]:
            heading = max(column.names, key=len, default="")
            heading += "" if column.unit in heading else f" [{column.unit}]"
            span = f"{column.cells[0]:.24} ... {column.cells[-1]:.24}"
            lines.append(f"  {column.number:>2}  {heading:<16.40} {span}")
        return "\n".join(lines)
