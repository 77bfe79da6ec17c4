"""Spectral lines: a few by name, and the user's own G(T)."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave.errors import InputError, shown
from wigglewave.model.arrays import Array
from wigglewave.model.constants import BOLTZMANN
from wigglewave.model.quantities import Quantity, attributes_of
from wigglewave.paths import is_path
from wigglewave.reading.arguments import as_value
from wigglewave.reading.tables.atmosphere import TEMPERATURE
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.formats import read_table
from wigglewave.reading.tables.headings import measures

_ATOMIC_MASS = 1.66053907e-27
#: Wavelength in Å, atomic weight, the power of n_e, and the centre and full width at half maximum
#: in log T of the ion's fraction, read from CHIANTI 10.1's ionisation equilibrium.
NAMED = {
    "Si IV 1394": (1393.76, 28.085, 2, 4.88, 0.20),
    "Ne VIII 770": (770.428, 20.180, 2, 5.82, 0.22),
    "Fe IX 171": (171.073, 55.845, 2, 5.87, 0.33),
    "Fe XII 195": (195.119, 55.845, 2, 6.18, 0.20),
    "Fe XIII 10747": (10746.8, 55.845, 1.5, 6.24, 0.18),
    "Fe XIV 5303": (5303.0, 55.845, 1.5, 6.30, 0.18),
}
_OF_G = "g(oft|t)?|contribution(function)?|emissivity|response"
_OTHER_NAMES = {"ion_mass": "mass", "rest_wavelength": "wavelength", "power": "density_power"}


@dataclass(frozen=True)
class Line:
    name: str
    wavelength: float
    mass: float
    density_power: float
    contribution: Callable[[Array], Array]  # G, against the temperature
    is_absolute: bool = False  # whether G is in W m^3 / sr, and not a plain number

    @property
    def unit(self) -> str:
        """That of n_e^p G, summed along a line of sight."""
        exponent = 1 - 3 * self.density_power
        return "W m-2 sr-1" if self.is_absolute else f"m({exponent:g})"

    def thermal_width(self, temperature: Array) -> Array:
        return np.asarray(np.sqrt(2 * BOLTZMANN * temperature / self.mass))


def line_of(line: Any, **given: Any) -> Line:
    """`given` may set the mass, the wavelength and the density's power. A table may hold them."""
    own = {}
    if not is_path(line):
        entries = dict(line.items()) if isinstance(line, Mapping) else {}
        named = {_OTHER_NAMES.get(k, k): x for k, x in (attributes_of(line) | entries).items()}
        own = {key: x for key, x in named.items() if key in given and np.ndim(x) == 0}
        if isinstance(line, dict):
            columns = {k: x for k, x in entries.items() if _OTHER_NAMES.get(k, k) not in own}
            line = columns.get("table", columns)
    values = own | {key: x for key, x in given.items() if x is not None}
    kinds = {"wavelength": Quantity("m", 1e-11, 1e-3), "mass": Quantity("kg", 1e-27, 300)}
    kinds["density_power"] = Quantity("", 0, 3)
    values = {key: as_value(key, kinds[key], x) for key, x in values.items()}
    if values.get("mass", 0) > 0.5:  # no ion weighs kilograms
        values["mass"] *= _ATOMIC_MASS
    if isinstance(line, str) and not Path(line).suffix[1:2].isalpha() and not Path(line).is_file():
        return replace(_named(line), **values)
    if missing := [key for key in ("mass", "wavelength") if key not in values]:
        raise InputError(f"a line from a table needs its {' and '.join(missing)} too")
    return _tabulated(line, **values)


def _named(text: str) -> Line:
    def plain(name: str) -> str:
        return re.sub(r"[\s_]|(?<=\d)\s*[aå]$", "", name.lower())

    for name, (wavelength, weight, power, centre, width) in NAMED.items():
        if plain(text) in (plain(name), plain(name.rstrip("0123456789"))):

            def gaussian(t: Array, centre: float = centre, width: float = width) -> Array:
                return np.asarray(0.5 ** ((2 * (np.log10(t) - centre) / width) ** 2))

            return Line(name, 1e-10 * wavelength, weight * _ATOMIC_MASS, power, gaussian)
    raise InputError(f"unknown line {shown(text)}: choose from {', '.join(NAMED)}; or give a table")


def _tabulated(given: Any, mass: float, wavelength: float, density_power: float = 2) -> Line:
    """G is zero outside the table. Without a unit, its numbers are taken as they are."""
    table = read_table(given, "line")
    roles = {"temperature": TEMPERATURE, "G": Role("W m^3", _OF_G, {"erg cm^3/s": math.inf})}
    temperature = (finder := Finder(table, roles)).read(["temperature"])["temperature"]
    if "G" not in finder:
        finder.require(["G"])
    column = finder.columns["G"]
    units = (unit for unit in ("W m^3/sr", "W m^3") if column.unit and measures(column.unit, unit))
    if unit := next(units, ""):
        g = table.in_si("G", column, unit) / (1 if "sr" in unit else 4 * np.pi)
    else:
        g = table.in_si("G", replace(column, units=[("W m^3", 0)]), "W m^3")
    table.refuse_rows((temperature <= 0) | (g < 0), "T must be positive, and G not negative")
    order = table.rising_order(temperature, "temperature")
    log_t, log_g = (
        np.log(temperature[order]),
        np.log(np.maximum(g[order], 1e-12 * g.max() + 1e-300)),
    )

    def contribution(t: Array) -> Array:
        return np.asarray(np.exp(np.interp(np.log(t), log_t, log_g, -np.inf, -np.inf)))

    is_absolute = bool(unit) and density_power == 2
    return Line(Path(table.source).name, wavelength, mass, density_power, contribution, is_absolute)
