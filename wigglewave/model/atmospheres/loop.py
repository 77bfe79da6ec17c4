"""An atmosphere as a straightened loop meets it: z is the distance along a semicircle."""

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.atmospheres.protocol import Atmosphere, Plasma
from wigglewave.model.sections import Conflict
from wigglewave.model.tracks import Semicircle


class LoopAtmosphere:
    """An `Atmosphere` that takes another at the height (L/pi) sin(pi z/L)."""

    def __init__(self, upright: Atmosphere, length: float) -> None:
        self._upright, self._track = upright, Semicircle(length)
        if (apex := self._track.apex) > upright.top * (1 + 1e-9):
            raise Conflict(
                "equilibrium.loop_length",
                f"puts the apex at a height of {apex / 1e6:.4g} Mm, but the atmosphere's "
                f"table ends at {upright.top / 1e6:.4g} Mm: extend the table, set equilibrium."
                "above_table to hydrostatic, or keep the length under "
                f"{np.pi * upright.top / 1e6:.4g} Mm",
            )
        self.rho0, self.top = upright.rho0, length
        self.levels = self._track.crossings(upright.levels)

    def describe(self) -> str:
        return f"{self._upright.describe()}, loop of {self.top / 1e6:.4g} Mm"

    def stratification(self, z: Points) -> Array:
        return self._upright.stratification(self._track.place(z))

    def log_gradient(self, z: Points) -> Array:
        return np.asarray(self._upright.log_gradient(self._track.place(z)) * self._track.slope(z))

    def temperature(self, z: Points) -> Array | None:
        return self._upright.temperature(self._track.place(z))

    def plasma(self, z: Points) -> Plasma:
        return self._upright.plasma(self._track.place(z))
