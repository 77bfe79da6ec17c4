"""One RK4 stage along one row: out = start + weight * L source. A run spends its time here.

`coefficients` states the equations. An argument that is None takes its terms out of the compiled
loop, so a cell pays for diffusion of b, absorption or flushing only if it has them.
"""

from typing import NamedTuple

from wigglewave.kernels import simd, stencils
from wigglewave.kernels.compiler import inline, never_inline, routine
from wigglewave.kernels.cylindrical import coefficients as plane
from wigglewave.kernels.cylindrical.coefficients import Medium, Penalty, Resistivity
from wigglewave.kernels.simd import Address, Vector, address, lanes, load, store, zeros_like
from wigglewave.kernels.stencils import CENTRE, CLOSURE_FIRST, Local, Rows, across, closure, first
from wigglewave.mesh.layout import CLOSURE_SPAN, PAD
from wigglewave.model.arrays import Array, B, V

Planes = tuple[int, int, int]  # one column's flat index in each plane of a row
Pair = tuple[Vector, Vector]


class Row(NamedTuple):
    """What a stage needs of its row, small enough to stay in registers."""

    j: int
    pitch: int
    weight: float  # the stage's share of dt
    start: Address
    out: Address
    columns: Address
    cells: Address
    hoop: Address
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
        j, out.shape[1], weight, address(start), address(out),
        address(m.columns[m.columns_of_row[j]]), address(m.cells[j]), address(m.hoop),
        m.tension[j], m.per_dz[j], m.viscous_rr[j], m.viscous_zz[j],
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
    return i, simd.opaque(i + row.pitch), simd.opaque(i + 2 * row.pitch)


@inline
def _diffusion(rr: float, zz: float, f: Local) -> Vector:
    return -CENTRE * (rr + zz) * f.value + rr * f.rr + zz * f.zz


@inline
def _along_field(row: Row, at: Planes, v: Local, b: Local) -> Pair:
    """B.grad v - c v and B.grad b + c b."""
    field_r = load(row.columns, at[plane.FIELD_R])
    field_z = load(row.columns, at[plane.FIELD_Z]) * row.per_dz
    spreading = load(row.columns, at[plane.SPREADING])
    twisting = field_r * v.r - spreading * v.value + field_z * v.z
    return twisting, spreading * b.value + field_r * b.r + field_z * b.z


@inline
def _collisional(planes: Array, i: int, b: Local, b_rz: Vector) -> Vector:
    rr, zz = load(planes[plane.OF_RR], i), load(planes[plane.OF_ZZ], i)
    second = rr * b.rr + zz * b.zz + load(planes[plane.OF_RZ], i) * b_rz
    plain = (load(planes[plane.OF_VALUE], i) - CENTRE * (rr + zz)) * b.value
    return second + load(planes[plane.OF_R], i) * b.r + load(planes[plane.OF_Z], i) * b.z + plain


@inline
def _advanced(
    row: Row, at: Planes, v: Local, b: Local, eta: Resistivity | None,
    damping: Damping | None,
) -> Pair:  # fmt: skip
    twisting, pull = _along_field(row, at, v, b)
    new_b = load(row.start, at[B]) + row.weight * row.tension * twisting
    viscous = _diffusion(row.viscous_rr, row.viscous_zz, v)
    viscous += load(row.cells, at[plane.VISCOUS_R]) * (v.r - load(row.hoop, at[0]) * v.value)
    viscous += load(row.cells, at[plane.VISCOUS_Z]) * v.z
    torque = load(row.cells, at[plane.STIFFNESS]) * pull
    new_v = load(row.start, at[V]) + row.weight * (viscous + torque)
    if eta is not None:
        resistive = _diffusion(eta.rr[row.j], eta.zz[row.j], b) + eta.z[row.j] * b.z
        resistive += eta.rr[row.j] * (load(eta.r, at[0]) * b.r - load(eta.hoop, at[0]) * b.value)
        new_b += row.weight * resistive
    if damping is not None:
        loss = row.weight * absorption(damping, at[0])
        new_v, new_b = new_v - loss * v.value, new_b - loss * b.value
    return new_v, new_b


@inline
def _write(row: Row, at: Planes, v: Vector, b: Vector, floor: float | None) -> None:
    if floor is not None:
        v, b = simd.flushed(v, floor), simd.flushed(b, floor)
    store(row.out, at[B], b)
    store(row.out, at[V], v)


@routine
def sweep(
    row: Row, source: Rows, i: int, stop: int, upcoming: Address, eta: Resistivity | None,
    collisions: Array | None, damping: Damping | None, floor: float | None,
) -> None:  # fmt: skip
    """Columns i..stop-1 of an interior row, while fetching the same columns of `upcoming`."""
    never_inline()
    while i < stop:
        at = _planes(row, i)
        v, b = stencils.interior(source, at[V]), stencils.interior(source, at[B])
        new_v, new_b = _advanced(row, at, v, b, eta, damping)
        if collisions is not None:
            b_rz = stencils.mixed(source, at[B])
            new_b += row.weight * _collisional(collisions[row.j], i, b, b_rz)
        _write(row, at, new_v, new_b, floor)
        simd.prefetch(upcoming, i)
        if floor is not None:
            simd.prefetch(upcoming, at[B])
        i += lanes(upcoming)


@routine
def sweep_closure(
    row: Row, source: Array, stop: int, eta: Resistivity | None,
    collisions: Array | None, damping: Damping, floor: float, base: Penalty, signal: float,
) -> None:  # fmt: skip
    """One of the rows at the base. The lowest also feels the driver."""
    for i in range(PAD, stop, lanes(source)):
        at, v, b = _planes(row, i), closure(source, V, row.j, i), closure(source, B, row.j, i)
        new_v, new_b = _advanced(row, at, v, b, eta, damping)
        if collisions is not None:
            b_rz = zeros_like(source)
            for k in range(CLOSURE_SPAN):
                b_rz += CLOSURE_FIRST[row.j, k] * first(across(source[k, B], i))
            new_b += row.weight * _collisional(collisions[row.j], i, b, b_rz)
        if row.j == 0:
            miss = load(base.of_v, i) * v.value + load(base.of_b, i) * b.value
            miss = row.weight * (miss - load(base.shape, i) * signal)
            new_v, new_b = new_v - load(base.to_v, i) * miss, new_b - load(base.to_b, i) * miss
            new_v += row.weight * load(base.free_v, i) * stencils.slope_at_base(source, V, i)
            new_b += row.weight * load(base.free_b, i) * stencils.slope_at_base(source, B, i)
        _write(row, at, new_v, new_b, floor)
