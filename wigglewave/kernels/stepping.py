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

from wigglewave.kernels.compiler import inline
from wigglewave.mesh.layout import CLOSURE_ROWS, RADIUS, STAGES
from wigglewave.model.arrays import Array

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


def fronts(first: int, stop: int) -> range:
    """Return the rows that the first stage passes in a step of rows first..stop-1."""
    lead = RADIUS * (STAGES - 1)
    return range(first - lead if first - lead >= CLOSURE_ROWS else 0, stop + lead)


@inline
def rows_due(front: int, stage: int, first: int, base: int, top: int) -> range:
    """Return the rows that a stage computes when the first stage is at `front`.

    That is one row, except at the ends, where the one-sided stencils reach three rows and not
    two. The `base` row then waits for the row above it, and the `top` row comes one turn early.
    """
    due, lowest = front - RADIUS * stage, first - RADIUS * (STAGES - 1 - stage)
    if lowest - base < CLOSURE_ROWS:  # those rows need all the rows under them
        lowest = base + 1
    if due < lowest or due >= top:
        return range(0, 0)
    return range(due - (due == base + 1), due + 1 + (due == top - 1))
