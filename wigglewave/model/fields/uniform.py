"""The textbook tube: a straight field of one strength."""

import numpy as np

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.equilibrium import Equilibrium
from wigglewave.model.fields.level import LevelChart, LevelField

_WALL = 100  # tube radii; it only bounds the search for where diffusion has taken the wave


class UniformField(LevelField, LevelChart):
    """A `MagneticField`, and its own `Chart`."""

    flux_per_psi = 1.0

    def __init__(self, equilibrium: Equilibrium) -> None:
        self.B0 = equilibrium.field_strength
        self.wall = self.widest_foot = _WALL * equilibrium.tube_radius
        self.psi_b = self.edge_psi(equilibrium.tube_radius)

    def chart(self, level_up_to: float = 0.0) -> "UniformField":
        return self

    def describe(self) -> str:
        return f"uniform field of {1e4 * self.B0:.4g} G"

    def vector(self, r: Points, z: Points) -> Vector:
        zeros = np.zeros(np.broadcast(r, z).shape)
        return zeros, zeros + self.B0

    def psi(self, r: Points, z: Points) -> Array:
        return np.asarray(r**2 * self.vector(r, z)[1] / 2)

    def edge_psi(self, foot: float) -> float:
        return float(self.psi(foot, 0.0))

    def foot_radius(self, psi: Points) -> Array:
        return np.asarray(np.sqrt(2 * np.abs(psi) / self.B0))

    def to_cylindrical(self, foot: Points, along: Points) -> Vector:
        return foot + np.zeros_like(along), along + np.zeros_like(foot)

    def to_field_lines(self, r: Points, z: Points) -> Vector:
        return self.to_cylindrical(r, z)
