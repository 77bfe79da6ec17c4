"""The equilibrium: a magnetic field, an atmosphere, and a density profile across the tube.

    rho = rho0 * profile(psi / psi_b) * stratification(z)

Arguments broadcast against each other.
"""

import math

import numpy as np

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.atmospheres import atmosphere_of
from wigglewave.model.case import Case, Equilibrium
from wigglewave.model.fields import field_of
from wigglewave.model.profiles import density_profile

MU0 = 4e-7 * math.pi


class Tube:
    """What follows from the field and the density together, under the paper's symbols."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        self.field, self.atmosphere = field_of(equilibrium), atmosphere_of(equilibrium)
        self.B0, self.rho0, self.r0 = self.field.B0, self.atmosphere.rho0, equilibrium.tube_radius
        self.V0 = self.B0 / math.sqrt(MU0 * self.rho0)
        self._profile = density_profile(equilibrium)

    @classmethod
    def of(cls, case: Case) -> "Tube":
        return cls(case.equilibrium)

    def describe(self) -> str:
        return f"{self.field.describe()}, {self.atmosphere.describe()}"

    def field_strength(self, r: Points, z: Points) -> Array:
        return np.hypot(*self.field.vector(r, z))

    def flux_share(self, r: Points, z: Points) -> Array:
        """Return psi / psi_b, which is under 1 inside the tube."""
        # Where psi is negative, its size keeps the density continuous.
        return np.asarray(np.abs(self.field.psi(r, z)) / self.field.psi_b)

    def density(self, r: Points, z: Points) -> Array:
        across, _ = self._profile(self.flux_share(r, z))
        return self.rho0 * across * self.atmosphere.stratification(z)

    def log_density_gradient(self, r: Points, z: Points) -> Vector:
        psi = self.field.psi(r, z)
        across, slope = self._profile(np.abs(psi) / self.field.psi_b)
        per_psi = np.sign(psi) * slope / (across * self.field.psi_b)
        psi_r, psi_z = self.field.psi_gradient(r, z)
        return per_psi * psi_r, per_psi * psi_z + self.atmosphere.log_gradient(z)

    def impedance(self, r: Points, z: Points) -> Array:
        """Return sqrt(mu0 rho), the size of b per unit v in a travelling wave."""
        return np.sqrt(MU0 * self.density(r, z))

    def alfven_velocity(self, r: Points, z: Points) -> Vector:
        b_r, b_z = self.field.vector(r, z)
        impedance = self.impedance(r, z)
        return b_r / impedance, b_z / impedance

    def alfven_speed(self, r: Points, z: Points) -> Array:
        return np.hypot(*self.alfven_velocity(r, z))

    @property
    def base_height(self) -> float:
        """The lowest surface that stays above z = 0 across the tube."""
        return float(self.field.axis_height(self.r0, 0.0))
