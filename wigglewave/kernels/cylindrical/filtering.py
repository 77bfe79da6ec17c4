"""A weak eighth-order filter, applied once a sampling interval.

Central differences cannot carry a wave of under 3.5 cells. One that shortens that far turns
back as a grid-scale sawtooth, which this removes:

    u <- u - s_r delta_r^8 u / 256 - s_z delta_z^8 u / 256

s is `numerics.filter` times the cells that a wave crosses in one interval, in that direction. At
the default 0.1 a wave of 16 cells loses 2e-7 of its amplitude per cell, and a sawtooth a tenth.
"""

import numpy as np

from wigglewave.kernels import simd
from wigglewave.kernels.compiler import inline, kernel
from wigglewave.kernels.cylindrical.coefficients import FIELD_R, FIELD_Z, STIFFNESS, Medium
from wigglewave.kernels.simd import Vector, lanes, load, store, total, zeros_like
from wigglewave.kernels.stencils import FIRST, close_row
from wigglewave.kernels.stepping import RING_ROWS, Scratch
from wigglewave.mesh.closure import CLOSURE_NORM
from wigglewave.mesh.layout import CLOSURE_ROWS, MIRRORED, PAD
from wigglewave.model.arrays import Array, B, V

REACH = MIRRORED


def _weights() -> Array:
    """[row, offset] of D4^T D4 over the norm, which cannot add energy at the base either."""
    fourth = np.diff(np.eye(4 * REACH), 4, axis=0)
    eighth = np.pad(fourth.T @ fourth, ((0, 0), (REACH, 0))) / 256
    norm = np.append(CLOSURE_NORM, 1)
    return np.array([eighth[j, j : j + 2 * REACH + 1] / norm[j] for j in range(CLOSURE_ROWS + 1)])


WEIGHTS = _weights()


@inline
def _change(
    fields: Array, field: int, j: int, i: int, kind: int, s: tuple[Vector, Vector]
) -> Vector:
    in_r = in_z = zeros_like(fields)
    for k in range(2 * REACH + 1):
        in_r += WEIGHTS[CLOSURE_ROWS, k] * load(fields[j, field], i + k - REACH)
        in_z += WEIGHTS[kind, k] * load(fields[max(j + k - REACH, 0), field], i)
    return s[0] * in_r + s[1] * in_z


@inline
def _filter_row(fields: Array, m: Medium, area: Array, j: int, span: float, out: Array) -> float:
    """Returns the energy removed, per unit height."""
    removed, tension, per_dz = zeros_like(fields), m.tension[j], m.per_dz[j]
    field, kind = m.columns[m.columns_of_row[j]], min(j - m.base, CLOSURE_ROWS)
    for i in range(PAD, PAD + m.width[j], lanes(fields)):
        density = tension / load(m.cells[j, STIFFNESS], i)
        crossed = span / FIRST * simd.sqrt(tension * load(m.cells[j, STIFFNESS], i))
        s = (
            simd.minimum(crossed * simd.magnitude(load(field[FIELD_R], i)), 0.5),
            simd.minimum(crossed * simd.magnitude(load(field[FIELD_Z], i)) * per_dz, 0.5),
        )
        v, dv = load(fields[j, V], i), _change(fields, V, j, i, kind, s)
        b, db = load(fields[j, B], i), _change(fields, B, j, i, kind, s)
        store(out[V], i, v - dv)
        store(out[B], i, b - db)
        removed += load(area, i) * (density * dv * (v - 0.5 * dv) + db * (b - 0.5 * db))
    return total(removed)


@kernel
def smooth(
    fields: Array, m: Medium, area: Array, scratch: Scratch, first: int, stop: int,
    span: float, removed: Array,
) -> None:  # fmt: skip
    """Filter rows first..stop-1 in place. `span` is the strength times the interval's duration."""
    ring = scratch.rings[-1]  # the last stage of a step has no use for its ring
    for j in range(first, stop + REACH):
        if j < stop:
            removed[j] = _filter_row(fields, m, area, j, span, ring[j % RING_ROWS])
        done = j - REACH  # no later row reads this one
        if done >= first:
            new, row = ring[done % RING_ROWS], fields[done]
            for i in range(PAD, PAD + m.width[done], lanes(fields)):
                store(row[V], i, simd.flushed(load(new[V], i), scratch.floor))
                store(row[B], i, simd.flushed(load(new[B], i), scratch.floor))
            close_row(row, m.width[done])
