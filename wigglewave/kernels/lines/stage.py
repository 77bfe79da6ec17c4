"""One RK4 step on the grid along the lines. `coefficients` states the equations.

An argument that is None takes its terms out of the compiled loop. So a cell pays for viscosity,
magnetic diffusion, turbulence and the one-sided differences at the ends only if it has them.
"""

from typing import NamedTuple

from wigglewave.kernels import simd
from wigglewave.kernels.compiler import inline, kernel, never_inline, routine
from wigglewave.kernels.lines import coefficients as plane
from wigglewave.kernels.lines.coefficients import Medium
from wigglewave.kernels.simd import Address, Vector, address, lanes, load, store
from wigglewave.kernels.stencils import Five, Rows, across, first, five_rows, product, upward
from wigglewave.kernels.stepping import RING_ROWS, Scratch, rows_due
from wigglewave.mesh.layout import CLOSURE_ROWS, PAD, RADIUS, STAGES
from wigglewave.model.arrays import Array, B, V

_PLANES_A_STAGE = plane.DIFFUSION_PLANES // STAGES


class Closure(NamedTuple):
    """What a row near an end needs besides the five rows around it."""

    slope: Array
    far: int
    far_row: Address
    per_norm: float
    end: Array
    signal: float


@inline
def closure_of(m: Medium, fields: Array, j: int, wrap: int, signals: Array, stage: int) -> Closure:
    """`signals` holds the base's driver for each stage, and then the far end's."""
    signal = signals[stage + STAGES * (j == m.top)]
    end = m.ends[0 if j == m.base else 1 if j == m.top else 2]
    far_row = address(fields[(j + m.far[j]) & wrap])
    return Closure(m.slope[j], m.far[j], far_row, m.per_norm[j], end, signal)


@inline
def is_near_an_end(m: Medium, j: int) -> bool:
    return min(j - m.base, m.top - j) < CLOSURE_ROWS


@inline
def _one_sided(w: Array, f: Five, far: Vector) -> Vector:
    """Differences from the centre come first, so that a constant gives exactly zero."""
    below, above = w[0] * (f[0] - f[2]) + w[1] * (f[1] - f[2]), w[3] * (f[3] - f[2])
    return below + above + w[4] * (f[4] - f[2]) + w[5] * (far - f[2])


@inline
def along(rows: Rows, i: int, closure: Closure | None) -> Vector:
    """The difference along the line, over `stencils.FIRST`."""
    if closure is not None:
        return _one_sided(closure.slope, upward(rows, i), load(closure.far_row, i))
    return first(upward(rows, i))


@inline
def _corners(k: Address, row_size: int, rows: Rows, i: int, lines: int, up: int) -> Vector:
    """What the four cells so many lines and rows away add to `_mixed`."""
    below, above = rows[2 - up], rows[2 + up]
    a, b = load(above, i - lines), load(above, i + lines)
    c, d = load(below, i - lines), load(below, i + lines)
    sideways = load(k, i + lines) * (b - d) - load(k, i - lines) * (a - c)
    return sideways + load(k, i + up * row_size) * (b - a) - load(k, i - up * row_size) * (d - c)


@inline
def _mixed(k: Address, row_size: int, rows: Rows, i: int, closure: Closure | None) -> Vector:
    """D_a(k f_z) + D_z(k f_a). `k` is indexed like the field.

    Taken four cells at a time, the sum fits in the registers.
    """
    if closure is not None:
        return _mixed_at_an_end(k, row_size, rows, i, closure)
    near = _corners(k, row_size, rows, i, 1, 1) - (1 / 8) * _corners(k, row_size, rows, i, 2, 1)
    far = _corners(k, row_size, rows, i, 1, 2) - (1 / 8) * _corners(k, row_size, rows, i, 2, 2)
    return near - (1 / 8) * far


@inline
def _mixed_at_an_end(k: Address, row_size: int, rows: Rows, i: int, closure: Closure) -> Vector:
    f_z = (
        along(rows, i - 2, closure), along(rows, i - 1, closure), along(rows, i, closure),
        along(rows, i + 1, closure), along(rows, i + 2, closure),
    )  # fmt: skip
    sideways = first(product(across(k, i), f_z))
    upflow = (
        load(k, i - 2 * row_size) * first(across(rows[0], i)),
        load(k, i - row_size) * first(across(rows[1], i)),
        load(k, i) * first(across(rows[2], i)),
        load(k, i + row_size) * first(across(rows[3], i)),
        load(k, i + 2 * row_size) * first(across(rows[4], i)),
    )
    far = load(k, i + closure.far * row_size) * first(across(closure.far_row, i))
    # The last term, which only an end row has, stops any flux through the boundary.
    return sideways + _one_sided(closure.slope, upflow, far) - 2 * closure.slope[2] * upflow[2]


@inline
def _exchange(planes: Address, i: int, pitch: int, stride: int, f: Five) -> Vector:
    """The pull of four neighbours, whose own weights lie `stride` apart."""
    before = load(planes, i - stride) * (f[1] - f[2])
    before += load(planes, i + pitch - 2 * stride) * (f[0] - f[2])
    return before + load(planes, i) * (f[3] - f[2]) + load(planes, i + pitch) * (f[4] - f[2])


@inline
def _diffusion(
    planes: Array, j: int, field: int, rows: Rows, column: int, closure: Closure | None
) -> Vector:
    own, pitch = address(planes[j]), planes.shape[2]
    i, row_size = simd.opaque(column + field * pitch), plane.DIFFUSION_PLANES * pitch
    f = upward(rows, i)
    pull = _exchange(own, column + plane.ALONG * pitch, pitch, row_size, f)
    if closure is not None:
        pull += load(own, column + plane.FAR * pitch) * (load(closure.far_row, i) - f[2])
        pull *= closure.per_norm
    pull += _exchange(own, column + plane.ACROSS * pitch, pitch, 1, across(rows[2], i))
    pull += load(own, column + plane.SELF * pitch) * f[2]
    pull += _mixed(address(planes[j, plane.MIXED - field]), row_size, rows, i, closure)
    return load(own, column + plane.PER_MASS * pitch) * pull


@inline
def _damping(planes: Array, field: int, own: Vector, other: Vector, i: int) -> Vector:
    gained = load(planes[plane.FROM_THE_OTHER + field], i) * other
    return gained - load(planes[plane.DAMPING], i) * own


@inline
def at_the_end(closure: Closure, field: int, rows: Rows, i: int, pitch: int) -> Vector:
    terms = closure.end[field]
    rate = load(terms[plane.OF_SIGNAL], i) * closure.signal
    for source in range(2):
        at = i + source * pitch
        rate += load(terms[plane.OF_VALUE + source], i) * load(rows[2], at)
        rate += load(terms[plane.OF_ALONG + source], i) * along(rows, at, closure)
        rate += load(terms[plane.OF_ACROSS + source], i) * first(across(rows[2], at))
    return rate


@inline
def _fetch(planes: Array, i: int, pitch: int) -> None:
    """Only the first stage reads from main memory. The four share the fetching of a coming row."""
    for k in range(_PLANES_A_STAGE):
        simd.prefetch(address(planes), i + k * pitch)


@routine
def _sweep(
    out: Array, start: Address, rows: Rows, j: int, lines: int, weight: float, floor: float,
    stiffness: Address, ahead: int, viscous: Array | None, magnetic: Array | None,
    cascade: Array | None, closure: Closure | None,
) -> None:  # fmt: skip
    """One stage along one row: out = start + weight * L rows."""
    never_inline()
    pitch = out.shape[1]
    for i in range(PAD, PAD + lines, lanes(out)):
        of_g = simd.opaque(i + pitch)
        omega = load(stiffness, i) * along(rows, of_g, closure)
        g = load(stiffness, of_g) * along(rows, i, closure)
        if viscous is not None:
            omega += _diffusion(viscous, j, V, rows, i, closure)
            _fetch(viscous, ahead + i, pitch)
        if magnetic is not None:
            g += _diffusion(magnetic, j, B, rows, i, closure)
            _fetch(magnetic, ahead + i, pitch)
        if cascade is not None:
            omega += _damping(cascade[j], V, load(rows[2], i), load(rows[2], of_g), i)
            g += _damping(cascade[j], B, load(rows[2], of_g), load(rows[2], i), i)
        if closure is not None:
            omega += at_the_end(closure, V, rows, i, pitch)
            g += at_the_end(closure, B, rows, i, pitch)
        store(out, i, simd.flushed(load(start, i) + weight * omega, floor))
        store(out, of_g, simd.flushed(load(start, of_g) + weight * g, floor))


@inline
def mirror(row: Array, lines: int) -> None:
    """Fill the ghost columns. Both fields are even about the axis, and vanish on the outer wall."""
    for field in range(2):
        for i in range(RADIUS):
            row[field, PAD - 1 - i] = row[field, PAD + i]
            row[field, PAD + lines + i] = -row[field, PAD + lines - 1 - i]


@kernel
def step(
    fields: Array, m: Medium, viscous: Array | None, magnetic: Array | None, cascade: Array | None,
    scratch: Scratch, first: int, stop: int, first_front: int, stop_front: int, dt: float,
    signal: Array,
) -> None:  # fmt: skip
    """Advance rows first..stop-1 of `fields` by dt, in the pipeline that `stepping` describes."""
    for front in range(first_front, stop_front):
        for stage in range(STAGES):
            source = fields if stage == 0 else scratch.rings[stage - 1]
            wrap, weight = -1 if stage == 0 else RING_ROWS - 1, dt / (STAGES - stage)
            for j in rows_due(front, stage, first, m.base, m.top):
                is_last = stage == STAGES - 1
                out = fields[j] if is_last else scratch.rings[stage, j & (RING_ROWS - 1)]
                start, rows = address(fields[j]), five_rows(source, j, wrap)
                stiffness = address(m.stiffness[j])
                ahead = (front + RADIUS + 1) * plane.DIFFUSION_PLANES + stage * _PLANES_A_STAGE
                ahead *= fields.shape[2]
                common = out, start, rows, j, m.lines, weight, scratch.floor, stiffness, ahead
                if is_near_an_end(m, j):
                    closure = closure_of(m, source, j, wrap, signal, stage)
                    _sweep(*common, viscous, magnetic, cascade, closure)
                else:
                    _sweep(*common, viscous, magnetic, cascade, None)
                mirror(out, m.lines)


@kernel
def add_rates(
    out: Array, fields: Array, m: Medium, viscous: Array | None, magnetic: Array | None,
    cascade: Array | None, signals: Array,
) -> None:  # fmt: skip
    """Add du/dt = L u, with the driver's part, to `out`. It needs the whole grid in `fields`."""
    for j in range(m.base, m.top + 1):
        rows, stiffness = five_rows(fields, j, -1), address(m.stiffness[j])
        common = out[j], address(out[j]), rows, j, m.lines, 1.0, 0.0, stiffness, 0
        if is_near_an_end(m, j):
            _sweep(*common, viscous, magnetic, cascade, closure_of(m, fields, j, -1, signals, 0))
        else:
            _sweep(*common, viscous, magnetic, cascade, None)
