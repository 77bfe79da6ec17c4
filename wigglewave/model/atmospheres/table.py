"""A model atmosphere from a table. Logarithms are joined by monotone cubics."""

from typing import Any

import numpy as np
import scipy

from wigglewave.model.arrays import Array, Points
from wigglewave.model.atmospheres.protocol import Plasma
from wigglewave.model.equilibrium import Equilibrium

_FEWEST_NEUTRALS = 1e-12  # of all hydrogen: a table may round them to none
_MOST_LEVELS = 2000  # that meshes follow; every row still shapes the atmosphere


class TabulatedAtmosphere:
    """An `Atmosphere` that stays as it is at the table's ends."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        table, base = equilibrium.atmosphere, equilibrium.base_height
        assert table is not None
        z = np.array(table.height) - (table.height[0] if base is None else base)
        self._rows, self.levels = len(z), z[_followed_rows(np.log(table.density))]
        self.top = float(self.levels[-1])
        self._log_density = _through_logs(z, table.density)
        self.rho0 = float(np.exp(self._log_density(0.0)))
        self._log_temperature = table.temperature and _through_logs(z, table.temperature)
        if not table.lacking_for_collisions():
            hydrogen = np.array(table.hydrogen_density)
            neutrals = np.maximum(np.array(table.neutral_density), _FEWEST_NEUTRALS * hydrogen)
            columns = np.array([table.temperature, hydrogen, neutrals, table.electron_density])
            self._log_plasma = _through_logs(z, columns)

    def describe(self) -> str:
        return f"tabulated atmosphere of {self._rows} rows"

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
        return Plasma(*np.exp(self._log_plasma(self._within(z))))


def _through_logs(z: Array, values: Any) -> Any:
    return scipy.interpolate.PchipInterpolator(z, np.log(values), axis=-1)


def _followed_rows(log_density: Array) -> Array:
    """Return all rows; or of a long table some, which crowd where the density changes fast."""
    rows = np.arange(len(log_density))
    if len(rows) <= _MOST_LEVELS:
        return rows
    change = np.append(0.0, np.cumsum(np.abs(np.diff(log_density))))
    measure = rows / rows[-1] + change / (change[-1] or 1.0)
    return np.unique(np.searchsorted(measure, np.linspace(0, measure[-1], _MOST_LEVELS)))
