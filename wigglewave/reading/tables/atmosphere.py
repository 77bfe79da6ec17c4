"""`equilibrium.atmosphere`: reading a model atmosphere into columns in SI."""

import math
import re

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.constants import MASS_PER_HYDROGEN
from wigglewave.reading.options import AtmosphereColumns
from wigglewave.reading.tables.along import PLACES, place_of, rounded
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.table import Column, Table, plain_name

_PER_VOLUME = {"cm^-3": 1e19, "m^-3": math.inf}
TEMPERATURE = Role("K", "t(e|gas)?|temp(erature)?", {"K": math.inf, "MK": 100})
_MASS_PER_VOLUME = {"g/cm^3": 1e-5, "kg/m^3": math.inf}


def _particles(symbols: str, words: str) -> Role:
    return Role("m^-3", f"n({symbols})|n?({words})((number)?dens(ity)?)?", _PER_VOLUME)


_ROLES = {
    **PLACES,
    "density": Role("kg/m^3", "rho0?|ρ|(mass|gas)?dens(ity)?", _MASS_PER_VOLUME),
    "temperature": TEMPERATURE,
    "hydrogen_density": _particles("h|htot(al)?|hyd", "(total)?hydrogen"),
    "neutral_density": _particles("hi|h0|h1|n", "neutral(s|hydrogen)?"),
    "proton_density": _particles("p|hii", "protons?"),
    "electron_density": _particles("e|el|elec", "electrons?"),
}
_PARTS_OF_HYDROGEN = ("neutral_density", "proton_density")
_LEVEL = re.compile(r"nh?\d")

# A row draws a warning if it is this factor above both of its neighbours, or below both. A mistyped
# exponent gives more, and a temperature minimum less. A transition region is steep but monotonic.
_LARGEST_SPIKE = 3.0


def read_atmosphere(table: Table, given: AtmosphereColumns) -> dict[str, list[float]]:
    """The keys of `AtmosphereTable` that the table provides, in rising order of height."""
    finder = Finder(table, _ROLES, "equilibrium.atmosphere_columns", given)
    by_parts = all(role in finder for role in _PARTS_OF_HYDROGEN)
    source = next((r for r in ("density", "hydrogen_density") if r in finder), None)
    place = place_of(finder, given)
    required = [place, source or ("proton_density" if by_parts else "density")]
    found = finder.read(required, [role for role in _ROLES if role not in (*required, *PLACES)])
    height = found.pop(place)
    if given.neutral_density is None:
        _add_excited_levels(finder, found)
    for role, values in found.items():
        column, may_vanish = finder.columns[role], role in _PARTS_OF_HYDROGEN
        for row in np.flatnonzero(values < 0 if may_vanish else values <= 0)[:1]:
            cause = f"{column.label} must be positive, not {column.cells[row]}"
            raise table.error(column.lines[row], cause)
    columns = {place: height, **_completed(table, found)}
    level = _levels(table, place, height, columns["density"])
    order = np.argsort(height, kind="stable")
    _warn_of_spikes(table, {finder.columns[role]: values for role, values in found.items()}, order)
    means = {key: np.bincount(level, x) / np.bincount(level) for key, x in columns.items()}
    return {key: rounded(values) for key, values in means.items()}


def _levels(table: Table, place: str, height: Array, density: Array) -> Array:
    """For each row, the index of its height among the distinct heights in rising order.

    Rounding can give adjacent rows of similar density one height. Any other repeat is refused.
    """
    is_similar = np.abs(np.diff(np.log(density))) < math.log(_LARGEST_SPIKE)
    repeats = np.append(False, (np.diff(height) == 0) & is_similar)
    table.rising_order(np.where(repeats, np.nan, height), place)
    if repeats.any():
        table.warn(
            f"the {place} repeats the row before, as if by rounding ({repeats.sum()} in all); rows "
            f"of one {place} are merged into their mean",
            table.lines[repeats.argmax()],
        )
    steps = np.sign(np.diff(height))
    for row in np.flatnonzero(steps == (-1 if steps.sum() > 0 else 1))[:1]:
        cause = f"the {place} is out of order with {table.place(table.lines[row])}"
        table.warn(f"{cause}; the rows get sorted", table.lines[row + 1])
    return np.unique(height, return_inverse=True)[1]


def _add_excited_levels(finder: Finder, found: dict[str, Array]) -> None:
    """Columns such as nH1 ... nH5 are level populations, whose sum is the neutral hydrogen."""
    table = finder.table
    levels = [column for column in table.columns if _LEVEL.fullmatch(plain_name(column.name))]
    if len(levels) > 1 and finder.columns.get("neutral_density", levels[0]) in levels:
        for level in (level for level in levels if not level.unit):
            raise table.error(0, f"{level.label} needs its unit in the header")
        parts = [table.in_si("neutral_density", level, "m^-3") for level in levels]
        found["neutral_density"] = np.sum(parts, axis=0)
        finder.columns["neutral_density"] = levels[0]


def _completed(table: Table, found: dict[str, Array]) -> dict[str, Array]:
    """Work out the densities that follow from the others."""
    found = dict(found)
    protons, neutrals = found.pop("proton_density", None), found.get("neutral_density")
    if "hydrogen_density" not in found and neutrals is not None:
        if protons is None:
            found["hydrogen_density"] = np.maximum(found["density"] / MASS_PER_HYDROGEN, neutrals)
        else:
            found["hydrogen_density"] = neutrals + protons
    if (hydrogen := found.get("hydrogen_density")) is None:
        return found
    for name, part in (("protons", protons), ("neutrals", neutrals)):
        if part is not None:
            table.refuse_rows(part > 1.02 * hydrogen, f"there are more {name} than hydrogen nuclei")
    if neutrals is None and protons is not None:
        neutrals = hydrogen - protons
    if neutrals is not None:
        found["neutral_density"] = np.clip(neutrals, 0, hydrogen)
    return {"density": MASS_PER_HYDROGEN * hydrogen} | found


def _warn_of_spikes(table: Table, columns: dict[Column, Array], order: Array) -> None:
    spikes: dict[int, list[str]] = {}
    for column, values in columns.items():
        kept = order[values[order] > 0]
        steps = np.diff(np.log(values[kept]))
        excess = np.minimum(abs(steps[:-1]), abs(steps[1:])) * (steps[:-1] * steps[1:] < 0)
        for index in np.flatnonzero(excess > math.log(_LARGEST_SPIKE)):
            below, here, above = (column.cells[row] for row in kept[index : index + 3])
            spike = f"{column.label} has {here} between {below} and {above}"
            spikes.setdefault(column.lines[kept[index + 1]], []).append(spike)
    for line in sorted(spikes)[:5]:
        found = "; ".join(spikes[line])
        table.warn(f"far out of line with its neighbours: {found}. It is used as it is", line)
