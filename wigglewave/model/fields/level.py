"""What fields whose lines rise all the way have in common: their surfaces are level planes."""

from abc import ABC, abstractmethod

import numpy as np

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.fields.protocol import Chart


class LevelField(ABC):
    """Half of a `MagneticField`, which follows from its vector and a chart with y = z."""

    flux_per_psi: float

    @abstractmethod
    def chart(self, level_up_to: float = 0.0) -> Chart: ...

    @abstractmethod
    def vector(self, r: Points, z: Points) -> Vector: ...

    @abstractmethod
    def foot_radius(self, psi: Points) -> Array: ...

    def height_factor(self, z: Points) -> None:
        return None

    def psi_gradient(self, r: Points, z: Points) -> Vector:
        b_r, b_z = self.vector(r, z)
        return r * b_z / self.flux_per_psi, -r * b_r / self.flux_per_psi

    def radius_holding(self, psi: float, height: float) -> float:
        return float(self.surface_point(psi, np.linspace(0, height, 200))[0].max())

    def axis_height(self, r: Points, z: Points) -> Array:
        return np.asarray(z + np.zeros_like(r))

    def surface_point(self, psi: Points, height: Points) -> Vector:
        return self.chart().to_cylindrical(self.foot_radius(psi), height)

    def surface_spacing(self, r: Array, z: Array, height: Array) -> Array:
        return self.chart().length_per_along(r, self.vector(r, z))
