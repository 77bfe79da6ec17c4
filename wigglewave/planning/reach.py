"""Which cells the wave can reach. The others stay zero and cost nothing.

An Alfvén wave keeps to its field line, so it leaves the tube only by diffusion, and by the
stencil's own spreading. Nor does it get past the full depth of an absorbing layer.
"""

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.fieldlines import end_of_domain
from wigglewave.model.forecast import sideways_reach
from wigglewave.model.tube import Tube
from wigglewave.planning.grid import Grid
from wigglewave.planning.layers import Layers
from wigglewave.planning.layout import whole_blocks

_SPARE_CELLS = 8


def row_widths(case: Case, grid: Grid, layers: Layers) -> Array:
    """How many cells from the axis are updated in each row, up to the last row that has any."""
    if not case.numerics.skip_unreached:
        return np.full(len(grid.z), len(grid.r))
    tube = Tube.of(case)
    end = end_of_domain(tube, case.grid.r_max, case.grid.z_max)
    foot = tube.r0 * (1 + sideways_reach(case, end))
    edge = tube.field.edge_psi(foot)
    widths = np.zeros(layers.rows, dtype=np.int64)
    for band in grid.bands(range(layers.rows)):
        inside = tube.field.psi(grid.r[: layers.columns], grid.z[band, None]) <= edge
        widths[band] = layers.columns - np.argmax(inside[:, ::-1], axis=1)
    # Spare cells in z too, for where the tube's edge is nearly level.
    ahead = np.minimum(np.arange(layers.rows) + _SPARE_CELLS, layers.rows - 1)
    widths = np.minimum(np.maximum(widths, widths[ahead]) + _SPARE_CELLS, layers.columns)
    return np.asarray(whole_blocks(widths))
