"""The sponges: the absorbing layers of `model.absorption`, no thicker than the wave needs."""

import math
from dataclasses import dataclass

import numpy as np

from wigglewave.mesh.grid import Grid
from wigglewave.model.absorption import THICKNESS, Absorption, fastest_at_top
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of

# The rate rises over this many cells and wavelengths, where the sponge has room for them.
_GENTLE_CELLS, _GENTLE_WAVELENGTHS = 40, 3
_FEWEST_CELLS, _THINNEST = 20, 8


@dataclass(frozen=True)
class Sponges:
    """The decay rate at row j and column i is top[j] + side_speed[j] * side[i]."""

    top: Array
    side: Array
    side_speed: Array
    rows: int  # nodes that come before the full depth
    columns: int
    #: Whether diffusion goes on above z_max, as it did in every run up to format 3. An open top
    #: is ideal, since the echo would otherwise depend on the sponge's depth.
    diffuses: bool = True

    def rate(self, band: slice) -> Array:
        return self.top[band, None] + self.side_speed[band, None] * self.side


def with_sponge(cells: int) -> int:
    return cells + max(math.ceil(cells / 4), _THINNEST)


def make_sponges(case: Case, grid: Grid) -> Sponges:
    tube = Background.of(case)
    period = driver_of(case).longest_period
    r_max, z_max = grid.r[grid.nr], grid.z[grid.nz]
    top_speed = fastest_at_top(tube, grid.r, z_max)
    # Coarse rows at the top could make a thicker sponge than the steady model has.
    thickest = THICKNESS * z_max if case.grid.top == "open" else np.inf
    rows = _nodes_in_rise(grid.z, grid.nz, top_speed * period, thickest)

    in_tube = tube.flux_share(r_max, grid.z) <= 1
    side_speed = np.abs(tube.alfven_velocity(r_max, grid.z)[0])
    columns = _nodes_in_rise(grid.r, grid.nr, period * side_speed.max(where=in_tube, initial=0.0))
    rises = grid.r[columns - 1] - r_max, grid.z[rows - 1] - z_max
    absorption = Absorption(tube, r_max, z_max, *rises, top_speed)
    rates = absorption.top(grid.z), absorption.side(grid.r)
    return Sponges(*rates, side_speed, rows, columns, diffuses=case.grid.top != "open")


def _nodes_in_rise(
    nodes: Array, last_physical: int, wavelength: float, most: float = np.inf
) -> int:
    """Return how many nodes come before the full depth."""
    distance = np.maximum(nodes - nodes[last_physical], 0.0)
    spacing = distance[last_physical + 1]
    gentle = max(_GENTLE_CELLS * spacing, _GENTLE_WAVELENGTHS * wavelength)
    gentle = min(gentle, max(most * (1 - 1e-9), _FEWEST_CELLS * spacing))
    return min(int(np.searchsorted(distance, gentle)) + 1, len(nodes))
