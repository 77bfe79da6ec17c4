"""The sponges: absorbing layers outside r_max and z_max, through which the wave leaves the grid.

v and b decay at one rate, so the wave enters without a change of impedance. The rate rises as the
square of the distance and is scaled by the Alfvén speed, so that the wave loses the same part of
its amplitude in any case. With `grid.top: open` the layers also lack the gradients that turn an
upward wave into a downward one, so even a layer far thinner than a wavelength sends nothing back.
"""

import math
from dataclasses import dataclass

import numpy as np

from wigglewave.mesh.grid import Grid
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of

# The rate rises over this many cells and wavelengths, where the sponge has room for them.
_GENTLE_CELLS, _GENTLE_WAVELENGTHS = 40, 3
_FEWEST_CELLS, _THINNEST = 20, 8  # cells: that the rise should have, and that a sponge must have
_DEPTH = 8.0  # e-folds of amplitude, on the way in
_THICKNESS = 0.25  # of the domain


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
    return cells + max(math.ceil(cells * _THICKNESS), _THINNEST)


def make_sponges(case: Case, tube: Background, grid: Grid) -> Sponges:
    period = driver_of(case).longest_period
    r_max, z_max = grid.r[grid.nr], grid.z[grid.nz]
    inside = grid.r[tube.field.psi(grid.r, z_max) <= tube.field.psi_b]
    top_speed = float(tube.alfven_velocity(inside, z_max)[1].max())
    # Coarse rows at the top could otherwise make a sponge of any thickness.
    thickest = _THICKNESS * z_max if case.grid.top == "open" else np.inf
    rows = _nodes_in_rise(grid.z, grid.nz, top_speed * period, thickest)

    in_tube = tube.flux_share(r_max, grid.z) <= 1
    side_speed = np.abs(tube.alfven_velocity(r_max, grid.z)[0])
    columns = _nodes_in_rise(grid.r, grid.nr, period * side_speed.max(where=in_tube, initial=0.0))
    # Where the speed grows with height, so must the rate.
    growth = np.maximum(tube.alfven_speed(0.0, grid.z) / tube.alfven_speed(0.0, z_max), 1)
    top = _per_length(grid.z - z_max, grid.z[rows - 1] - z_max) * top_speed * growth
    side = _per_length(grid.r - r_max, grid.r[columns - 1] - r_max)
    return Sponges(top, side, side_speed, rows, columns, diffuses=case.grid.top != "open")


def _per_length(distance: Array, rise: float) -> Array:
    return np.asarray(3 * _DEPTH / rise * np.clip(distance / rise, 0.0, 1.0) ** 2)


def _nodes_in_rise(
    nodes: Array, last_physical: int, wavelength: float, most: float = np.inf
) -> int:
    """Return how many nodes come before the full depth."""
    distance = np.maximum(nodes - nodes[last_physical], 0.0)
    spacing = distance[last_physical + 1]
    gentle = max(_GENTLE_CELLS * spacing, _GENTLE_WAVELENGTHS * wavelength)
    gentle = min(gentle, max(most * (1 - 1e-9), _FEWEST_CELLS * spacing))
    return min(int(np.searchsorted(distance, gentle)) + 1, len(nodes))
