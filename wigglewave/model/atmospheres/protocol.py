"""What the rest of the code may ask of an atmosphere, which depends on the height alone."""

from typing import NamedTuple, Protocol

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.constants import BOLTZMANN


class Plasma(NamedTuple):
    """What collisions and radiation depend on, in kelvin and particles per cubic metre."""

    temperature: Array
    hydrogen: Array
    neutrals: Array
    electrons: Array

    @property
    def pressure(self) -> Array:
        """There is a helium nucleus for ten of hydrogen."""
        return np.asarray((1.1 * self.hydrogen + self.electrons) * BOLTZMANN * self.temperature)

    def rate_with_neutrals(self, cross_section: float, reduced_mass: float) -> Array:
        """Return how often a particle collides with neutral hydrogen."""
        speed = np.sqrt(8 * BOLTZMANN * self.temperature / (np.pi * reduced_mass))
        return np.asarray(cross_section * self.neutrals * speed)


class Atmosphere(Protocol):
    """The plasma on the tube's axis. The profile across the tube multiplies its densities."""

    rho0: float  # the density at z = 0
    top: float  # the height up to which it is known
    levels: Array  # heights that a mesh must not step over unseen; none if it is smooth

    def describe(self) -> str:
        """Return the atmosphere's parameters in a few words."""

    def stratification(self, z: Points) -> Array:
        """Return the density over rho0."""

    def log_gradient(self, z: Points) -> Array:
        """Return d ln(rho) / dz."""

    def temperature(self, z: Points) -> Array | None:
        """Return the temperature, or None if it is not known."""

    def plasma(self, z: Points) -> Plasma:
        """Return the state of the hydrogen. It needs the temperature to be known."""
