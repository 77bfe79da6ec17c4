"""Damping by a turbulent cascade, which a wave drives where it meets its echo.

With the Elsässer variables z+- = v -+ b / sqrt(mu0 rho), and Z+- their rms in time at one point,

    dz+/dt = ... - (Z- / 2L) z+      heating = rho (Z+^2 Z- + Z-^2 Z+) / 4L      L = L0 sqrt(B0/B)

and likewise for z-. For given rates the equations are linear, so both solvers iterate on them.
Arrays with a leading axis of two hold z+, which travels away from z = 0, and then z-.
"""

from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.constants import MU0

CAUSE = "turbulent"
#: In amplitude. The heat of a fainter echo is converged on the scale of one that is this strong.
FAINT_ECHO = 1e-3


@dataclass(frozen=True)
class Turbulence:
    length: float  # L0
    B0: float

    def rate_per_speed(self, field_strength: Points) -> Array:
        """Return 1 / 2L."""
        return np.asarray(np.sqrt(field_strength / self.B0) / (2 * self.length))

    def heating(self, density: Array, field_strength: Array, speeds: Array) -> Array:
        """Return it in W/m^3, given Z+ and Z-."""
        cubes = speeds.prod(axis=0) * speeds.sum(axis=0)
        return np.asarray(density * self.rate_per_speed(field_strength) * cubes / 2)


def elsasser_speeds(density: Array, v_squared: Array, b_squared: Array, v_times_b: Array) -> Array:
    """Return Z+ and Z-, given time means."""
    both, cross = v_squared + b_squared / (MU0 * density), 2 * v_times_b / np.sqrt(MU0 * density)
    return np.asarray(np.sqrt(np.maximum([both - cross, both + cross], 0.0)))
