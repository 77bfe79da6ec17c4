"""One RK4 step on the r-z grid, in the pipeline that `kernels.stepping` describes."""

from wigglewave.kernels.compiler import inline, kernel
from wigglewave.kernels.cylindrical.coefficients import Medium, Penalty, Resistivity
from wigglewave.kernels.cylindrical.stage import Row, damping_of, row_of, sweep, sweep_closure
from wigglewave.kernels.simd import Address, address, lanes, store
from wigglewave.kernels.stencils import Rows, close_row, five_rows
from wigglewave.kernels.stepping import RING_ROWS, Scratch, rows_due
from wigglewave.mesh.layout import CLOSURE_ROWS, PAD, RADIUS, STAGES
from wigglewave.model.arrays import Array, B, V


@inline
def _clear_tail(out: Array, width: int, former_width: int) -> None:
    """A ring's slot may last have held a wider row."""
    for i in range(PAD + width, PAD + former_width, lanes(out)):
        store(out[V], i, 0.0)
        store(out[B], i, 0.0)


@inline
def _interior_row(
    m: Medium, eta: Resistivity | None, collisions: Array | None,
    row: Row, source: Rows, upcoming: Address, floor: float | None,
) -> None:  # fmt: skip
    layer, stop = PAD + m.undamped[row.j], PAD + m.width[row.j]
    sweep(row, source, PAD, layer, upcoming, eta, collisions, None, floor)
    if layer < stop:
        sweep(row, source, layer, stop, upcoming, eta, collisions, damping_of(m, row.j), floor)


@inline
def _stage_row(
    fields: Array, m: Medium, eta: Resistivity | None,
    collisions: Array | None, base: Penalty, scratch: Scratch,
    stage: int, j: int, dt: float, signal: float,
) -> None:  # fmt: skip
    last, slot = stage == STAGES - 1, j & (RING_ROWS - 1)
    source = fields if stage == 0 else scratch.rings[stage - 1]
    out = fields[j] if last else scratch.rings[stage, slot]
    row = row_of(m, j, dt / (STAGES - stage), fields[j], out)
    rows = five_rows(source, j, -1 if stage == 0 else RING_ROWS - 1)
    # Only the first stage reads from main memory. The four share the work of fetching its next
    # row: a plane of coefficients each, and u for the last.
    following = j + RADIUS * stage + 1
    if j - m.base < CLOSURE_ROWS:
        stop, damping, floor = PAD + m.width[j], damping_of(m, j), scratch.floor
        sweep_closure(row, source, stop, eta, collisions, damping, floor, base, signal)
    elif last:
        upcoming = address(fields[following + RADIUS])
        _interior_row(m, eta, collisions, row, rows, upcoming, scratch.floor)
    else:
        upcoming = address(m.cells[following, stage])
        _interior_row(m, eta, collisions, row, rows, upcoming, None)
    close_row(out, m.width[j])
    if not last:
        _clear_tail(out, m.width[j], scratch.widths[stage, slot])
        scratch.widths[stage, slot] = m.width[j]


@kernel
def step(
    fields: Array, m: Medium, eta: Resistivity | None,
    collisions: Array | None, base: Penalty, scratch: Scratch,
    first: int, stop: int, first_front: int, stop_front: int, dt: float, signal: Array,
) -> None:  # fmt: skip
    """Advance rows first..stop-1 of `fields` by dt, once all of their `fronts` have been passed.

    `signal` holds the driver for each stage.
    """
    for front in range(first_front, stop_front):
        for stage in range(STAGES):
            for j in rows_due(front, stage, first, m.base, len(fields) + 1):
                _stage_row(fields, m, eta, collisions, base, scratch, stage, j, dt, signal[stage])
