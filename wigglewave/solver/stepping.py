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
from wigglewave.solver.stencils import Local, Real, at, closure, five_rows, interior, mirror

LAG = 3  # one more than RADIUS, because the closure at row 0 reads row 3
RING_ROWS = 8

#: The driver is sampled at these fractions of a step.
DRIVER_TIMES = np.linspace(0, 1, 5)
#: Turns those samples into what each stage's input would be if the driver were one more
#: unknown. The plain values at the stage times would cost two orders at the boundary.
DRIVER_STAGES = np.array(
    [[1, 0, 0, 0, 0], [1, 1 / 4, 0, 0, 0], [1, 1 / 3, 1 / 6, 0, 0], [1, 1 / 2, 1 / 3, 1 / 4, 0]]
) @ np.linalg.inv(np.vander(DRIVER_TIMES, increasing=True))


class Row(NamedTuple):
    """One row's scalars, read once so that they stay in registers."""

    index: int
    weight: Real  # the stage's share of dt
    tension: Real
    per_dz: Real
    viscous_rr: Real
    viscous_zz: Real
    top_rate: Real
    side_speed: Real


@inline
def _row(m: Medium, j: int, weight: Real) -> Row:
    return Row(
        j, weight, m.tension[j], m.per_dz[j], m.viscous_rr[j], m.viscous_zz[j],
        m.top_rate[j], m.side_speed[j],
    )  # fmt: skip


@inline
def _rates(
    m: Medium, eta: Resistivity | None, row: Row, i: int, v: Local, b: Local
) -> tuple[Real, Real]:
    """dv/dt and db/dt at one cell; `medium` states the equations."""
    j, i = at(row.index), at(i)
    field_r, field_z, spreading = m.field_r[i], m.field_z[i] * row.per_dz, m.spreading[i]
    absorption = row.top_rate + row.side_speed * m.side_rate[i]
    dv = m.stiffness[j, i] * (field_r * b.r + field_z * b.z + spreading * b.value)
    db = row.tension * (field_r * v.r + field_z * v.z - spreading * v.value)
    dv = dv + m.viscous_r[j, i] * v.r + m.viscous_z[j, i] * v.z
    dv = dv + row.viscous_rr * v.rr + row.viscous_zz * v.zz
    if eta is not None:
        db = db + eta.r[i] * b.r + eta.z[j] * b.z - eta.hoop[i] * b.value
        db = db + eta.rr[j] * b.rr + eta.zz[j] * b.zz
    return dv - absorption * v.value, db - absorption * b.value


@routine
def _interior_stage(
    m: Medium, eta: Resistivity | None, row: Row, start: Array, source: Array, wrap: int, out: Array
) -> None:
    """out = start + weight * L source, along one row. The run spends its time here."""
    v_rows, b_rows = five_rows(source, V, row.index, wrap), five_rows(source, B, row.index, wrap)
    for i in range(PAD, PAD + m.width[row.index]):
        dv, db = _rates(m, eta, row, i, interior(v_rows, i), interior(b_rows, i))
        out[V, at(i)] = start[V, at(i)] + row.weight * dv
        out[B, at(i)] = start[B, at(i)] + row.weight * db


@routine
def _closure_stage(
    m: Medium, eta: Resistivity | None, row: Row, start: Array, source: Array, out: Array
) -> None:
    j = row.index
    for i in range(PAD, PAD + m.width[j]):
        dv, db = _rates(m, eta, row, i, closure(source, V, j, i), closure(source, B, j, i))
        out[V, at(i)] = start[V, at(i)] + row.weight * dv
        out[B, at(i)] = start[B, at(i)] + row.weight * db


@routine
def _drive(base: Base, signal: Real, weight: Real, width: int, source: Array, out: Array) -> None:
    for i in range(PAD, PAD + width):
        miss = base.of_v[i] * source[V, i] + base.of_b[i] * source[B, i] - base.shape[i] * signal
        out[V, i] -= weight * base.to_v[i] * miss
        out[B, i] -= weight * base.to_b[i] * miss


@inline
def _clear_tail(out: Array, width: int, former_width: int) -> None:
    """A ring slot may last have held a wider row."""
    for i in range(PAD + width, PAD + former_width):
        out[V, at(i)] = out[B, at(i)] = 0


@inline
def store(new: Array, width: int, floor: Real, row: Array) -> None:
    """Flush what is far too small to matter, before it decays into slow denormal numbers."""
    for field in (V, B):
        for i in range(PAD, PAD + width):
            value = new[field, at(i)]
            row[field, at(i)] = row.dtype.type(0) if abs(value) < floor else value
        mirror(row[field])


class Scratch(NamedTuple):
    rings: Array  # [stage, RING_ROWS, field, column]
    widths: Array  # [stage, RING_ROWS] how much of each slot is not zero
    floor: Real


@kernel
def step(
    fields: Array,
    m: Medium,
    eta: Resistivity | None,
    base: Base,
    scratch: Scratch,
    first: int,
    stop: int,
    has_base: bool,
    dt: float,
    signal: Array,
) -> None:
    """Advance rows first..stop-1 of `fields` by dt. `signal` holds the driver for each stage."""
    for front in range(0, stop + LAG * (STAGES - 1)):
        for stage in range(STAGES):
            j, margin = front - LAG * stage, RADIUS * (STAGES - 1 - stage)
            lowest = first - margin
            if has_base and lowest < CLOSURE_ROWS:
                lowest = 0
            if not lowest <= j < stop + margin:
                continue
            last = stage == STAGES - 1
            slot = 0 if last else j % RING_ROWS
            source = fields if stage == 0 else scratch.rings[stage - 1]
            out, width = scratch.rings[stage, slot], m.width[j]
            row = _row(m, j, fields.dtype.type(dt / (STAGES - stage)))
            if has_base and j < CLOSURE_ROWS:
                _closure_stage(m, eta, row, fields[j], source, out)
                if j == 0:
                    _drive(base, signal[stage], row.weight, width, source[0], out)
            else:
                wrap = -1 if stage == 0 else RING_ROWS - 1
                _interior_stage(m, eta, row, fields[j], source, wrap, out)
            if last:
                store(out, width, scratch.floor, fields[j])
            else:
                _clear_tail(out, width, scratch.widths[stage, slot])
                scratch.widths[stage, slot] = width
                mirror(out[V])
                mirror(out[B])
