"""The condition at an end of the field lines.

With Z = sqrt(mu0 rho), the Elsässer wave that enters at the lower end is (v - b/Z) / 2, and the one
that leaves is (v + b/Z) / 2. At the upper end they swap. Both solvers impose a condition weakly, by
a penalty: they force the entering wave in proportion to the mismatch, and leave the other alone.
"""

from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers import drives_of

#: The amplitude that each kind of boundary sends back, of a wave that reaches it.
_REFLECTIVITY = {"incoming": 0.0, "velocity": 1.0}


@dataclass(frozen=True)
class Boundary:
    """Sets entering + reflectivity * leaving to `drive` times the driver."""

    reflectivity: float
    inward: int  # the sign of dz into the domain: 1 at the lower end, -1 at the upper
    drive: complex  # with the phase by which it leads; 0 if it is not driven

    @property
    def holds_velocity(self) -> bool:
        """Whether it is a rigid wall, on which a viscous plasma cannot slip."""
        return self.reflectivity == 1

    def mismatch(self, impedance: Array) -> Array:
        """Return the factors of v and of b in the combination that the boundary sets."""
        of_b = (1 - self.reflectivity) / 2
        return np.array([np.full_like(impedance, 1 - of_b), -self.inward * of_b / impedance])

    def entering_wave(self, impedance: Array) -> Array:
        """Return v and b in an entering wave of unit amplitude."""
        return np.array([np.ones_like(impedance), -self.inward * impedance])


def ends_of(case: Case) -> tuple[Boundary, Boundary]:
    """Return the driven base and the far end: an open top, or a loop's footpoint like the base."""
    reflectivity, is_loop = _REFLECTIVITY[case.driver.boundary], bool(case.equilibrium.loop_length)
    near, far = drives_of(case)
    return Boundary(reflectivity, 1, near), Boundary(reflectivity if is_loop else 0.0, -1, far)


def base_of(case: Case) -> Boundary:
    return ends_of(case)[0]
