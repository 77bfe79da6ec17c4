"""The cells that the wave can reach. The others stay zero and cost nothing.

An Alfvén wave keeps to its field line, so it leaves the tube only by diffusion, and by the
stencil's own spreading. Nor does it get past the full depth of a sponge. With
`grid.tolerance`, cells are also given up where the wave is far fainter than that.
"""

import math

import numpy as np

from wigglewave.mesh.grid import Grid
from wigglewave.mesh.layout import whole_blocks
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.fieldlines import cover, end_of_domain
from wigglewave.planning.cylindrical.sponges import Sponges
from wigglewave.planning.rays import diffusion_length, diffusion_margin

_SPARE_CELLS, _SPARE_CELLS_AT_THE_FOOT = 8, 3
_FOR_AN_ECHO = 2  # more cells, since an ideal top reflects grid-scale ripples, which spread on
_FAINT = 1 / 20  # of the tolerance: an amplitude, over the driver's, that counts as none


def row_widths(case: Case, tube: Background, grid: Grid, sponges: Sponges) -> Array:
    """How many cells from the axis are updated in each row, up to the last row that has any."""
    if not case.numerics.skip_unreached:
        return np.full(len(grid.z), len(grid.r))
    end = end_of_domain(tube, case.grid.r_max, case.grid.z_max)
    edge = tube.field.edge_psi(tube.r0 * (1 + _margin(case, grid, end)))
    widths = np.zeros(sponges.rows, dtype=np.int64)
    for band in grid.bands(range(sponges.rows)):
        inside = tube.field.psi(grid.r[: sponges.columns], grid.z[band, None]) <= edge
        widths[band] = sponges.columns - np.argmax(inside[:, ::-1], axis=1)
    # Spare cells in z too, for where the tube's edge is nearly level.
    ahead = np.minimum(np.arange(sponges.rows) + _SPARE_CELLS, sponges.rows - 1)
    spare = _SPARE_CELLS + (0 if sponges.diffuses or case.grid.goal else _FOR_AN_ECHO)
    widths = np.minimum(np.maximum(widths, widths[ahead]) + spare, sponges.columns)
    gone = _top_of_the_wave(case, tube, end, grid.r[sponges.columns - 1])
    widths[_SPARE_CELLS + np.searchsorted(grid.z, gone) :] = 1
    return np.asarray(whole_blocks(widths))


def _margin(case: Case, grid: Grid, end: float) -> float:
    """Return how far past r0 cells are kept, as a foot radius over r0."""
    widest, r0 = diffusion_margin(case, end), case.equilibrium.tube_radius
    if case.grid.goal is None:
        return widest
    # The driver falls to zero at r0, so a slight spread carries out only a slight amplitude.
    spread = diffusion_length(case, end) / r0
    deviations = math.sqrt(2 * math.log(max(min(spread, 1) / (_FAINT * case.grid.goal), 1)))
    return min(_SPARE_CELLS_AT_THE_FOOT * grid.dr / r0 + deviations * spread, widest)


def _top_of_the_wave(case: Case, tube: Background, end: float, outermost: float) -> float:
    """Return the z above which damping has left nothing on any line, or infinity.

    Only the damping along the lines counts: what phase mixing takes, diffusion can bring back.
    """
    faint = _FAINT * (case.grid.goal or 0.0)
    omega = 2 * math.pi / driver_of(case).longest_period
    # Switching on sends up slower waves, of an amplitude 6 / (omega ramp_time)^3, that live on.
    if not tube.is_exponential or faint * (omega * driver_of(case).ramp_time) ** 3 < 6:
        return math.inf
    lines = cover(tube, end, lines=96, positions=400, margin=diffusion_margin(case, end))
    diffusion = tube.diffusion(*lines.points).along
    decay = (omega / np.sqrt(1 - 1j * omega * diffusion / lines.speed**2)).imag
    amplitude = np.exp(-lines.integrate(decay)) * (lines.density[:, :1] / lines.density) ** 0.25
    r, z = lines.points
    is_alive = (amplitude > faint) & (r < outermost)
    is_alive[:-1] |= is_alive[1:]  # and their neighbours, for what lies between the samples
    is_alive[:, 1:] |= is_alive[:, :-1]
    # A wave that outlives the sampled lines still needs the whole sponge.
    return math.inf if is_alive[:, -1].any() else float(z.max(where=is_alive, initial=0.0))
