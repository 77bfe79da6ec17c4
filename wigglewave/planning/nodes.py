"""Where a case's nodes lie. The solver and the analytic models put their maps on the same ones."""

from typing import Any

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.planning.rays import RayEstimate, trace_rays

_LARGEST_SPACING_RATIO, _SMOOTHING = 8, 0.06  # in the paper's tube; the latter is over z_max
_FASTEST_GROWTH = 0.3  # in any other tube, of 1/k with height: about 6% a row


def radial_nodes(case: Case, count: int) -> Array:
    """Return the first `count` nodes, of which nr + 1 are physical."""
    return case.grid.r_max * (np.arange(count) / case.grid.nr)


def vertical_nodes(case: Case, count: int) -> tuple[Array, ...]:
    """Return z, dz/dj and d ln(dz)/dj at the first `count` nodes, of which nz + 1 are physical."""
    domain = case.grid
    if domain.stretch:
        return stretched_nodes(trace_rays(case), domain.nz, count)
    share = np.arange(count) / domain.nz
    return domain.z_max * share, np.full(count, domain.z_max / domain.nz), np.zeros(count)


def stretched_nodes(rays: RayEstimate, nz: int, count: int) -> tuple[Array, ...]:
    """Return z, dz/dj and d ln(dz)/dj, with rows crowded where the wave is short and strong.

    The error in a row goes as the wave's share of the flux times (k_z dz)^4, and this evens it out.
    """
    density = (_mild_density if rays.lines.tube.is_exponential else _steep_density)(rays)
    running = density.antiderivative()
    wanted = np.arange(count) / nz * running(rays.top)
    nodes = np.interp(wanted, running(density.x), density.x)
    for _ in range(3):  # Newton's method
        nodes -= (running(nodes) - wanted) / density(nodes)
    nodes[0], nodes[nz] = 0.0, rays.top
    dz = running(rays.top) / (nz * density(nodes))
    return nodes, dz, -density(nodes, 1) / density(nodes) * dz


def _wave_number(rays: RayEstimate, z: Array) -> Array:
    """Return the fourth root of the sum of share * k_z^4 over the lines and modes."""
    tube = rays.lines.tube
    waves = (ray for ray in rays.waves if not (ray.is_echo and tube.is_exponential))
    error = sum(ray.share * ray.wave_vector[1] ** 4 for ray in waves)
    total = np.zeros_like(z)
    for line_z, line_error in zip(rays.lines.points[1], np.asarray(error), strict=True):
        total += np.interp(z, np.maximum.accumulate(line_z), line_error, right=0.0)
    return np.asarray(total**0.25)


def structure_number(rays: RayEstimate, z: Array) -> Array:
    """Return the e-folds per metre of the density and the field, to be resolved like radians.

    The density's rate is capped at its median. A transition region need not be resolved, since it
    is far thinner than the wave is long and each row holds the whole mass of its cell.
    """
    tube = rays.lines.tube
    density = np.abs(tube.log_stratification_gradient(z))
    order = np.argsort(density)
    e_folds = np.cumsum((density * np.gradient(z))[order])
    typical = density[order][np.searchsorted(e_folds, e_folds[-1] / 2)]
    field = np.abs(np.gradient(np.log(tube.field_strength(0.0, z)), z))
    return np.asarray(np.minimum(density, typical) + field)


def _mild_density(rays: RayEstimate) -> Any:
    """Return a spline of the rows per metre, smoothed over a fixed height to keep fourth order."""
    from scipy.interpolate import CubicSpline  # slow to import, and only needed here

    z = np.linspace(0, rays.top, 101)
    density = _wave_number(rays, z)
    density = np.maximum(density, density.max() / _LARGEST_SPACING_RATIO)
    fine = np.linspace(0, rays.top * (1 + _LARGEST_SPACING_RATIO), 2001)
    distance = ((fine[:, None] - z) / (_SMOOTHING * rays.top)) ** 2 / 2
    kernel = np.exp(distance.min(axis=1, keepdims=True) - distance)
    return CubicSpline(fine, kernel @ density / kernel.sum(axis=1))


def _steep_density(rays: RayEstimate) -> Any:
    """Return a spline of the rows per metre, smoothed over a few rows. It may span decades."""
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import gaussian_filter1d

    z = rays.heights(500)
    number = (_wave_number(rays, z) ** 4 + structure_number(rays, z) ** 4) ** 0.25
    length = 1 / np.maximum(number, 4 / rays.top)
    density = 1 / (length + _FASTEST_GROWTH * np.abs(z[:, None] - z)).min(axis=1)
    radians = float(density @ np.gradient(z))
    # It stays as it is at the top, for as many rows again: more than any absorbing layer has.
    z, density = (
        np.append(z, z[-1] + (2 * radians + 10) / density[-1]),
        np.append(density, density[-1]),
    )
    for _ in range(2):
        running = np.append(0.0, np.cumsum(np.diff(z) * (density[1:] + density[:-1]) / 2))
        even, spacing = np.linspace(0, running[-1], 3000, retstep=True)
        z, logs = np.interp(even, running, z), np.interp(even, running, np.log(density))
        density = np.exp(gaussian_filter1d(logs, max(0.5, radians / 200) / spacing, mode="nearest"))
    return CubicSpline(z, density)
