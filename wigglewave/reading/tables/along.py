"""Tables along the tube: their height or distance, and the area, viscosity or heating."""

import math

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.reading.options import ExpansionColumns, PlaceColumns, ViscosityColumns
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.field import FIELD
from wigglewave.reading.tables.headings import measures, says_no_unit
from wigglewave.reading.tables.table import Table

HEIGHT = "[zh]|(geometric(al)?)?height|alt(itude)?"
_LENGTHS = {"km": 5e5, "Mm": 200, "m": math.inf}
PLACES = {
    "height": Role("m", HEIGHT, _LENGTHS, other_names=f"({HEIGHT})above.*"),
    "distance": Role("m", "s|dist(ance)?|arclength|position", _LENGTHS, "(dist|length).*along.*"),
}
_OF_THE_AREA = {
    "area": Role(
        "m^2", "a|(relative|tube)?area|crosssection|expansion(factor)?", {"m^2": math.inf}
    ),
    "field": Role("T", f"{FIELD.names}|b(mag|abs|tot(al)?)|absb|modb", FIELD.customary),
}
_VISCOSITY = Role("m^2/s", "nu|ν|(kinematic)?visc(osity)?", {"m^2/s": math.inf})

_HEATING = Role("W/m^3", "(mean)?heating(rate)?|q|eh", {"W/m^3": math.inf})

Columns = dict[str, list[float]]


def place_of(finder: Finder, given: PlaceColumns) -> str:
    """Return the role of the column that the table runs against, and drop the other.

    That is the height, unless the input names the distance, or the height comes down again.
    """
    by_distance = "distance" in finder and not given.height
    if by_distance and "height" in finder and not given.distance:
        heights = finder.table.numbers(finder.columns["height"])
        by_distance = np.ptp(heights) > 2 * abs(heights[-1] - heights[0])
    finder.columns.pop("height" if by_distance else "distance", None)
    return "distance" if by_distance else "height"


def rounded(values: Array) -> list[float]:
    """Fifteen digits drop the noise that a change of unit adds, and keep a stored case short."""
    return [float(f"{x:.15g}") for x in values]


def read_expansion(table: Table, given: ExpansionColumns) -> Columns:
    """The keys of `AreaTable`. A field is taken as one over the area."""
    finder = Finder(table, PLACES | _OF_THE_AREA, "equilibrium.expansion_columns", given)
    finder.match_unnamed_by_unit("height", "field", "area")
    place, column = place_of(finder, given), finder.columns.get("area")
    is_area = column is not None and ("field" not in finder or (given.area and not given.field))
    if column and is_area and not measures(column.unit, "m^2") and _is_a_ratio(column.unit):
        table.check_remarks(column)
        places, values = finder.read([place])[place], table.numbers(column)
        table.log_reading("area", column, "none", values)
        if column.logarithm:
            raise table.error(0, f"{column.label} holds logarithms; give plain ratios")
    else:
        places, values = finder.read([place, "area" if is_area else "field"]).values()
    if is_area:
        table.refuse_rows(values <= 0, "the area must be positive")
    else:
        cause = "the field changes sign or vanishes here: give its strength |B| along one line"
        table.refuse_rows(values * values[0] <= 0, cause)
        values = values[0] / values
    return _in_order(table, place, places, "area", values)


def _is_a_ratio(unit: str) -> bool:
    return not unit or says_no_unit(unit)


def read_viscosity(table: Table, given: ViscosityColumns) -> Columns:
    finder = Finder(
        table, PLACES | {"viscosity": _VISCOSITY}, "dissipation.viscosity_columns", given
    )
    return _one_column(finder, given, "viscosity")


def read_heating(table: Table) -> Columns:
    return _one_column(Finder(table, {"heating": _HEATING} | PLACES), PlaceColumns(), "heating")


def _one_column(finder: Finder, given: PlaceColumns, name: str) -> Columns:
    finder.match_unnamed_by_unit("height", name)
    places, values = finder.read([place := place_of(finder, given), name]).values()
    finder.table.refuse_rows(values < 0, f"the {name} cannot be negative")
    return _in_order(finder.table, place, places, name, values)


def _in_order(table: Table, place: str, places: Array, name: str, values: Array) -> Columns:
    order = table.rising_order(places, place)
    return {place: rounded(places[order]), name: rounded(values[order])}
