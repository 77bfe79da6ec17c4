"""An atmosphere as a straightened loop meets it: z is the distance along a semicircle."""

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.atmospheres.protocol import Atmosphere, Plasma
from wigglewave.model.sections import Conflict


class LoopAtmosphere:
    """An `Atmosphere` that takes another at the height (L/pi) sin(pi z/L)."""

    def __init__(self, upright: Atmosphere, length: float) -> None:
        self._upright, self._apex = upright, length / np.pi
        if self._apex > upright.top * (1 + 1e-9):
            raise Conflict(
                "equilibrium.loop_length",
                f"puts the apex at a height of {self._apex / 1e6:.4g} Mm, but the atmosphere's "
                f"table ends at {upright.top / 1e6:.4g} Mm: extend the table, or keep the length "
                f"under {np.pi * upright.top / 1e6:.4g} Mm",
            )
        self.rho0, self.top = upright.rho0, length
        rising = self._apex * np.arcsin(np.unique(np.clip(upright.levels / self._apex, 0, 1)))
        self.levels = np.union1d(rising, length - rising)

    def describe(self) -> str:
        return f"{self._upright.describe()}, loop of {self.top / 1e6:.4g} Mm"

    def _height(self, z: Points) -> Array:
        return np.asarray(self._apex * np.sin(np.clip(z, 0, self.top) / self._apex))

    def stratification(self, z: Points) -> Array:
        return self._upright.stratification(self._height(z))

    def log_gradient(self, z: Points) -> Array:
        return np.asarray(self._upright.log_gradient(self._height(z)) * np.cos(z / self._apex))

    def temperature(self, z: Points) -> Array | None:
        return self._upright.temperature(self._height(z))

    def plasma(self, z: Points) -> Plasma:
        return self._upright.plasma(self._height(z))
