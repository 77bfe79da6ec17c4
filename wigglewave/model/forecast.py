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
from wigglewave.model.transport import diffusivities
from wigglewave.model.tube import Tube

_DEVIATIONS = 5
_SPARE_RADIUS = 0.1


def damping_rates(
    case: Case, lines: FieldLines, omega: float, along_field: bool = True
) -> dict[str, Array]:
    """Return the decay rate of a travelling wave's amplitude by cause: diffusivity * k^2 / 2.

    Without `along_field`, viscosity and eta see only the part of k that phase mixing builds.
    """
    along, whole = lines.speed**-2, np.hypot(*lines.travel_time_gradient) ** 2
    felt = whole if along_field else np.maximum(whole - along, 0.0)
    return {
        cause: value * omega**2 * (along if cause == "ambipolar" else felt) / 2
        for cause, value in diffusivities(case, *lines.points).items()
    }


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
    depth = np.abs(lines.integrate(np.sum([*damping_rates(case, lines, 1.0).values()], axis=0)))
    height = tube.field.axis_height(*lines.points)
    # Keep one position past the top surface, so that interpolation reaches it.
    below = np.pad(height[:, :-1] <= top, ((0, 0), (1, 0)), constant_values=True)
    shares = {m: m.amplitude**2 * base * np.exp(-2 * m.omega**2 * depth) * below for m in modes}
    return Forecast(lines, height, shares)


def diffusion_length(case: Case, end: float) -> float:
    """Return the standard deviation, in foot radius, of the wave's spreading up to y = end."""
    lines = cover(Tube.of(case), end, lines=8, positions=200)
    found = diffusivities(case, *lines.points)
    spreading = (found["viscous"] + found["ohmic"]) * np.hypot(*lines.foot_gradient) ** 2
    return math.sqrt(lines.integrate(spreading)[-1, -1])


def sideways_reach(case: Case, end: float) -> float:
    """Return how far past r0, as a foot radius over r0, the wave gets on its way to y = end.

    At five standard deviations, diffusion leaves exp(-25/2) = 4e-6 of the amplitude.
    """
    return _SPARE_RADIUS + _DEVIATIONS * diffusion_length(case, end) / case.equilibrium.tube_radius
