"""What rows, zones and slabs cost, in cell updates for one step of the finest zone.

The constants are measured. They steer the choice of zones and of slabs, and no more.
"""

from typing import NamedTuple

import numpy as np

from wigglewave.mesh.layout import GHOST_ROWS, RADIUS, STAGES
from wigglewave.model.arrays import Array
from wigglewave.planning.zones import Zones

ROW_OVERHEAD = 50  # the cost of starting a row
# Wide rows miss the cache more often, which offsets half of that from one slab to another.
_ROW_OVERHEAD_IN_A_SLAB = 25
REPEATED_ROWS = RADIUS * (STAGES - 1) // 2  # a step's work on the ghost rows of one side
_ZONE_OVERHEAD = 1500  # of calling the kernel and copying ghost rows
_INTERVAL_STEPS = 2  # filtering and sampling, in steps
_MESSAGE_ROWS, _MESSAGE_OVERHEAD = 2, 1000  # one exchange with one neighbour


class Work(NamedTuple):
    """A cut between rows j - 1 and j adds under_cut[j] to one slab and over_cut[j] to the other."""

    rows: Array
    under_cut: Array
    over_cut: Array


def stepping_work(zones: Zones, widths: Array, overhead: int = ROW_OVERHEAD) -> Array:
    """Return each row's cost. Where two zones meet, both repeat some of each other's rows."""
    work = (widths + overhead) / 2.0**zones.levels
    for edge in zones.edges[1:-1]:
        repeated = 3 * REPEATED_ROWS * work[edge - 1 : edge + 1].max()
        work[edge] += repeated + _ZONE_OVERHEAD / 2 ** zones.levels[edge]
    return np.asarray(work)


def work_of(zones: Zones, widths: Array, interval: int) -> Work:
    levels, cuts = zones.levels, np.arange(1, len(widths))
    cells = widths + _ROW_OVERHEAD_IN_A_SLAB
    either_side = np.maximum(levels[cuts - 1], levels[cuts])
    # A narrow row is mostly sent with its zeros, and so costs as much as the widest.
    message = (_MESSAGE_ROWS * cells.max() + _MESSAGE_OVERHEAD) / 2.0**either_side

    def beside_cut(own: Array, outermost_ghost: Array) -> Array:
        has_shadows = levels[outermost_ghost.clip(0, len(levels) - 1)] > levels[own]
        repeated = (REPEATED_ROWS + has_shadows * GHOST_ROWS / 2) * cells[own] / 2.0 ** levels[own]
        return np.pad(repeated + message, 1)

    stepping = stepping_work(zones, widths, _ROW_OVERHEAD_IN_A_SLAB)
    over_cut = beside_cut(cuts, cuts - GHOST_ROWS)
    # A cut between two zones has counted their overlap already.
    over_cut[:-1] -= stepping - cells / 2.0**levels
    under_cut = beside_cut(cuts - 1, cuts + GHOST_ROWS - 1)
    return Work(stepping + _INTERVAL_STEPS * cells / interval, under_cut, over_cut)
