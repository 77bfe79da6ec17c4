"""Measured line widths against height, from a table, to draw over a model's."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from wigglewave.model.arrays import Array
from wigglewave.reading.tables.along import HEIGHT
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.formats import read_table

_WIDTH = "(line)?width|xi|ξ|vnth?|ntv|nonthermal(velocity|speed|width)?"
_ERROR = "err(or)?|unc(ertainty)?"
_SPEED = {"km/s": math.inf}
_SOLAR_RADIUS = 6.957e8
_FROM_CENTRE = r"^r\b|heliocentric|radial|cent(re|er)"
_DISTANCE = f"({HEIGHT}|(radial)?distance)"
_WITH_ORIGIN = f"{_DISTANCE}(above|from|off).*|r|(heliocentric|radial|offlimb){_DISTANCE}"
_ROLES = {
    "height": Role("m", HEIGHT, {"Mm": math.inf}, other_names=_WITH_ORIGIN),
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
    found = (finder := Finder(table, _ROLES)).read(("height", "width"), ("error",))
    for role in found.keys() - {"height"}:
        table.refuse_rows(found[role] < 0, f"the {role} cannot be negative")
    height, heading = found["height"], " ".join(finder.columns["height"].names).lower()
    is_from_limb = re.search("limb|surface|photosphere", heading)
    if re.search(_FROM_CENTRE, heading) and not is_from_limb:
        height = height - _SOLAR_RADIUS
        table.refuse_rows(height < -_SOLAR_RADIUS / 50, "from Sun centre, this is inside the Sun")
    elif height.min() > 0.8 * _SOLAR_RADIUS and not (is_from_limb or "above" in heading):
        cure = "head them 'height above limb' or 'heliocentric distance'"
        raise table.error(0, f"heights from about one solar radius up are ambiguous: {cure}")
    return Widths(Path(table.source).name, height, found["width"], found.get("error"))
