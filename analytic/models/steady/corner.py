"""The corner where the driver's edge meets the base.

The driver has a kink at r0, which diffusion rounds off above the base. So the slopes have no one
value in the corner itself. If a viscous plasma is tied there, b and the heating are even infinite.
Within a short distance of it, the maps take such quantities from that distance inside the edge.
"""

from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.boundaries import ends_of
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of

_OF_A_TUBE, _OF_A_LAYER = 0.01, 0.3
_A_TRACE = 1e-4  # of the magnetic diffusivity; so little viscosity leaves b as it is without any


@dataclass(frozen=True)
class Corner:
    foot: float
    size: float
    has_infinite_b: bool
    far: float  # the z of a second driver, or infinity

    @classmethod
    def of(cls, case: Case, tube: Background) -> "Corner":
        r0 = tube.r0
        nu, eta, *_ = tube.diffusion(r0, 0.0)
        layer = float(np.sqrt((nu + eta) / driver_of(case).spectrum[0].omega))
        size = min(_OF_A_TUBE * r0, _OF_A_LAYER * layer)
        base, top = ends_of(case)
        has_infinite_b = base.holds_velocity and bool(nu > _A_TRACE * eta)
        return cls(r0, size, has_infinite_b, tube.top if top.drive else np.inf)

    @property
    def beside(self) -> float:
        """The foot radius that is read instead."""
        return self.foot - self.size

    def is_above(self, foot: Array) -> Array:
        return np.abs(foot - self.foot) < self.size

    def holds(self, foot: Array, z: Array) -> Array:
        return np.asarray(self.is_above(foot) & (np.minimum(z, self.far - z) < self.size))
