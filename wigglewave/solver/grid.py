"""The nodes: the physical domain, with absorbing layers a quarter as thick outside it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wigglewave.model.case import Array, Case, Domain
from wigglewave.model.forecast import forecast
from wigglewave.solver.layout import whole_blocks

_THINNEST_LAYER = 8  # cells
_BAND_CELLS = 50_000  # bounds the temporary arrays of set-up

_LARGEST_SPACING_RATIO = 8
_SMOOTHING = 0.06  # of z_max


@dataclass(frozen=True)
class Grid:
    """Node coordinates, layers included. Nodes 0..nr and 0..nz are physical.

    The outer layer has up to seven more nodes, so that a row is a whole number of vectors.
    """

    r: Array
    z: Array
    nr: int
    nz: int
    dz: Array  # dz/dj at each row j
    dz_growth: Array  # d ln(dz)/dj

    @property
    def dr(self) -> float:
        return float(self.r[1])

    @property
    def physical_r(self) -> Array:
        return self.r[: self.nr + 1]

    @property
    def physical_z(self) -> Array:
        return self.z[: self.nz + 1]

    def bands(self, rows: range | None = None) -> Iterator[slice]:
        """Rows in pieces small enough that no rank builds a global 2-D array."""
        rows = range(len(self.z)) if rows is None else rows
        size = max(1, _BAND_CELLS // len(self.r))
        return (slice(j, min(j + size, rows.stop)) for j in rows[::size])


def with_layer(cells: int) -> int:
    return cells + max(math.ceil(cells / 4), _THINNEST_LAYER)


def make_grid(case: Case) -> Grid:
    domain = case.grid
    r = domain.r_max * (np.arange(whole_blocks(with_layer(domain.nr) + 1)) / domain.nr)
    share = np.arange(with_layer(domain.nz) + 1) / domain.nz
    if not domain.stretch:
        dz = np.full_like(share, domain.z_max / domain.nz)
        return Grid(r, domain.z_max * share, domain.nr, domain.nz, dz, np.zeros_like(dz))
    z, dz, growth = _stretched(domain, share, *_node_density(case))
    return Grid(r, z, domain.nr, domain.nz, dz, growth)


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

    fine = np.linspace(0, domain.z_max * (1 + _LARGEST_SPACING_RATIO * (share[-1] - 1)), 2001)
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
