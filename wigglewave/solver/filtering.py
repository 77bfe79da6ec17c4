"""A weak eighth-order filter, applied once a stride.

Central differences cannot carry a wave of under 3.5 cells. One that shortens that far turns
back as a grid-scale sawtooth, which this removes:

    u <- u - s_r delta_r^8 u / 256 - s_z delta_z^8 u / 256

s is `numerics.filter` times the cells that a wave crosses in a stride, in that direction. At the
default 0.1 a wave of 16 cells loses 2e-7 of its amplitude per cell, and a sawtooth a tenth.
"""

from typing import Any

import numpy as np

from wigglewave.model.case import Array
from wigglewave.solver.compiler import inline, kernel, summing_routine
from wigglewave.solver.layout import CLOSURE_ROWS, PAD, B, V
from wigglewave.solver.medium import Medium
from wigglewave.solver.stencils import CLOSURE_NORM, FIRST, Real, at
from wigglewave.solver.stepping import RING_ROWS, Scratch, store

REACH = 4


def _weights() -> Array:
    """[row, offset] of D4^T D4 over the norm, which cannot add energy at the base either."""
    fourth = np.diff(np.eye(4 * REACH), 4, axis=0)
    eighth = np.pad(fourth.T @ fourth, ((0, 0), (REACH, 0))) / 256
    norm = np.append(CLOSURE_NORM, 1)
    return np.array([eighth[j, j : j + 2 * REACH + 1] / norm[j] for j in range(CLOSURE_ROWS + 1)])


WEIGHTS = _weights()


@inline
def _eighth_differences(fields: Array, field: int, j: int, i: int, kind: int) -> tuple[Real, Real]:
    real = fields.dtype.type
    in_r = in_z = real(0)
    for k in range(2 * REACH + 1):
        in_r += real(WEIGHTS[CLOSURE_ROWS, k]) * fields[at(j), field, at(i + k - REACH)]
        in_z += real(WEIGHTS[kind, k]) * fields[at(max(j + k - REACH, 0)), field, at(i)]
    return in_r, in_z


@summing_routine
def _filter_row(
    fields: Array, m: Medium, area: Array, j: int, kind: int, span: Real, out: Array
) -> Any:
    """Returns the energy removed, per unit height."""
    real = fields.dtype.type
    tension, per_dz, most = m.tension[j], m.per_dz[j], real(0.5)
    removed = real(0)
    for i in range(PAD, PAD + m.width[j]):
        density = tension / m.stiffness[at(j), at(i)]
        crossed = span * tension / np.sqrt(density)
        s_r = min(crossed * abs(m.field_r[at(i)]), most)
        s_z = min(crossed * abs(m.field_z[at(i)]) * per_dz, most)
        v, b = fields[at(j), V, at(i)], fields[at(j), B, at(i)]
        v_r, v_z = _eighth_differences(fields, V, j, i, kind)
        b_r, b_z = _eighth_differences(fields, B, j, i, kind)
        dv, db = s_r * v_r + s_z * v_z, s_r * b_r + s_z * b_z
        out[V, at(i)], out[B, at(i)] = v - dv, b - db
        removed += area[at(i)] * (density * dv * (v - most * dv) + db * (b - most * db))
    return removed


@kernel
def smooth(
    fields: Array,
    m: Medium,
    area: Array,
    scratch: Scratch,
    first: int,
    stop: int,
    has_base: bool,
    span: float,
    removed: Array,
) -> None:
    """Filter rows first..stop-1 in place. `span` is the strength times the stride's duration."""
    ring, scaled_span = scratch.rings[-1], fields.dtype.type(span / FIRST)
    for j in range(first, stop + REACH):
        if j < stop:
            kind = min(j, CLOSURE_ROWS) if has_base else CLOSURE_ROWS
            removed[j] = _filter_row(fields, m, area, j, kind, scaled_span, ring[j % RING_ROWS])
        done = j - REACH  # no later row reads this one
        if done >= first:
            store(ring[done % RING_ROWS], m.width[done], scratch.floor, fields[done])
