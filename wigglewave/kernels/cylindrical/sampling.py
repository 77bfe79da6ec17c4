"""Once a sampling interval: add to the window's averages, and sum each row's energy and losses."""

from typing import NamedTuple

from wigglewave.kernels import simd, stencils
from wigglewave.kernels import sums as summed
from wigglewave.kernels.compiler import inline, kernel
from wigglewave.kernels.cylindrical import coefficients as plane
from wigglewave.kernels.cylindrical.coefficients import Medium, Resistivity
from wigglewave.kernels.cylindrical.stage import absorption, damping_of
from wigglewave.kernels.simd import Vector, lanes, load, store, total, zeros_like
from wigglewave.kernels.stencils import FIRST, SECOND, Five, across, first
from wigglewave.kernels.sums import add
from wigglewave.mesh.layout import CLOSURE_ROWS, PAD
from wigglewave.model.arrays import Array, B, V


class Gauge(NamedTuple):
    """Weights of the sums along a row. The arrays are [column]."""

    area: Array  # of each cell's ring, over 2 pi dr^2
    physical: Array  # the share of the cell that is inside r_max
    hoop: Array  # dr / r
    per_dr: float


@inline
def _slope_squared(f: Five, hoop: Vector) -> Vector:
    slope = FIRST * first(f) + hoop
    return slope * slope + stencils.roughness(f)


class Slopes(NamedTuple):
    """A field's slopes times the spacings, and their squares as the scheme feels them."""

    r: Vector
    z: Vector
    r_squared: Vector
    z_squared: Vector


@inline
def _slopes(fields: Array, field: int, j: int, i: int, at_base: bool, hoop: Vector) -> Slopes:
    in_r = across(fields[j, field], i)
    r, r_squared = FIRST * first(in_r) + hoop, _slope_squared(in_r, hoop)
    if at_base:
        z = FIRST * stencils.closure(fields, field, j, i).z
        return Slopes(r, z, r_squared, z * z)
    in_z = stencils.upward(stencils.five_rows(fields, j, -1), i + field * fields.shape[2])
    return Slopes(r, FIRST * first(in_z), r_squared, _slope_squared(in_z, zeros_like(fields)))


@inline
def _tension(fields: Array, m: Medium, j: int, i: int, at_base: bool) -> Vector:
    """The acceleration by magnetic tension, as a stage has it."""
    b, field = _slopes(fields, B, j, i, at_base, zeros_like(fields)), m.columns[m.columns_of_row[j]]
    pull = load(field[plane.FIELD_R], i) * b.r + load(field[plane.FIELD_Z], i) * m.per_dz[j] * b.z
    pull = pull * (1 / FIRST) + load(field[plane.SPREADING], i) * load(fields[j, B], i)
    return load(m.cells[j, plane.STIFFNESS], i) * pull


@inline
def _collisional_heat(
    m: Medium, collisions: Array, per_dr: float, j: int, i: int, b: Slopes
) -> tuple[Vector, Vector]:
    """eta |J|^2 and eta_A (e.J)^2."""
    field, per_dz = m.columns[m.columns_of_row[j]], m.per_dz[j] / FIRST
    b_r, b_z = load(field[plane.FIELD_R], i) * (1 / (FIRST * per_dr)), load(field[plane.FIELD_Z], i)
    in_r, in_z = per_dr * per_dr * b.r_squared, per_dz * per_dz * b.z_squared
    along = b_r * b_r * in_r + b_z * b_z * in_z + 2 * per_dr * per_dz * b_r * b_z * b.r * b.z
    along = along / simd.maximum(b_r * b_r + b_z * b_z, 1e-30)
    eta, eta_a = load(collisions[j, plane.OHMIC], i), load(collisions[j, plane.AMBIPOLAR], i)
    return eta * (in_r + in_z), eta_a * along


@inline
def _sample_row(
    fields: Array, m: Medium, eta: Resistivity | None, collisions: Array | None, gauge: Gauge,
    j: int, weight: float, sums: Array,
) -> tuple[float, float, float]:  # fmt: skip
    """Return the row's energy, its heating, and what the layers take."""
    stored = dissipated = absorbed = zeros_like(fields)
    at_base = j - m.base < CLOSURE_ROWS
    for i in range(PAD, PAD + m.width[j], lanes(fields)):
        v, b = load(fields[j, V], i), load(fields[j, B], i)
        density = m.tension[j] / load(m.cells[j, plane.STIFFNESS], i)
        shear = _slopes(fields, V, j, i, at_base, -FIRST * load(m.hoop, i) * v)
        heat = m.viscous_rr[j] * shear.r_squared + m.viscous_zz[j] * shear.z_squared
        heat *= density * (1 / SECOND)
        if eta is not None:
            current = _slopes(fields, B, j, i, at_base, load(gauge.hoop, i) * b)
            ohmic = (eta.rr[j] * current.r_squared + eta.zz[j] * current.z_squared) * (1 / SECOND)
            heat += ohmic
            add(sums, summed.OHMIC_HEATING, i, weight * ohmic)
        if collisions is not None:
            current = _slopes(fields, B, j, i, at_base, load(gauge.hoop, i) * b)
            ohmic, ambipolar = _collisional_heat(m, collisions, gauge.per_dr, j, i, current)
            heat += ohmic + ambipolar
            add(sums, summed.OHMIC_HEATING, i, weight * ohmic)
            add(sums, summed.AMBIPOLAR_HEATING, i, weight * ambipolar)
        add(sums, summed.V_SQUARED, i, weight * v * v)
        add(sums, summed.B_SQUARED, i, weight * b * b)
        add(sums, summed.V_TIMES_B, i, weight * v * b)
        add(sums, summed.HEATING, i, weight * heat)
        add(sums, summed.B_TIMES_TENSION, i, weight * b * _tension(fields, m, j, i, at_base))
        twice_energy, area = density * v * v + b * b, load(gauge.area, i)
        heat_inside = load(gauge.physical, i) * heat
        stored += area * twice_energy
        dissipated += area * heat_inside
        absorbed += area * (heat - heat_inside + absorption(damping_of(m, j), i) * twice_energy)
    return total(stored) / 2, total(dissipated), total(absorbed)


@kernel
def sample(
    fields: Array, m: Medium, eta: Resistivity | None, collisions: Array | None, gauge: Gauge,
    first: int, weight: float, sums: Array, totals: Array,
) -> None:  # fmt: skip
    """Add to sums[k] and fill totals[k] for the rows first + k."""
    for k in range(len(sums)):
        j = first + k
        found = _sample_row(fields, m, eta, collisions, gauge, j, weight, sums[k])
        totals[k, summed.STORED], totals[k, summed.DISSIPATED], totals[k, summed.ABSORBED] = found


@kernel
def compare_and_clear(
    m: Medium, area: Array, first: int, judged: Array, new: Array, old: Array
) -> tuple[float, float, float]:
    """Return the largest changes between two windows, and leave `old` zero.

    They are those of the flux through a row and of the rms of v, and then the peak of that rms.
    """
    flux_change, rms_change, peak = 0.0, zeros_like(new), zeros_like(new)
    for k in range(len(new)):
        j, change = first + k, zeros_like(new)
        field_z = m.columns[m.columns_of_row[j], plane.FIELD_Z]
        for i in range(PAD, PAD + judged[k], lanes(new)):
            impedance = simd.sqrt(m.tension[j] / load(m.cells[j, plane.STIFFNESS], i))
            flux = load(new[k, summed.V_TIMES_B], i) - load(old[k, summed.V_TIMES_B], i)
            now, before = load(new[k, summed.V_SQUARED], i), load(old[k, summed.V_SQUARED], i)
            weight = load(area, i) * simd.magnitude(load(field_z, i))
            change += weight * (simd.magnitude(flux) + impedance * simd.magnitude(now - before))
            moved = simd.magnitude(simd.sqrt(now) - simd.sqrt(before))
            rms_change = simd.maximum(rms_change, moved)
            peak = simd.maximum(peak, now)
        flux_change = max(flux_change, total(change) * m.tension[j] / 2)
        for sums in old[k]:
            for i in range(PAD, PAD + m.width[j], lanes(old)):
                store(sums, i, 0.0)
    return flux_change, simd.largest(rms_change), simd.largest(simd.sqrt(peak))
