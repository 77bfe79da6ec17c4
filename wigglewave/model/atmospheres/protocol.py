"""What the rest of the code may ask of an atmosphere, which depends on the height alone."""

from typing import Protocol

from wigglewave.model.arrays import Array, Points


class Atmosphere(Protocol):
    """The plasma on the tube's axis. The profile across the tube multiplies its densities."""

    rho0: float  # the density at z = 0

    def describe(self) -> str:
        """Return the atmosphere's parameters in a few words."""

    def stratification(self, z: Points) -> Array:
        """Return the density over rho0."""

    def log_gradient(self, z: Points) -> Array:
        """Return d ln(rho) / dz."""
