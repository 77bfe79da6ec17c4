"""What fields whose lines rise all the way have in common: their surfaces are level planes."""

import numpy as np

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.fields.protocol import Chart, MagneticField, Outline


class LevelChart(Chart):
    """Most of a `Chart` whose y is the height."""

    is_level = True

    def length_per_along(self, r: Array, field: Vector) -> Array:
        return np.asarray(np.hypot(*field) / field[1])

    def along_gradient(self, r: Array, foot: Array, foot_gradient: Vector) -> Vector:
        return np.zeros_like(r), np.ones_like(r)

    def outline(self, r_max: float, z_max: float) -> Outline:
        return Outline(lambda foot: np.full_like(foot, z_max))


class LevelField(MagneticField):
    """Half of a `MagneticField`, which follows from its vector and a `LevelChart`."""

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
        return self.chart(0.0).to_cylindrical(self.foot_radius(psi), height)

    def surface_spacing(self, r: Array, z: Array, height: Array) -> Array:
        return self.chart(0.0).length_per_along(r, self.vector(r, z))
