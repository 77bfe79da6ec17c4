"""A quick ray estimate of where the wave goes and how much energy it still carries there.

Defaults, the time step, the stretched grid and the resolution warning all rest on it. No
result does.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Mode
from wigglewave.model.driver import modes_of, radial_shape, total_amplitude
from wigglewave.model.fieldlines import FieldLines, cover, end_of_surface
from wigglewave.model.tube import Tube

_DEVIATIONS = 5
_SPARE_RADIUS = 0.1


def diffusivity(case: Case) -> float:
    """nu + eta: a travelling Alfvén wave feels only their sum."""
    return case.dissipation.viscosity + case.dissipation.magnetic_diffusivity


def damping_rate(case: Case, omega: float, slowness_squared: Array) -> Array:
    """The decay rate of amplitude, (nu + eta) k^2 / 2, for k^2 = omega^2 * slowness_squared."""
    return diffusivity(case) * omega**2 * slowness_squared / 2


@dataclass(frozen=True)
class Forecast:
    """Arrays are indexed [line, position], and end at the surface of axis height z_max."""

    lines: FieldLines
    height: Array
    #: For each mode, the share of the whole base flux that each line carries at each position.
    shares: dict[Mode, Array]

    def across_tube(self, values: Array, heights: Array) -> Array:
        """Sum over the lines, on each magnetic surface."""
        total = np.zeros_like(heights)
        for height, line in zip(self.height, values, strict=True):
            rising = np.isfinite(height)
            total += np.interp(heights, height[rising], line[rising])
        return total


@lru_cache(maxsize=4)
def forecast(case: Case) -> Forecast:
    tube, modes, top = Tube.of(case), modes_of(case.driver), case.grid.z_max
    lines = cover(tube, end_of_surface(tube, top), lines=48, positions=200)
    foot = lines.foot[:, None]
    base = radial_shape(foot, tube.r0) ** 2 * tube.impedance(foot, 0.0) * foot
    base /= base.sum() * total_amplitude(modes) ** 2
    slowness_squared = np.hypot(*lines.travel_time_gradient) ** 2
    depth = np.abs(lines.integrate(damping_rate(case, 1.0, slowness_squared)))
    height = tube.field.axis_height(*lines.points)
    # Keep one position past the top surface, so that interpolation reaches it.
    below = np.pad(height[:, :-1] <= top, ((0, 0), (1, 0)), constant_values=True)
    shares = {m: m.amplitude**2 * base * np.exp(-2 * m.omega**2 * depth) * below for m in modes}
    return Forecast(lines, height, shares)


def sideways_reach(case: Case, end: float) -> float:
    """How far past r0, as a foot radius in units of r0, the wave can diffuse on its way to y = end.

    At five standard deviations, diffusion leaves exp(-25/2) = 4e-6 of the amplitude.
    """
    lines = cover(Tube.of(case), end, lines=8, positions=200)
    stretching = np.hypot(*lines.foot_gradient) ** 2
    deviation = math.sqrt(diffusivity(case) * lines.integrate(stretching)[-1, -1])
    return _SPARE_RADIUS + _DEVIATIONS * deviation / lines.tube.r0
