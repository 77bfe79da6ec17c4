"""Where a case's nodes lie. The solver and the analytic models put their maps on the same ones."""

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Domain
from wigglewave.model.forecast import forecast

_LARGEST_SPACING_RATIO = 8
_SMOOTHING = 0.06  # of z_max


def radial_nodes(case: Case, count: int) -> Array:
    """The first `count` nodes, of which nr + 1 are physical."""
    return case.grid.r_max * (np.arange(count) / case.grid.nr)


def vertical_nodes(case: Case, count: int) -> tuple[Array, ...]:
    """z, dz/dj and d ln(dz)/dj at the first `count` nodes, of which nz + 1 are physical."""
    domain = case.grid
    share = np.arange(count) / domain.nz
    if domain.stretch:
        return _stretched(domain, share, *_node_density(case))
    return domain.z_max * share, np.full(count, domain.z_max / domain.nz), np.zeros(count)


def _node_density(case: Case) -> tuple[Array, Array]:
    """Wanted nodes per unit height, up to a factor, that even out the error share * (k_z dz)^4."""
    rays, top = forecast(case), case.grid.z_max
    slowness_z = rays.lines.travel_time_gradient[1]
    error = sum(share * (mode.omega * slowness_z) ** 4 for mode, share in rays.shares.items())
    z = np.linspace(0, top, 101)
    total = np.zeros_like(z)
    for line_z, line_error in zip(rays.lines.points[1], np.asarray(error), strict=True):
        total += np.interp(z, np.maximum.accumulate(line_z), line_error, right=0.0)
    density = total**0.25
    return z, np.maximum(density, density.max() / _LARGEST_SPACING_RATIO)


def _stretched(domain: Domain, share: Array, z: Array, density: Array) -> tuple[Array, ...]:
    """z, dz/dj and d ln(dz)/dj from a Gaussian-smoothed density: fourth order needs it smooth."""
    from scipy.interpolate import CubicSpline  # slow to import, and only needed here

    fine = np.linspace(0, domain.z_max * (1 + _LARGEST_SPACING_RATIO), 2001)
    distance = ((fine[:, None] - z) / (_SMOOTHING * domain.z_max)) ** 2 / 2
    kernel = np.exp(distance.min(axis=1, keepdims=True) - distance)
    smooth = CubicSpline(fine, kernel @ density / kernel.sum(axis=1))
    count = smooth.antiderivative()
    wanted = share * count(domain.z_max)
    nodes = np.interp(wanted, count(fine), fine)
    for _ in range(3):  # Newton's method
        nodes -= (count(nodes) - wanted) / smooth(nodes)
    nodes[0], nodes[domain.nz] = 0.0, domain.z_max
    dz = count(domain.z_max) / (domain.nz * smooth(nodes))
    return nodes, dz, -smooth(nodes, 1) / smooth(nodes) * dz
