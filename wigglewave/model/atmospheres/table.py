"""A model atmosphere from a table. Logarithms are joined by monotone cubics."""

from functools import partial

import numpy as np
import scipy

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.atmospheres.protocol import Plasma
from wigglewave.model.constants import (
    ELECTRONS_PER_HYDROGEN,
    MASS_PER_HYDROGEN,
    SOLAR_GRAVITY,
    SOLAR_RADIUS,
)
from wigglewave.model.equilibrium import AtmosphereTable, Equilibrium
from wigglewave.model.tracks import places_of

_FEWEST_NEUTRALS = 1e-12  # of all hydrogen: a table may round them to none
_MOST_LEVELS = 2000  # that meshes follow; every row still shapes the atmosphere
_PLASMA = Plasma._fields
# A hydrostatic corona has so many rows, up to so many solar radii or e-folds of the density.
_ROWS_ABOVE, _HIGHEST, _MOST_E_FOLDS = 160, 30, 25


class TabulatedAtmosphere:
    """An `Atmosphere` that stays as it is at the table's ends."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        table = equilibrium.atmosphere
        assert table is not None
        z = places_of(equilibrium, table, "equilibrium.atmosphere")
        logs = _logs_of(table)
        self._description = f"tabulated atmosphere of {len(z)} rows"
        if table.distance:
            self._description += f", loop of {z[-1] / 1e6:.4g} Mm"
        self.levels = z[_followed_rows(logs["density"])]
        if equilibrium.above_table and table.height:
            above, fall = _hydrostatic(table)
            z, self.levels = (np.append(x, z[-1] + above) for x in (z, self.levels))
            for name, x in logs.items():
                logs[name] = np.append(x, x[-1] - fall * (name != "temperature"))
        self.top = float(self.levels[-1])
        through = partial(scipy.interpolate.PchipInterpolator, z, axis=-1)
        self._log_density = through(logs["density"])
        self.rho0 = float(np.exp(self._log_density(0.0)))
        self._log_temperature = table.temperature and through(logs["temperature"])
        self._log_plasma = table.temperature and through([logs[name] for name in _PLASMA])

    def describe(self) -> str:
        return self._description

    def _within(self, z: Points) -> Array:
        return np.asarray(np.clip(z, self.levels[0], self.top))

    def stratification(self, z: Points) -> Array:
        return np.asarray(np.exp(self._log_density(self._within(z))) / self.rho0)

    def log_gradient(self, z: Points) -> Array:
        within = self._within(z)
        return np.asarray(self._log_density(within, 1) * (within == z))

    def temperature(self, z: Points) -> Array | None:
        return np.exp(self._log_temperature(self._within(z))) if self._log_temperature else None

    def plasma(self, z: Points) -> Plasma:
        assert self._log_plasma
        return Plasma(*np.exp(self._log_plasma(self._within(z))))


def _logs_of(table: AtmosphereTable) -> dict[str, Array]:
    """Where the table does not count the particles, they are those of an ionised plasma."""
    hydrogen = np.array(table.hydrogen_density or np.divide(table.density, MASS_PER_HYDROGEN))
    columns = {
        "density": table.density,
        "temperature": table.temperature or 0 * hydrogen + 1,
        "hydrogen": hydrogen,
        "neutrals": np.maximum(table.neutral_density or 0.0, _FEWEST_NEUTRALS * hydrogen),
        "electrons": table.electron_density or ELECTRONS_PER_HYDROGEN * hydrogen,
    }
    return {name: np.log(column) for name, column in columns.items()}


def _hydrostatic(table: AtmosphereTable) -> Vector:
    """Return heights above the top row, and the e-folds by which an isothermal corona falls."""
    top = {name: np.exp(x[-1]) for name, x in _logs_of(table).items()}
    plasma, radius = Plasma(*(top[name] for name in _PLASMA)), SOLAR_RADIUS + table.places[-1]
    gravity = SOLAR_GRAVITY * (SOLAR_RADIUS / radius) ** 2
    scale_height = plasma.pressure / (top["density"] * gravity)
    first = 0.002 * min(scale_height, radius)
    above = np.geomspace(first, _HIGHEST * SOLAR_RADIUS, _ROWS_ABOVE)
    fall = above / (scale_height * (1 + above / radius))
    return above[fall < _MOST_E_FOLDS], fall[fall < _MOST_E_FOLDS]


def _followed_rows(log_density: Array) -> Array:
    """Return all rows; or of a long table some, which crowd where the density changes fast."""
    rows = np.arange(len(log_density))
    if len(rows) <= _MOST_LEVELS:
        return rows
    change = np.append(0.0, np.cumsum(np.abs(np.diff(log_density))))
    measure = rows / rows[-1] + change / (change[-1] or 1.0)
    return np.unique(np.searchsorted(measure, np.linspace(0, measure[-1], _MOST_LEVELS)))
