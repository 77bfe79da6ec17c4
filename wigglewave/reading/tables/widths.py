"""Measured line widths against height, from a table, to draw over a model's."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from wigglewave.model.arrays import Array
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.formats import read_table

_WIDTH = "(line)?width|xi|ξ|vnth?|ntv|nonthermal(velocity|speed|width)?"
_ERROR = "err(or)?|unc(ertainty)?"
_SPEED = {"km/s": math.inf}
_ROLES = {
    "height": Role("m", "[zh]|height|alt(itude)?", {"Mm": math.inf}),
    "width": Role("m/s", _WIDTH, _SPEED),
    "error": Role("m/s", f"({_WIDTH})?({_ERROR})|(e|d|sigma|{_ERROR})({_WIDTH})", _SPEED),
}


class Widths(NamedTuple):
    """Nonthermal 1/e widths and their errors in m/s, at heights in m above z = 0."""

    name: str
    height: Array
    width: Array
    error: Array | None


def read_widths(given: Any) -> Widths:
    """Read a file or a table in memory, whose columns must have usual names and units."""
    table = read_table(given, "measured")
    found = Finder(table, _ROLES).read(("height", "width"), ("error",))
    for role in found.keys() - {"height"}:
        table.refuse_rows(found[role] < 0, f"the {role} cannot be negative")
    return Widths(Path(table.source).name, found["height"], found["width"], found.get("error"))
