"""Measured line widths against height, from a table, to draw over a model's."""

from pathlib import Path
from typing import NamedTuple

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.reading.columns import Role
from wigglewave.reading.table import Column, Table, read_table

_WIDTH = "(line)?width|xi|ξ|vnth?|ntv|nonthermal(velocity|speed|width)?"
_ERROR = "err(or)?|unc(ertainty)?"
_ROLES = {
    "height": Role("m", "[zh]|height|alt(itude)?", {}),
    "width": Role("m/s", _WIDTH, {}),
    "error": Role("m/s", f"({_WIDTH})?({_ERROR})|(e|d|sigma|{_ERROR})({_WIDTH})", {}),
}
_ADVICE = (
    "Give it a header such as 'height [Mm], width [km/s], error [km/s]', in the file's own "
    "units; the error is optional"
)


class Widths(NamedTuple):
    """Nonthermal 1/e widths and their errors in m/s, at heights in m above z = 0."""

    name: str
    height: Array
    width: Array
    error: Array | None


def read_widths(path: Path) -> Widths:
    """Read the columns by their usual names. Each must state its unit."""
    table = read_table(path)
    table.refuse_shifted_rows()
    found = {}
    for role, kind in _ROLES.items():
        if column := _column(table, role):
            found[role] = table.numbers(column) * table.factor(column, kind.si_unit)
            if role != "height":
                table.refuse_rows(found[role] < 0, f"the {role} cannot be negative")
    return Widths(path.name, found["height"], found["width"], found.get("error"))


def _column(table: Table, role: str) -> Column | None:
    found = [column for column in table.columns if _ROLES[role].is_name_of(column)]
    if len(found) > 1:
        both = f"{found[0].label} and {found[1].label}"
        raise InputError(f"{table.path}: {both} could both be the {role}; rename one")
    if not found and role != "error":
        raise InputError(f"{table.path} does not say which column holds the {role}. {_ADVICE}")
    if found and not found[0].unit:
        raise InputError(f"{table.path} does not say the unit of {found[0].label}. {_ADVICE}")
    return found[0] if found else None
