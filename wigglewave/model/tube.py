"""The equilibrium: a potential field that widens with height, in a stratified atmosphere.

    B_r = B0 exp(-z/H) J1(r/H)      phi = -H exp(-z/H) J0(r/H)
    B_z = B0 exp(-z/H) J0(r/H)      psi =  r exp(-z/H) J1(r/H)
    rho = rho_hat(psi / psi_b) exp(-z/H_rho)

psi is constant along a field line and phi across one. Arguments broadcast against each other.
"""

import math

import numpy as np
from scipy.special import j0, j1

from wigglewave.model.arrays import Array
from wigglewave.model.case import Equilibrium
from wigglewave.model.profiles import density_profile

MU0 = 4e-7 * math.pi
TURNOVER = 2.404825557695773  # r/H where field lines are level: the first zero of J0
SEPARATRIX = 3.831705970207512  # r/H that they near on the way down: the first zero of J1

Points = Array | float


class Tube:
    """The field and density of an `Equilibrium`, under the paper's symbols."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        self.H = equilibrium.magnetic_scale_height
        self.H_rho = equilibrium.density_scale_height
        self.B0 = equilibrium.field_strength
        self.rho0 = equilibrium.density
        self.r0 = equilibrium.tube_radius
        self.V0 = self.B0 / math.sqrt(MU0 * self.rho0)
        self.psi_b = self.r0**2 / (2 * self.H)
        self._profile = density_profile(equilibrium)

    def field_decay(self, z: Points) -> Array:
        return np.asarray(np.exp(-z / self.H))

    def field(self, r: Points, z: Points) -> tuple[Array, Array]:
        """B_r and B_z."""
        strength = self.B0 * self.field_decay(z)
        return strength * j1(r / self.H), strength * j0(r / self.H)

    def field_strength(self, r: Points, z: Points) -> Array:
        return np.hypot(*self.field(r, z))

    def phi(self, r: Points, z: Points) -> Array:
        return -self.H * self.field(r, z)[1] / self.B0

    def psi(self, r: Points, z: Points) -> Array:
        return r * self.field(r, z)[0] / self.B0

    def psi_gradient(self, r: Points, z: Points) -> tuple[Array, Array]:
        b_r, b_z = self.field(r, z)
        scale = r / (self.H * self.B0)
        return scale * b_z, -scale * b_r

    def density(self, r: Points, z: Points) -> Array:
        # Past the separatrix psi is negative; its size keeps the density continuous there.
        across, _ = self._profile(np.abs(self.psi(r, z)) / self.psi_b)
        return self.rho0 * across * np.exp(-z / self.H_rho)

    def log_density_gradient(self, r: Points, z: Points) -> tuple[Array, Array]:
        psi = self.psi(r, z)
        across, slope = self._profile(np.abs(psi) / self.psi_b)
        per_psi = np.sign(psi) * slope / (across * self.psi_b)
        psi_r, psi_z = self.psi_gradient(r, z)
        return per_psi * psi_r, per_psi * psi_z - 1 / self.H_rho

    def impedance(self, r: Points, z: Points) -> Array:
        """sqrt(mu0 rho): the size of b per unit v in a travelling wave."""
        return np.sqrt(MU0 * self.density(r, z))

    def alfven_velocity(self, r: Points, z: Points) -> tuple[Array, Array]:
        b_r, b_z = self.field(r, z)
        impedance = self.impedance(r, z)
        return b_r / impedance, b_z / impedance

    def alfven_speed(self, r: Points, z: Points) -> Array:
        return np.hypot(*self.alfven_velocity(r, z))

    def axis_height(self, r: Points, z: Points) -> Array:
        """Where the magnetic surface through a point meets the axis; inf if it never does."""
        rising = np.where(r < TURNOVER * self.H, j0(r / self.H), 0.0)
        with np.errstate(divide="ignore"):
            return np.asarray(z - self.H * np.log(np.maximum(rising, 0.0)))

    @property
    def base_height(self) -> float:
        """The lowest magnetic surface that stays above z = 0 across the tube."""
        return float(self.axis_height(self.r0, 0.0))

    def foot_radius(self, psi: Points) -> Array:
        """Where the field line psi leaves z = 0."""
        foot = np.linspace(1e-9, TURNOVER, 4096) * self.H
        # The ratio to the thin-tube radius varies slowly, so a table of it is accurate.
        thin = np.sqrt(2 * self.H * self.psi(foot, 0.0))
        wanted = np.sqrt(2 * self.H * np.abs(psi))
        return np.asarray(wanted * np.interp(wanted, thin, foot / thin))

    def surface_point(self, psi: Points, height: Points) -> tuple[Array, Array]:
        """r and z where the field line psi crosses the surface of a given axis height."""
        # Solve x J1(x)/J0(x) = psi exp(height/H)/H in variables that make it nearly linear.
        log_u = np.linspace(-45, 12, 30_000)

        def radius(log_u: Array) -> Array:
            return TURNOVER / np.sqrt(1 + np.exp(-2 * log_u))

        x = radius(log_u)
        target = np.log(psi / self.H) + height / self.H
        x = radius(np.asarray(np.interp(target, np.log(x * j1(x) / j0(x)), log_u)))
        return self.H * x, height + self.H * np.log(j0(x))
