"""`equilibrium.atmosphere`: a model atmosphere as people have it, to columns in SI."""

import math
import re
import warnings
from pathlib import Path

import numpy as np

from wigglewave.errors import InputError, InputWarning
from wigglewave.model.arrays import Array
from wigglewave.model.equilibrium import MAX_TABLE_ROWS
from wigglewave.model.transport import HYDROGEN_MASS
from wigglewave.reading.columns import Finder, Role, plain_name
from wigglewave.reading.multi import is_multi, parse_multi
from wigglewave.reading.options import AtmosphereColumns
from wigglewave.reading.table import MAX_TABLE_BYTES, Column, Table, parse_table
from wigglewave.reading.text import read_text

MASS_PER_HYDROGEN = 1.4 * HYDROGEN_MASS  # with one helium atom to ten of hydrogen

_PER_VOLUME = {"cm^-3": 1e19, "m^-3": math.inf}
_LENGTHS = {"km": 5e5, "Mm": 200, "m": math.inf}
_MASS_PER_VOLUME = {"g/cm^3": 1e-5, "kg/m^3": math.inf}


def _particles(symbols: str, words: str) -> Role:
    return Role("m^-3", f"n({symbols})|n?({words})((number)?dens(ity)?)?", _PER_VOLUME)


_ROLES = {
    "height": Role("m", "[zh]|(geometric(al)?)?height|alt(itude)?", _LENGTHS),
    "density": Role("kg/m^3", "rho0?|ρ|(mass|gas)?dens(ity)?", _MASS_PER_VOLUME),
    "temperature": Role("K", "t(e|gas)?|temp(erature)?", {"K": math.inf, "MK": 100}),
    "hydrogen_density": _particles("h|htot(al)?|hyd", "(total)?hydrogen"),
    "neutral_density": _particles("hi|h0|h1|n", "neutral(s|hydrogen)?"),
    "proton_density": _particles("p|hii", "protons?"),
    "electron_density": _particles("e|el|elec", "electrons?"),
}
_PARTS_OF_HYDROGEN = ("neutral_density", "proton_density")
_LEVEL = re.compile(r"nh?\d")

# A transition region is steep but has no spikes. This is how far a row may stand above or below
# both of its neighbours: well under a slipped exponent, and well over a temperature minimum.
_LARGEST_SPIKE = 3.0


def read_atmosphere(path: Path, given: AtmosphereColumns) -> dict[str, list[float]]:
    """The keys of `AtmosphereTable` that the file provides, in rising order of height."""
    text = read_text(path, MAX_TABLE_BYTES)
    table = (
        parse_multi(text, path, MASS_PER_HYDROGEN) if is_multi(text) else parse_table(text, path)
    )
    if not 2 <= len(table.lines) <= MAX_TABLE_ROWS:
        raise InputError(f"{path} needs 2 to {MAX_TABLE_ROWS} rows, not {len(table.lines)}")
    finder = Finder(table, _ROLES, "equilibrium.atmosphere_columns", given)
    by_parts = all(role in finder for role in _PARTS_OF_HYDROGEN)
    source = next((r for r in ("density", "hydrogen_density") if r in finder), None)
    required = ["height", source or ("proton_density" if by_parts else "density")]
    found = finder.read(required, [role for role in _ROLES if role not in required])
    height = found.pop("height")
    order = table.rising_order(height, "height")
    _warn_of_disorder(table, height)
    if given.neutral_density is None:
        _add_excited_levels(finder, found)
    for role, values in found.items():
        _check_sign(table, finder.columns[role], values, may_vanish=role in _PARTS_OF_HYDROGEN)
    _warn_of_spikes(table, {finder.columns[role]: values for role, values in found.items()}, order)
    columns = {"height": height, **_completed(table, found)}
    # Fifteen digits drop the noise that a change of unit adds, and keep a stored case short.
    return {key: [float(f"{x:.15g}") for x in values[order]] for key, values in columns.items()}


def _add_excited_levels(finder: Finder, found: dict[str, Array]) -> None:
    """Columns such as nH1 ... nH5 are level populations, whose sum is the neutral hydrogen."""
    table = finder.table
    levels = [column for column in table.columns if _LEVEL.fullmatch(plain_name(column.name))]
    if len(levels) > 1 and finder.columns.get("neutral_density", levels[0]) in levels:
        for level in levels:
            if not level.unit:
                raise InputError(f"{table.path}: {level.label} needs its unit in the header")
        populations = (table.numbers(level) * table.factor(level, "m^-3") for level in levels)
        found["neutral_density"] = np.sum(list(populations), axis=0)
        finder.columns["neutral_density"] = levels[0]


def _completed(table: Table, found: dict[str, Array]) -> dict[str, Array]:
    """Work out the densities that follow from the others."""
    found = dict(found)
    protons, neutrals = found.pop("proton_density", None), found.get("neutral_density")
    if "hydrogen_density" not in found and neutrals is not None:
        by_mass = protons is None
        found["hydrogen_density"] = (
            np.maximum(found["density"] / MASS_PER_HYDROGEN, neutrals)
            if by_mass
            else neutrals + protons
        )
    if (hydrogen := found.get("hydrogen_density")) is None:
        return found
    for name, part in (("protons", protons), ("neutrals", neutrals)):
        if part is not None:
            table.refuse_rows(
                part > 1.02 * hydrogen, f"there are more {name} than hydrogen nuclei in all"
            )
    if neutrals is None and protons is not None:
        neutrals = hydrogen - protons
    if neutrals is not None:
        found["neutral_density"] = np.clip(neutrals, 0, hydrogen)
    return {"density": MASS_PER_HYDROGEN * hydrogen} | found


def _check_sign(table: Table, column: Column, values: Array, may_vanish: bool) -> None:
    for row in np.flatnonzero(values < 0 if may_vanish else values <= 0)[:1]:
        raise table.error(
            column.lines[row], f"{column.label} must be positive, not {column.cells[row]}"
        )


def _warn_of_disorder(table: Table, height: Array) -> None:
    rising = np.diff(height) > 0
    for row in np.flatnonzero(rising != (2 * rising.sum() > len(rising)))[:1]:
        _warn(
            table,
            table.lines[row + 1],
            f"the height is out of order with line {table.lines[row]}; the rows get sorted",
        )


def _warn_of_spikes(table: Table, columns: dict[Column, Array], order: Array) -> None:
    spikes: dict[int, list[str]] = {}
    for column, values in columns.items():
        kept = order[values[order] > 0]
        steps = np.diff(np.log(values[kept]))
        excess = np.where(
            steps[:-1] * steps[1:] < 0, np.minimum(abs(steps[:-1]), abs(steps[1:])), 0
        )
        for index in np.flatnonzero(excess > math.log(_LARGEST_SPIKE)):
            below, here, above = (column.cells[row] for row in kept[index : index + 3])
            spikes.setdefault(column.lines[kept[index + 1]], []).append(
                f"{column.label} has {here} between {below} and {above}"
            )
    for line in sorted(spikes)[:5]:
        _warn(
            table,
            line,
            f"far out of line with its neighbours: {'; '.join(spikes[line])}. It is used as it is",
        )


def _warn(table: Table, line: int, message: str) -> None:
    warnings.warn(f"{table.path}, line {line}: {message}", InputWarning, stacklevel=1)
