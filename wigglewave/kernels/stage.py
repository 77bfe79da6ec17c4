"""One RK4 stage along one row: out = start + weight * L source. A run spends its time here.

`medium` states the equations. An argument that is None takes its terms out of the compiled
loop, so a cell pays for resistivity, absorption or flushing only where it has them.
"""

from typing import NamedTuple

from wigglewave.kernels.coefficients import (
    FIELD_R,
    FIELD_Z,
    SPREADING,
    STIFFNESS,
    VISCOUS_R,
    VISCOUS_Z,
    Base,
    Medium,
    Resistivity,
)
from wigglewave.kernels.compiler import inline, never_inline, routine
from wigglewave.kernels.simd import (
    Address,
    Vector,
    address,
    flushed,
    lanes,
    load,
    opaque,
    prefetch,
    store,
)
from wigglewave.kernels.stencils import CENTRE, Local, Rows, closure, interior
from wigglewave.model.arrays import Array
from wigglewave.planning.layout import PAD, B, V

Planes = tuple[int, int, int]  # one column's flat index in each plane of a row


class Row(NamedTuple):
    """What a stage needs of its row, small enough to stay in registers."""

    j: int
    pitch: int
    weight: float  # the stage's share of dt
    start: Address
    out: Address
    columns: Address
    cells: Address
    tension: float
    per_dz: float
    viscous_rr: float
    viscous_zz: float


class Damping(NamedTuple):
    top_rate: float
    side_speed: float
    side_rate: Address


@inline
def row_of(m: Medium, j: int, weight: float, start: Array, out: Array) -> Row:
    return Row(
        j, out.shape[1], weight, address(start), address(out), address(m.columns),
        address(m.cells[j]), m.tension[j], m.per_dz[j], m.viscous_rr[j], m.viscous_zz[j],
    )  # fmt: skip


@inline
def damping_of(m: Medium, j: int) -> Damping:
    return Damping(m.top_rate[j], m.side_speed[j], address(m.side_rate))


@inline
def absorption(damping: Damping, i: int) -> Vector:
    return damping.top_rate + damping.side_speed * load(damping.side_rate, i)


@inline
def _planes(row: Row, i: int) -> Planes:
    """Left to itself, LLVM keeps a pointer for every plane of every row, and runs out."""
    return i, opaque(i + row.pitch), opaque(i + 2 * row.pitch)


@inline
def _diffusion(rr: float, zz: float, f: Local) -> Vector:
    return -CENTRE * (rr + zz) * f.value + rr * f.rr + zz * f.zz


@inline
def _advanced(
    row: Row, at: Planes, v: Local, b: Local, eta: Resistivity | None, damping: Damping | None
) -> tuple[Vector, Vector]:
    field_r, field_z = load(row.columns, at[FIELD_R]), load(row.columns, at[FIELD_Z]) * row.per_dz
    spreading = load(row.columns, at[SPREADING])
    twisting = field_r * v.r - spreading * v.value + field_z * v.z
    new_b = load(row.start, at[B]) + row.weight * row.tension * twisting
    viscous = _diffusion(row.viscous_rr, row.viscous_zz, v)
    viscous += load(row.cells, at[VISCOUS_R]) * v.r
    viscous += load(row.cells, at[VISCOUS_Z]) * v.z
    torque = load(row.cells, at[STIFFNESS]) * (spreading * b.value + field_r * b.r + field_z * b.z)
    new_v = load(row.start, at[V]) + row.weight * (viscous + torque)
    if eta is not None:
        resistive = _diffusion(eta.rr[row.j], eta.zz[row.j], b) + eta.z[row.j] * b.z
        resistive += load(eta.r, at[0]) * b.r - load(eta.hoop, at[0]) * b.value
        new_b += row.weight * resistive
    if damping is not None:
        loss = row.weight * absorption(damping, at[0])
        new_v, new_b = new_v - loss * v.value, new_b - loss * b.value
    return new_v, new_b


@inline
def _write(row: Row, at: Planes, v: Vector, b: Vector, floor: float | None) -> None:
    if floor is not None:
        v, b = flushed(v, floor), flushed(b, floor)
    store(row.out, at[B], b)
    store(row.out, at[V], v)


@routine
def sweep(
    row: Row, source: Rows, i: int, stop: int, upcoming: Address,
    eta: Resistivity | None, damping: Damping | None, floor: float | None,
) -> None:  # fmt: skip
    """Columns i..stop-1 of an interior row, while fetching the same columns of `upcoming`."""
    never_inline()
    while i < stop:
        at = _planes(row, i)
        v, b = _advanced(row, at, interior(source, at[V]), interior(source, at[B]), eta, damping)
        _write(row, at, v, b, floor)
        prefetch(upcoming, i)
        if floor is not None:
            prefetch(upcoming, at[B])
        i += lanes(upcoming)


@routine
def sweep_closure(
    row: Row, source: Array, stop: int, eta: Resistivity | None, damping: Damping, floor: float,
    base: Base, signal: float,
) -> None:  # fmt: skip
    """One of the rows at the base. The lowest also feels the driver."""
    for i in range(PAD, stop, lanes(source)):
        at, v, b = _planes(row, i), closure(source, V, row.j, i), closure(source, B, row.j, i)
        new_v, new_b = _advanced(row, at, v, b, eta, damping)
        if row.j == 0:
            miss = load(base.of_v, i) * v.value + load(base.of_b, i) * b.value
            miss = row.weight * (miss - load(base.shape, i) * signal)
            new_v, new_b = new_v - load(base.to_v, i) * miss, new_b - load(base.to_b, i) * miss
        _write(row, at, new_v, new_b, floor)
