"""`equilibrium.profile_table`: the density across the tube, from a table."""

import re
from collections.abc import Callable

from wigglewave.model.arrays import Array
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.headings import measures, says_no_unit
from wigglewave.reading.tables.table import Column, Table

#: Gives the value at z = 0, in SI, of `density`, `hydrogen_density` or `electron_density`.
BaseValue = Callable[[str], float]

_RELATIVE = re.compile(r"r_?0|rho_?0|tube[ _]radi(us|i)|.*/r.*|(ρ|n|n_?e)_?0", re.IGNORECASE)
_ELECTRONS, _HYDROGEN = r"n[_ ]?el?\b.*|.*electron.*", r"n[_ ]?[hp]\b.*|.*(hydrogen|proton).*"
_ROLES = {
    "density": Role("kg/m^3", ".*(dens|rho|ρ).*", other_names=f"{_ELECTRONS}|{_HYDROGEN}|n"),
    "radius": Role("m", r".*rad.*|[rx]\b.*|r_.*"),
}


def read_profile(table: Table, tube_radius: float, base: BaseValue) -> list[tuple[float, float]]:
    """Rows of (r/r0, rho/rho0) at z = 0, rising from the axis. The table may use other units."""
    radius, density = _columns(table)
    if (radii := _ratios(table, "r/r0", radius, "m")) is None:
        radii = table.in_si("radius", radius, "m") / tube_radius
    if (values := _ratios(table, "rho/rho0", density, "kg/m^3", "m^-3")) is None:
        si_unit, quantity = _kind_of_density(table, density)
        values = table.in_si(quantity, density, si_unit) / base(quantity)
    for line, r, value in zip(table.lines, radii, values, strict=True):
        if not (0 <= r <= 100 and 1e-4 <= value <= 1e4):
            raise table.error(
                line,
                f"r/r0 = {r:g} must be 0 to 100, and rho/rho0 = {value:g} must be 1e-4 to 1e4. "
                "For other units, name them in a header such as 'radius [Mm], density [kg/m^3]'",
            )
    rows = [(float(radii[i]), float(values[i])) for i in table.rising_order(radii, "radius")]
    # A first radius under half the second, or a tenth of the last, is a cell centre by the axis.
    is_beside_axis = len(rows) > 1 and 0 < rows[0][0] <= max(0.45 * rows[1][0], 0.101 * rows[-1][0])
    return [(0.0, rows[0][1]), *rows] if is_beside_axis else rows


def _columns(table: Table) -> tuple[Column, Column]:
    """The columns of radius and density: found by name, or else taken in that order."""
    if len(named := Finder(table, _ROLES).columns) == 2:
        return named["radius"], named["density"]
    if len(table.columns) != 2:
        raise table.error(
            table.lines[0],
            f"expected 2 values, not {len(table.columns)}. Name one column 'radius' and one "
            "'density'; with decimal commas, separate columns by semicolons",
        )
    first, second = table.columns
    return (second, first) if measures(second.unit, "m") else (first, second)


def _ratios(table: Table, role: str, column: Column, *si_units: str) -> Array | None:
    """The column's values if they are ratios such as r/r0, or None if they have a unit."""
    for unit, line in () if column.units else reversed(table.unassigned_units):
        if any(measures(unit, si_unit) or measures(unit.lower(), si_unit) for si_unit in si_units):
            raise table.error(
                line,
                f"this line names the unit {unit!r}, but {column.label} has none. Write "
                f"'{column.name or 'name'} [{unit}]' in the header, or '[-]' for plain ratios",
            )
    ratios = [(u, line) for u, line in column.units if says_no_unit(u) or _RELATIVE.fullmatch(u)]
    if ratios and len(ratios) < len(column.units):
        (unit, line), other = next(u for u in column.units if u not in ratios), ratios[0][1]
        raise table.error(line, f"{column.label} is in {unit!r} here, but a ratio on line {other}")
    if column.units and not ratios:
        return None
    if column.logarithm:
        raise table.error(0, f"{column.label} holds logarithms; give their unit, or plain values")
    table.check_remarks(column)
    table.log_reading(role, column, "none", numbers := table.numbers(column))
    return numbers


def _kind_of_density(table: Table, column: Column) -> tuple[str, str]:
    if not measures(column.unit, "m^-3"):
        return "kg/m^3", "density"
    if column.is_called(_HYDROGEN):
        return "m^-3", "hydrogen_density"
    if not column.is_called(_ELECTRONS):
        table.warn(f"{column.label} is taken to count electrons; name it n_e or n_H")
    return "m^-3", "electron_density"
