"""One RK4 step of a slab, in one pass through memory.

The equations are linear, du/dt = L u, so RK4 needs no running sum of slopes:

    u1 = u + dt/4 L u      u2 = u + dt/3 L u1      u3 = u + dt/2 L u2      u <- u + dt L u3

Each stage trails the one before by two rows, and writes to a ring of rows that stays in cache.
The last stage overwrites rows of u that the first has finished with:

    row   j     stage 1   reads u,      writes ring 1
          j-2   stage 2   reads ring 1, writes ring 2
          j-4   stage 3   reads ring 2, writes ring 3
          j-6   stage 4   reads ring 3, writes u

Early stages also cover ghost rows, so one exchange serves the whole step.
"""

from typing import NamedTuple

import numpy as np

from wigglewave.kernels.compiler import inline, kernel
from wigglewave.kernels.cylindrical.coefficients import Mapped, Medium, Penalty, Resistivity
from wigglewave.kernels.cylindrical.stage import Row, damping_of, row_of, sweep, sweep_closure
from wigglewave.kernels.simd import Address, address, lanes, store
from wigglewave.kernels.stencils import Rows, close_row, five_rows
from wigglewave.model.arrays import Array
from wigglewave.planning.layout import CLOSURE_ROWS, PAD, RADIUS, STAGES, B, V

RING_ROWS = 8

#: The arguments of `step` from `first` to `stop_front`.
Span = tuple[int, int, int, int]

#: The driver is sampled at these fractions of a step.
DRIVER_TIMES = np.linspace(0, 1, 5)
#: Turns those samples into what each stage's input would be if the driver were one more
#: unknown. The plain values at the stage times would cost two orders at the boundary.
DRIVER_STAGES = np.array(
    [[1, 0, 0, 0, 0], [1, 1 / 4, 0, 0, 0], [1, 1 / 3, 1 / 6, 0, 0], [1, 1 / 2, 1 / 3, 1 / 4, 0]]
) @ np.linalg.inv(np.vander(DRIVER_TIMES, increasing=True))


class Scratch(NamedTuple):
    rings: Array  # [stage, RING_ROWS, field, column]
    widths: Array  # [stage, RING_ROWS] how much of each slot is not zero
    floor: float  # values under it are flushed, before they decay into slow denormal numbers


@inline
def _clear_tail(out: Array, width: int, former_width: int) -> None:
    """A ring's slot may last have held a wider row."""
    for i in range(PAD + width, PAD + former_width, lanes(out)):
        store(out[V], i, 0.0)
        store(out[B], i, 0.0)


@inline
def _interior_row(
    m: Medium, mapped: Mapped | None, eta: Resistivity | None, collisions: Array | None,
    row: Row, source: Rows, upcoming: Address, floor: float | None,
) -> None:  # fmt: skip
    layer, stop = PAD + m.undamped[row.j], PAD + m.width[row.j]
    sweep(row, source, PAD, layer, upcoming, mapped, eta, collisions, None, floor)
    if layer < stop:
        sweep(
            row, source, layer, stop, upcoming, mapped, eta, collisions, damping_of(m, row.j), floor
        )


@inline
def _stage_row(
    fields: Array, m: Medium, mapped: Mapped | None, eta: Resistivity | None,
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
    if m.stencil[j] < CLOSURE_ROWS:
        stop, damping, floor = PAD + m.width[j], damping_of(m, j), scratch.floor
        sweep_closure(row, source, stop, mapped, eta, collisions, damping, floor, base, signal)
    elif last:
        upcoming = address(fields[following + RADIUS])
        _interior_row(m, mapped, eta, collisions, row, rows, upcoming, scratch.floor)
    else:
        upcoming = address(m.cells[following, stage])
        _interior_row(m, mapped, eta, collisions, row, rows, upcoming, None)
    close_row(out, m.width[j], m.wall)
    if not last:
        _clear_tail(out, m.width[j], scratch.widths[stage, slot])
        scratch.widths[stage, slot] = m.width[j]


def fronts(first: int, stop: int) -> range:
    """Return the rows that the first stage passes in a step of rows first..stop-1."""
    lead = RADIUS * (STAGES - 1)
    return range(first - lead if first - lead >= CLOSURE_ROWS else 0, stop + lead)


@kernel
def step(
    fields: Array, m: Medium, mapped: Mapped | None, eta: Resistivity | None,
    collisions: Array | None, base: Penalty, scratch: Scratch,
    first: int, stop: int, first_front: int, stop_front: int, dt: float, signal: Array,
) -> None:  # fmt: skip
    """Advance rows first..stop-1 of `fields` by dt, once all of their `fronts` have been passed.

    `signal` holds the driver for each stage.
    """
    for front in range(first_front, stop_front):
        for stage in range(STAGES):
            due, margin = front - RADIUS * stage, RADIUS * (STAGES - 1 - stage)
            # Closure rows read down to row 0, and row 0 reads up to row 3, so it waits for row 1.
            from_base = m.stencil[0] == 0 and first - margin < CLOSURE_ROWS
            if due < (1 if from_base else first - margin):
                continue
            for j in range(0 if from_base and due == 1 else due, due + 1):
                _stage_row(
                    fields, m, mapped, eta, collisions, base, scratch,
                    stage, j, dt, signal[stage],
                )  # fmt: skip
