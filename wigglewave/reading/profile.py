"""`equilibrium.profile_table`: the density across the tube, from a table."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path

from wigglewave.errors import InputError, InputWarning
from wigglewave.reading.headings import measures, says_no_unit
from wigglewave.reading.table import Column, Table, read_table

#: Gives the value at z = 0, in SI, of `density`, `hydrogen_density` or `electron_density`.
BaseValue = Callable[[str], float]

_RELATIVE = re.compile(r"r_?0|rho_?0|tube[ _]radi(us|i)|.*/r.*|(ρ|n|n_?e)_?0", re.IGNORECASE)
_NAMES_MASS = re.compile(r"dens|rho|ρ", re.IGNORECASE)
_NAMES_ELECTRONS = re.compile(r"n[_ ]?el?\b|.*electron", re.IGNORECASE)
_NAMES_HYDROGEN = re.compile(r"n[_ ]?[hp]\b|.*(hydrogen|proton)", re.IGNORECASE)
_NAMES_RADIUS = re.compile(r"rad|^r\b|^r_|^x\b", re.IGNORECASE)


def read_profile(path: Path, tube_radius: float, base: BaseValue) -> list[tuple[float, float]]:
    """Rows of (r/r0, rho/rho0) at z = 0, rising from the axis. The file may use other units."""
    table = read_table(path)
    radius, density = _columns(table)
    radii, values = table.numbers(radius), table.numbers(density)
    if not _is_relative(table, radius, "m"):
        radii *= table.factor(radius, "m") / tube_radius
    if not _is_relative(table, density, "kg/m^3", "m^-3"):
        si_unit, quantity = _kind_of_density(table, density)
        values *= table.factor(density, si_unit) / base(quantity)
    for line, r, value in zip(table.lines, radii, values, strict=True):
        if not (0 <= r <= 100 and 1e-4 <= value <= 1e4):
            raise table.error(
                line,
                f"r/r0 = {r:g} must be 0 to 100, and rho/rho0 = {value:g} must be 1e-4 to 1e4. "
                "For other units, name them in a header such as 'radius [Mm], density [kg/m^3]'",
            )
    rows = [(float(radii[i]), float(values[i])) for i in table.rising_order(radii, "radius")]
    return [(0.0, rows[0][1]), *rows] if _starts_beside_axis([r for r, _ in rows]) else rows


def _starts_beside_axis(radii: list[float]) -> bool:
    """True of cell centres, and false of a table that leaves out the tube's core."""
    return len(radii) > 1 and 0 < radii[0] <= max(0.45 * radii[1], 0.101 * radii[-1])


def _columns(table: Table) -> tuple[Column, Column]:
    """Radius and density: by name where they are named, else in that order."""
    for depth in (1, None):  # the header alone, and then the lines above it too
        names = {column: column.names[:depth] for column in table.columns}
        density = [c for c in names if any(map(_NAMES_MASS.search, names[c]))]
        density = density or [c for c in names if any(map(_names_particles, names[c]))]
        radius = [c for c in names if any(map(_NAMES_RADIUS.search, names[c])) and c not in density]
        if len(density) == len(radius) == 1:
            return radius[0], density[0]
    if len(table.columns) != 2:
        raise InputError(
            f"{table.path}, line {table.lines[0]}: expected 2 values, not {len(table.columns)}. "
            "Name one column 'radius' and one 'density'; with decimal commas, separate columns by "
            "semicolons"
        )
    first, second = table.columns
    return (second, first) if measures(second.unit, "m") else (first, second)


def _names_particles(name: str) -> bool:
    return bool(_NAMES_ELECTRONS.match(name) or _NAMES_HYDROGEN.match(name) or name == "n")


def _is_relative(table: Table, column: Column, *si_units: str) -> bool:
    if not column.units:
        table.refuse_loose_unit(column, *si_units)
    ratios = [(u, line) for u, line in column.units if says_no_unit(u) or _RELATIVE.fullmatch(u)]
    if ratios and len(ratios) < len(column.units):
        unit, line = next(stated for stated in column.units if stated not in ratios)
        raise table.error(
            line, f"{column.label} is in {unit!r} here, but a ratio on line {ratios[0][1]}"
        )
    return len(ratios) == len(column.units)


def _kind_of_density(table: Table, column: Column) -> tuple[str, str]:
    if not measures(column.unit, "m^-3"):
        return "kg/m^3", "density"
    if any(map(_NAMES_HYDROGEN.match, column.names)):
        return "m^-3", "hydrogen_density"
    if not any(map(_NAMES_ELECTRONS.match, column.names)):
        message = f"{table.path}: {column.label} is taken to count electrons; name it n_e or n_H"
        warnings.warn(message, InputWarning, stacklevel=1)
    return "m^-3", "electron_density"
