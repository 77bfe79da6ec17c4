"""The spacing of a stretched r-z grid: rows crowd where the wave is short and strong.

The error in a row goes as the wave's share of the flux times (k_z dz)^4, and this evens it out.
Checkpoints of formats 1 and 2 do not hold their rows, so their runs rely on these rules too.
"""

from typing import Any

import numpy as np
import scipy

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, cached_by_physics
from wigglewave.planning.rays import RayEstimate, trace_rays
from wigglewave.planning.spacing import graded_density, structure_number

_LARGEST_SPACING_RATIO, _SMOOTHING = 8, 0.06  # in the paper's tube; the latter is over z_max
_FASTEST_GROWTH = 0.3  # in any other: about 6% a row


@cached_by_physics
def row_density(case: Case) -> Any:
    """Return a spline of the wanted rows per metre, up to a factor."""
    rays = trace_rays(case)
    if rays.tube.is_exponential:
        return _mild_density(rays)
    z = rays.heights(500)
    number = (_wave_number(rays, z) ** 4 + structure_number(rays, z) ** 4) ** 0.25
    return graded_density(z, number, _FASTEST_GROWTH)


def _wave_number(rays: RayEstimate, z: Array) -> Array:
    """Return the fourth root of the sum of share * k_z^4 over the lines and modes."""
    waves = (ray for ray in rays.waves if not (ray.is_echo and rays.tube.is_exponential))
    error = sum(ray.share * ray.wave_vector[1] ** 4 for ray in waves)
    total = np.zeros_like(z)
    for line_z, line_error in zip(rays.lines.points[1], np.asarray(error), strict=True):
        total += np.interp(z, np.maximum.accumulate(line_z), line_error, right=0.0)
    return np.asarray(total**0.25)


def _mild_density(rays: RayEstimate) -> Any:
    """Return a spline of the rows per metre, smoothed over a fixed height to keep fourth order."""
    z = np.linspace(0, rays.tube.top, 101)
    density = _wave_number(rays, z)
    density = np.maximum(density, density.max() / _LARGEST_SPACING_RATIO)
    fine = np.linspace(0, rays.tube.top * (1 + _LARGEST_SPACING_RATIO), 2001)
    distance = ((fine[:, None] - z) / (_SMOOTHING * rays.tube.top)) ** 2 / 2
    kernel = np.exp(distance.min(axis=1, keepdims=True) - distance)
    return scipy.interpolate.CubicSpline(fine, kernel @ density / kernel.sum(axis=1))
