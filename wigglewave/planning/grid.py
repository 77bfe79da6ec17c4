"""The nodes: the physical domain, with absorbing layers a quarter as thick outside it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.nodes import radial_nodes, vertical_nodes
from wigglewave.planning.layout import whole_blocks

_THINNEST_LAYER = 8  # cells
_BAND_CELLS = 50_000  # bounds the temporary arrays of set-up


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
    nr, nz = case.grid.nr, case.grid.nz
    z, dz, growth = vertical_nodes(case, with_layer(nz) + 1)
    return Grid(radial_nodes(case, whole_blocks(with_layer(nr) + 1)), z, nr, nz, dz, growth)
