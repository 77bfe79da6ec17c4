"""One RK4 step of a slab, in one pass through memory.

The equations are linear, du/dt = L u, so RK4 needs no running sum of slopes:

    u1 = u + dt/4 L u      u2 = u + dt/3 L u1      u3 = u + dt/2 L u2      u <- u + dt L u3

Each stage trails the one before by LAG rows and writes to a ring of a few rows that stays in
cache. The last stage overwrites rows of u that the first has finished with:

    row   j     stage 1   reads u,      writes ring 1
          j-3   stage 2   reads ring 1, writes ring 2
          j-6   stage 3   reads ring 2, writes ring 3
          j-9   stage 4   reads ring 3, writes u

Early stages also cover ghost rows, so one exchange serves the whole step.
"""

from typing import NamedTuple

import numpy as np

from wigglewave.model.case import Array
from wigglewave.solver.compiler import inline, kernel, routine
from wigglewave.solver.layout import CLOSURE_ROWS, PAD, RADIUS, STAGES, B, V
from wigglewave.solver.medium import Base, Medium, Resistivity
from wigglewave.solver.simd import Vector, flushed, lanes, load, store
from wigglewave.solver.stencils import Local, closure, five_rows, interior, mirror

LAG = 3  # one more than RADIUS, because the closure at row 0 reads row 3
RING_ROWS = 8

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


class Row(NamedTuple):
    """What one stage needs of one row, read once so that it stays in registers."""

    j: int
    weight: float  # the stage's share of dt
    start: Array  # u
    out: Array
    tension: float
    per_dz: float
    viscous_rr: float
    viscous_zz: float


@inline
def _rates(
    m: Medium, eta: Resistivity | None, row: Row, i: int, v: Local, b: Local, absorbing: bool
) -> tuple[Vector, Vector]:
    """dv/dt and db/dt; `medium` states the equations."""
    j = row.j
    field_r, field_z = load(m.field_r, i), load(m.field_z, i) * row.per_dz
    spreading = load(m.spreading, i)
    viscous = row.viscous_rr * v.rr + row.viscous_zz * v.zz
    viscous += load(m.viscous_r[j], i) * v.r + load(m.viscous_z[j], i) * v.z
    dv = load(m.stiffness[j], i) * (spreading * b.value + field_r * b.r + field_z * b.z) + viscous
    db = row.tension * (field_r * v.r - spreading * v.value + field_z * v.z)
    if eta is not None:
        db += eta.rr[j] * b.rr + eta.zz[j] * b.zz + eta.z[j] * b.z
        db += load(eta.r, i) * b.r - load(eta.hoop, i) * b.value
    if absorbing:
        rate = absorption(m, j, i)
        return dv - rate * v.value, db - rate * b.value
    return dv, db


@inline
def absorption(m: Medium, j: int, i: int) -> Vector:
    return m.top_rate[j] + m.side_speed[j] * load(m.side_rate, i)


@inline
def _update(row: Row, i: int, rates: tuple[Vector, Vector], floor: float | None) -> None:
    v = load(row.start[V], i) + row.weight * rates[0]
    b = load(row.start[B], i) + row.weight * rates[1]
    if floor is not None:
        v, b = flushed(v, floor), flushed(b, floor)
    store(row.out[V], i, v)
    store(row.out[B], i, b)


@inline
def _interior_stage(
    m: Medium, eta: Resistivity | None, row: Row, source: Array, wrap: int, floor: float | None
) -> None:
    """out = start + weight * L source, along one row. The run spends its time here."""
    v, b = five_rows(source, V, row.j, wrap), five_rows(source, B, row.j, wrap)
    i, layer, end = PAD, PAD + m.undamped[row.j], PAD + m.width[row.j]
    while i < layer:
        _update(row, i, _rates(m, eta, row, i, interior(v, i), interior(b, i), False), floor)
        i += lanes(source)
    while i < end:
        _update(row, i, _rates(m, eta, row, i, interior(v, i), interior(b, i), True), floor)
        i += lanes(source)


@routine
def _closure_stage(
    m: Medium, eta: Resistivity | None, row: Row, source: Array, floor: float, base: Base,
    signal: float,
) -> None:  # fmt: skip
    for i in range(PAD, PAD + m.width[row.j], lanes(source)):
        v, b = closure(source, V, row.j, i), closure(source, B, row.j, i)
        dv, db = _rates(m, eta, row, i, v, b, True)
        if row.j == 0:
            miss = load(base.of_v, i) * v.value + load(base.of_b, i) * b.value
            miss -= load(base.shape, i) * signal
            dv, db = dv - load(base.to_v, i) * miss, db - load(base.to_b, i) * miss
        _update(row, i, (dv, db), floor)


@inline
def _clear_tail(out: Array, width: int, former_width: int) -> None:
    """A ring's slot may last have held a wider row."""
    for i in range(PAD + width, PAD + former_width, lanes(out)):
        store(out[V], i, 0.0)
        store(out[B], i, 0.0)


@kernel
def step(
    fields: Array, m: Medium, eta: Resistivity | None, base: Base, scratch: Scratch,
    first: int, stop: int, has_base: bool, dt: float, signal: Array,
) -> None:  # fmt: skip
    """Advance rows first..stop-1 of `fields` by dt. `signal` holds the driver for each stage."""
    for front in range(stop + LAG * (STAGES - 1)):
        for stage in range(STAGES):
            j, margin = front - LAG * stage, RADIUS * (STAGES - 1 - stage)
            lowest = 0 if has_base and first - margin < CLOSURE_ROWS else first - margin
            if not lowest <= j < stop + margin:
                continue
            last, slot = stage == STAGES - 1, j & (RING_ROWS - 1)
            source = fields if stage == 0 else scratch.rings[stage - 1]
            out = fields[j] if last else scratch.rings[stage, slot]
            row = Row(
                j, dt / (STAGES - stage), fields[j], out,
                m.tension[j], m.per_dz[j], m.viscous_rr[j], m.viscous_zz[j],
            )  # fmt: skip
            if has_base and j < CLOSURE_ROWS:
                _closure_stage(m, eta, row, source, scratch.floor, base, signal[stage])
            elif last:
                _interior_stage(m, eta, row, source, RING_ROWS - 1, scratch.floor)
            else:
                _interior_stage(m, eta, row, source, RING_ROWS - 1 if stage else -1, None)
            mirror(out)
            if not last:
                _clear_tail(out, m.width[j], scratch.widths[stage, slot])
                scratch.widths[stage, slot] = m.width[j]
