"""`equilibrium.field_table`: B_z against r at the base, from a table."""

import math

from wigglewave.reading.options import FieldColumns
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.table import Table

_RADII = {"km": 1e5, "Mm": 100, "m": math.inf}
_FIELD = "(mean)?b(z0?|los|vert(ical)?)?|(vertical)?(magnetic)?field(strength)?"
FIELD = Role("T", _FIELD, {"G": math.inf, "T": 0.5})
_ROLES = {"radius": Role("m", "[rx]|rad(ius)?|(radial)?dist(ance)?", _RADII), "field": FIELD}


def read_field(table: Table, given: FieldColumns) -> list[tuple[float, float]]:
    """Rows of (r in m, B_z in T), in rising order."""
    finder = Finder(table, _ROLES, "equilibrium.field_columns", given)
    finder.match_unnamed_by_unit(*_ROLES)
    radius, field = finder.read(_ROLES).values()
    table.refuse_rows(radius < 0, "a radius cannot be negative: of a cut, keep one side")
    return [(float(radius[i]), float(field[i])) for i in table.rising_order(radius, "radius")]
