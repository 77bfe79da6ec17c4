"""The nodes: the physical domain, with sponges (absorbing layers) a quarter as thick outside it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.quadrature import gauss_points
from wigglewave.model.tube import Tube
from wigglewave.planning.layout import whole_blocks
from wigglewave.planning.nodes import radial_nodes, vertical_nodes

_THINNEST_SPONGE = 8  # cells
_BAND_CELLS = 50_000  # bounds the temporary arrays of set-up


@dataclass(frozen=True)
class Grid:
    """Node coordinates, sponges included. Nodes 0..nr and 0..nz are physical.

    The outer sponge has up to seven more nodes, so that a row is a whole number of blocks.
    """

    r: Array
    z: Array
    nr: int
    nz: int
    wall: int  # the column nearest to the field's wall, which may lie beyond the grid
    dz: Array  # dz/dj at each row j
    dz_growth: Array  # d ln(dz)/dj
    thickening: Array  # the density that stands for each row's cell, over that at its node
    extra_gradient: Array  # what the same adds to d ln(rho)/dz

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
        """Rows in subdomains small enough that no rank builds a global 2-D array."""
        rows = range(len(self.z)) if rows is None else rows
        size = max(1, _BAND_CELLS // len(self.r))
        return (slice(j, min(j + size, rows.stop)) for j in rows[::size])


def with_sponge(cells: int) -> int:
    return cells + max(math.ceil(cells / 4), _THINNEST_SPONGE)


def make_grid(case: Case) -> Grid:
    nr, nz = case.grid.nr, case.grid.nz
    z, dz, growth = vertical_nodes(case, with_sponge(nz) + 1)
    r = radial_nodes(case, whole_blocks(with_sponge(nr) + 1))
    tube = Tube.of(case)
    wall = round(tube.field.wall / r[1])
    return Grid(r, z, nr, nz, wall, dz, growth, *_cell_averages(tube, z, dz, growth))


def _cell_averages(tube: Tube, z: Array, dz: Array, growth: Array) -> tuple[Array, Array]:
    """Give each row the mass of its cell, so that a layer thinner than a cell still weighs right.

    Taking away a 24th of the second difference keeps the mass, and the fourth order.
    """
    thickening, extra_gradient, inner = np.ones_like(z), np.zeros_like(z), slice(2, -1)
    if tube.has_thin_layers:
        x, weights = gauss_points(-0.5, 0.5, 12)
        heights = z[:, None] + dz[:, None] * x * (1 + growth[:, None] * x / 2)
        mass = dz * (tube.stratification(heights) * (1 + growth[:, None] * x) * weights).sum(axis=1)
        sharpened = np.maximum(mass[inner] - np.diff(mass, 2)[1:] / 24, mass[inner] / 2)
        at_nodes = tube.stratification(z)
        thickening[inner] = sharpened / (dz * at_nodes)[inner]
        logs = np.log(at_nodes * thickening)
        slope = (8 * (logs[3:-1] - logs[1:-3]) - (logs[4:] - logs[:-4])) / (12 * dz[2:-2])
        extra_gradient[2:-2] = slope - tube.log_stratification_gradient(z[2:-2])
    return thickening, extra_gradient
