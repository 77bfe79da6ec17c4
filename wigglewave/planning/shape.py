"""How short the cells must be for a pulse to keep its shape.

Fourth-order differences delay a wave by x^4 / 30 of its travel time, where x is its radians in one
cell. That hardly changes the energy that it carries, but it spreads a sharp front into ripples.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.drivers.transient import TransientDriver
from wigglewave.planning.rays import trace_rays

_FACTORS = np.geomspace(1, 4, 30)  # no finer grid cures a signal that jumps
_PART_OF_A_TOLERANCE = 0.7  # the stencils at the ends take the rest
_PLACES = 6  # along the line, at which the shape is checked


def refinement_for_shape(
    case: Case, rows: Callable[[Case], Sequence[Array]], tolerance: float
) -> float:
    """Return the factor on the cell counts that keeps v(t) within a tolerance of its peak."""
    if not isinstance(driver := driver_of(case), TransientDriver):
        return 1.0  # a sine has no shape to lose
    (z, dz, _), rays, omega = rows(case), trace_rays(case), 2 * np.pi * driver.frequency
    lines, (mode, share) = rays.lines, next(iter(rays.shares.items()))
    line = int(share[:, 0].argmax())
    crossing = np.interp(lines.points[1], z, dz) / np.maximum(lines.velocity[1], lines.speed / 2)
    last = np.count_nonzero(share[line]) - 1
    places = np.linspace(0, last, _PLACES + 1).astype(int)[1:, None]
    delay = lines.integrate(crossing**4 / 30)[line, places]
    left = share[line, places] / share[line, 0]  # of the first mode's power
    damped = driver.transform * left ** (omega**2 / (2 * mode.omega**2))

    def is_enough(factor: float) -> bool:
        wrong = np.fft.irfft(damped * np.expm1(-1j * omega**5 * delay / factor**4), norm="forward")
        error = np.abs(wrong).max() * driver.frequency[1] / driver.amplitude
        return bool(error < _PART_OF_A_TOLERANCE * tolerance)

    return float(_FACTORS[bisect_left(_FACTORS[:-1].tolist(), True, key=is_enough)])
