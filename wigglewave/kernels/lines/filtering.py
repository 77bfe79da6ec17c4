"""A weak eighth-order filter along the lines, which removes the grid-scale sawtooth.

    mass df = -delta^4 (mu delta^4 f)

mu holds the filter's strength, and the least mass among the five rows that it joins. So the filter
only ever takes energy away, even where the density falls a thousandfold from one row to the next.
There the wave has a kink of its own, and a filter that smoothed it would carry energy that no flux
curve shows. So mu also holds the ratio of the least density in those rows to the greatest.
Lines need no filter across them, since only diffusion couples them.
"""

from wigglewave.kernels.compiler import kernel
from wigglewave.kernels.lines.coefficients import FILTER, INVERSE_MASS, MASS, Medium
from wigglewave.kernels.lines.stage import mirror
from wigglewave.kernels.simd import flushed, lanes, load, store, total, zeros_like
from wigglewave.kernels.stencils import five_rows, fourth, upward
from wigglewave.kernels.stepping import RING_ROWS, Scratch
from wigglewave.mesh.layout import PAD, RADIUS
from wigglewave.model.arrays import Array


@kernel
def smooth(
    fields: Array, m: Medium, scratch: Scratch, first: int, stop: int, removed: Array
) -> None:
    """Filter rows first..stop-1 in place, and note the energy that each loses per unit height."""
    ring, pitch = scratch.rings[-1], fields.shape[2]  # the last stage has no use for its ring
    for ahead in range(first - RADIUS, stop + RADIUS):
        inner, j = ring[ahead & (RING_ROWS - 1)], ahead - RADIUS
        lost, rows = zeros_like(fields), five_rows(fields, max(ahead, 0), -1)
        for field in range(2):
            for i in range(PAD, PAD + m.lines, lanes(fields)):
                mu = load(m.weights[max(ahead, 0), FILTER + field], i)  # zero beside the ends
                store(inner[field], i, mu * fourth(upward(rows, i + field * pitch)))
        if j < first:
            continue
        weights, rows = m.weights[j], five_rows(ring, j, RING_ROWS - 1)
        for field in range(2):
            for i in range(PAD, PAD + m.lines, lanes(fields)):
                f, push = load(fields[j, field], i), fourth(upward(rows, i + field * pitch))
                change = load(weights[INVERSE_MASS + field], i) * push
                store(fields[j, field], i, flushed(f - change, scratch.floor))
                lost += load(weights[MASS + field], i) * change * (f - 0.5 * change)
        mirror(fields[j], m.lines)
        removed[j] = total(lost) * m.per_height[j]
