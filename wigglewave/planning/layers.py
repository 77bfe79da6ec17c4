"""Absorbing layers: v and b decay alike, so a wave enters without changing its impedance.

The rate rises as the square of the distance and is scaled by the local Alfvén speed, so that
a wave loses exp(-DEPTH) of its amplitude on the way in, whatever the case.
"""

from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.driver import modes_of
from wigglewave.model.tube import Tube
from wigglewave.planning.grid import Grid

DEPTH = 8.0

# The rise takes this many cells and wavelengths, where the layer has room for them.
_GENTLE_CELLS = 40
_GENTLE_WAVELENGTHS = 3


@dataclass(frozen=True)
class Layers:
    """The decay rate at row j and column i is top[j] + side_speed[j] * side[i]."""

    top: Array
    side: Array
    side_speed: Array
    rows: int  # nodes that come before the full depth
    columns: int

    def rate(self, band: slice) -> Array:
        return self.top[band, None] + self.side_speed[band, None] * self.side


def make_layers(case: Case, grid: Grid) -> Layers:
    tube = Tube.of(case)
    period = max(mode.period for mode in modes_of(case.driver))
    r_max, z_max = grid.r[grid.nr], grid.z[grid.nz]

    r = grid.r[tube.field.psi(grid.r, z_max) <= tube.field.psi_b]
    top_speed = tube.alfven_velocity(r, z_max)[1].max()
    top, rows = _absorption(grid.z, grid.nz, top_speed * period)
    # Where the speed grows with height, so must the rate.
    top *= np.maximum(top_speed, top_speed * _axis_speed_ratio(tube, grid.z, z_max))

    side_speed = np.abs(tube.alfven_velocity(r_max, grid.z)[0])
    in_tube = np.abs(tube.field.psi(r_max, grid.z)) <= tube.field.psi_b
    wavelength = period * side_speed.max(where=in_tube, initial=0.0)
    side, columns = _absorption(grid.r, grid.nr, wavelength)
    return Layers(top, side, side_speed, rows, columns)


def _axis_speed_ratio(tube: Tube, z: Array, z_max: float) -> Array:
    return tube.alfven_speed(0.0, z) / tube.alfven_speed(0.0, z_max)


def _absorption(nodes: Array, last_physical: int, wavelength: float) -> tuple[Array, int]:
    """Decay per unit length at each node, and how many nodes come before the full depth."""
    distance = np.maximum(nodes - nodes[last_physical], 0.0)
    gentle = max(_GENTLE_CELLS * distance[last_physical + 1], _GENTLE_WAVELENGTHS * wavelength)
    count = min(int(np.searchsorted(distance, gentle)) + 1, len(nodes))
    rise = distance[count - 1]
    return 3 * DEPTH / rise * np.minimum(distance / rise, 1.0) ** 2, count
