"""A model atmosphere from a table. Logarithms are joined by monotone cubics."""

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.atmospheres.protocol import Plasma
from wigglewave.model.equilibrium import Equilibrium

_FEWEST_NEUTRALS = 1e-12  # of all hydrogen: a table may round them to none


class TabulatedAtmosphere:
    """An `Atmosphere` that stays as it is at the table's ends."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        from scipy.interpolate import PchipInterpolator  # slow to import

        table, base = equilibrium.atmosphere, equilibrium.base_height
        assert table is not None
        self.levels = np.array(table.height) - (table.height[0] if base is None else base)
        self.top = float(self.levels[-1])
        self._log_density = PchipInterpolator(self.levels, np.log(table.density))
        self.rho0 = float(np.exp(self._log_density(0.0)))
        if not table.lacking_for_collisions():
            hydrogen = np.array(table.hydrogen_density)
            neutrals = np.maximum(np.array(table.neutral_density), _FEWEST_NEUTRALS * hydrogen)
            columns = np.array([table.temperature, hydrogen, neutrals, table.electron_density])
            self._log_plasma = PchipInterpolator(self.levels, np.log(columns), axis=1)

    def describe(self) -> str:
        return f"tabulated atmosphere of {len(self.levels)} rows"

    def _within(self, z: Points) -> Array:
        return np.asarray(np.clip(z, self.levels[0], self.top))

    def stratification(self, z: Points) -> Array:
        return np.asarray(np.exp(self._log_density(self._within(z))) / self.rho0)

    def log_gradient(self, z: Points) -> Array:
        within = self._within(z)
        return np.asarray(self._log_density(within, 1) * (within == z))

    def plasma(self, z: Points) -> Plasma:
        return Plasma(*np.exp(self._log_plasma(self._within(z))))
