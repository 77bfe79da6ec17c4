"""How the wave leaves the r-z grid: through absorbing layers outside r_max and z_max.

v and b decay at one rate, so the wave enters without a change of impedance. The rate rises as the
square of the distance and is scaled by the Alfvén speed, so that the wave loses exp(-DEPTH) of its
amplitude on the way in, whatever the case. With `grid.top: open` the layers also lack the gradients
that turn an upward wave into a downward one, so even a layer far thinner than a wavelength sends
nothing back.
"""

from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background

DEPTH = 8.0
THICKNESS = 0.25  # of the domain


@dataclass(frozen=True)
class Absorption:
    """The decay rate at (r, z) is top(z) + side_speed(z) * side(r)."""

    tube: Background
    r_max: float
    z_max: float
    side_rise: float
    top_rise: float
    top_speed: float

    def top(self, z: Array) -> Array:
        # Where the speed grows with height, so must the rate.
        growth = self.tube.alfven_speed(0.0, z) / self.tube.alfven_speed(0.0, self.z_max)
        return _per_length(z - self.z_max, self.top_rise) * self.top_speed * np.maximum(growth, 1)

    def side(self, r: Array) -> Array:
        return _per_length(r - self.r_max, self.side_rise)

    def side_speed(self, z: Array) -> Array:
        return np.abs(self.tube.alfven_velocity(self.r_max, z)[0])


def fastest_at_top(tube: Background, r: Array, z_max: float) -> float:
    """Return the largest upward Alfvén speed at z_max, among those of `r` inside the tube."""
    inside = r[tube.field.psi(r, z_max) <= tube.field.psi_b]
    return float(tube.alfven_velocity(inside, z_max)[1].max())


def _per_length(distance: Array, rise: float) -> Array:
    return np.asarray(3 * DEPTH / rise * np.clip(distance / rise, 0.0, 1.0) ** 2)
