"""The rows of a run, and the radii on which it writes its maps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Conflict
from wigglewave.model.quadrature import gauss_points
from wigglewave.model.tube import Tube
from wigglewave.planning.nodes import radial_nodes

MOST_CELLS_A_SIDE, _FEWEST_CELLS_ACROSS = 100_000, 16
_BAND_CELLS = 12_000  # bounds the temporary arrays of set-up


@dataclass(frozen=True)
class Grid:
    """Nodes 0..nr and 0..nz are physical. Any further ones lie in sponges."""

    r: Array
    z: Array
    nr: int
    nz: int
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

    @property
    def row_spacing_text(self) -> str:
        """In km."""
        dz = self.dz[: self.nz + 1] / 1e3
        return " to ".join(dict.fromkeys(f"{x:.4g}" for x in (dz.min(), dz.max())))

    def bands(self, rows: range | None = None) -> Iterator[slice]:
        """Rows in bands small enough that no rank builds a global 2-D array."""
        rows = range(len(self.z)) if rows is None else rows
        size = max(1, _BAND_CELLS // len(self.r))
        return (slice(j, min(j + size, rows.stop)) for j in rows[::size])


@dataclass(frozen=True)
class Resolution:
    """The estimated error in flux on the worst surface, by the direction that causes it."""

    height: float
    radial_error: float
    vertical_error: float

    @property
    def error(self) -> float:
        return self.radial_error + self.vertical_error


def too_fine() -> Conflict:
    return Conflict(
        "grid.tolerance",
        f"no grid of up to {MOST_CELLS_A_SIDE} cells a side resolves this wave so well; raise the "
        "tolerance or the dissipation, or lower grid.z_max",
    )


def fewest_columns(case: Case) -> int:
    """Return the nr that a tolerance gives at the least, for the maps to show the tube's foot."""
    return math.ceil(_FEWEST_CELLS_ACROSS * case.grid.r_max / case.equilibrium.tube_radius - 1e-9)


def make_grid(case: Case, columns: int, rows: tuple[Array, ...]) -> Grid:
    z, dz, growth = rows
    averages = _cell_averages(Tube.of(case), z, dz, growth)
    return Grid(radial_nodes(case, columns), z, case.grid.nr, case.grid.nz, dz, growth, *averages)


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
