"""Where a case's nodes lie. The solver and the analytic models put their maps on the same ones."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.quadrature import running_trapezoid
from wigglewave.planning.rays import RayEstimate


def radial_nodes(case: Case, count: int) -> Array:
    """Return the first `count` nodes, of which nr + 1 are physical."""
    return case.grid.r_max * (np.arange(count) / case.grid.nr)


def vertical_nodes(case: Case, count: int, density_of: Callable[[Case], Any]) -> tuple[Array, ...]:
    """Return z, dz/dj and d ln(dz)/dj at the first `count` nodes, of which nz + 1 are physical.

    If the grid is stretched, they are spaced by a spline of the wanted rows per metre.
    """
    top, nz = case.grid.z_max, case.grid.nz
    share = np.arange(count) / nz
    if not case.grid.stretch:
        return top * share, np.full(count, top / nz), np.zeros(count)
    z, per_share, log_slope = nodes_of(density_of(case), top, share)
    z[0], z[nz] = 0.0, top
    return z, per_share / nz, -log_slope * per_share / nz


def nodes_of(density: Any, end: float, shares: Array) -> tuple[Array, ...]:
    """Return where a density's integral reaches some shares of that up to `end`.

    With those places come their derivative by the share, and the density's logarithmic slope.
    """
    running = density.antiderivative()
    wanted = shares * running(end)
    nodes = np.interp(wanted, running(density.x), density.x)
    for _ in range(3):  # Newton's method
        nodes -= (running(nodes) - wanted) / density(nodes)
    return nodes, running(end) / density(nodes), density(nodes, 1) / density(nodes)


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


def graded_density(z: Array, wave_number: Array, fastest_growth: float) -> Any:
    """Return a spline of a wave number that may span decades, smoothed over a radian or so.

    Fourth order needs a spacing that changes gradually. So the length of a radian may grow by no
    more than `fastest_growth` times the distance.
    """
    from scipy.interpolate import CubicSpline, PchipInterpolator  # slow to import
    from scipy.ndimage import gaussian_filter1d

    length = 1 / np.maximum(wave_number, 4 / z[-1])
    density = 1 / (length + fastest_growth * np.abs(z[:, None] - z)).min(axis=1)
    radians = float(density @ np.gradient(z))
    # It stays as it is at the top, for as many rows again: more than any sponge has.
    z, density = (
        np.append(z, z[-1] + (2 * radians + 10) / density[-1]),
        np.append(density, density[-1]),
    )
    for _ in range(2):
        running = running_trapezoid(density, z)
        even, spacing = np.linspace(0, running[-1], 3000, retstep=True)
        z, logs = np.interp(even, running, z), np.interp(even, running, np.log(density))
        density = np.exp(gaussian_filter1d(logs, max(0.5, radians / 200) / spacing, mode="nearest"))
    spline = CubicSpline(z, density)
    # A wave that dies within a step of the rays leaves a cliff, past which a spline swings wildly.
    is_positive = (spline((z[1:] + z[:-1]) / 2) > 0).all()
    return spline if is_positive else PchipInterpolator(z, density)
