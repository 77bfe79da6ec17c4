"""Once a stride: add to the window's averages, and measure each row's energy and losses.

Averages of products, <v^2>, <b^2>, <v b> and the heating, serve any number of modes with four
arrays. With samples that divide the period they equal the Fourier amplitudes' products exactly,
and having no fast phase they interpolate well onto magnetic surfaces.
"""

from typing import NamedTuple

from wigglewave.kernels.coefficients import FIELD_Z, STIFFNESS, Medium, Resistivity
from wigglewave.kernels.compiler import inline, kernel
from wigglewave.kernels.simd import Vector, lanes, load, magnitude, sqrt, store, total, zeros_like
from wigglewave.kernels.stage import absorption, damping_of
from wigglewave.kernels.stencils import (
    FIRST,
    SECOND,
    Five,
    across,
    closure,
    first,
    five_rows,
    upward,
)
from wigglewave.model.arrays import Array
from wigglewave.planning.layout import CLOSURE_ROWS, PAD, B, V

V_SQUARED, B_SQUARED, V_TIMES_B, HEATING = range(4)
STORED, DISSIPATED, ABSORBED = range(3)


class Gauge(NamedTuple):
    """Weights of the sums along a row. All are [column]."""

    area: Array  # of each cell's ring, over 2 pi dr^2
    physical: Array  # the share of the cell that is inside r_max
    hoop: Array  # dr / r


@inline
def _slope_squared(f: Five, hoop: Vector) -> Vector:
    """(h f' + hoop)^2, with the sixth-order terms that make it just what the scheme dissipates."""
    slope = FIRST * first(f) + hoop
    below = f[3] - f[0] - 3 * (f[2] - f[1])
    above = f[4] - f[1] - 3 * (f[3] - f[2])
    fourth = above - below
    return slope * slope + (1 / 36) * (below * below + above * above) + (1 / 144) * fourth * fourth


@inline
def _squares(
    fields: Array, field: int, j: int, i: int, at_base: bool, hoop: Vector
) -> tuple[Vector, Vector]:
    """The squared slopes in r and in z."""
    in_r = _slope_squared(across(fields[j, field], i), hoop)
    if at_base:
        slope = FIRST * closure(fields, field, j, i).z
        return in_r, slope * slope
    return in_r, _slope_squared(
        upward(five_rows(fields, j, -1), i + field * fields.shape[2]), zeros_like(fields)
    )


@inline
def _add(sums: Array, product: int, i: int, value: Vector) -> None:
    store(sums[product], i, load(sums[product], i) + value)


@inline
def _sample_row(
    fields: Array, m: Medium, eta: Resistivity | None, gauge: Gauge, j: int, at_base: bool,
    weight: float, sums: Array,
) -> tuple[float, float, float]:  # fmt: skip
    """The heating is rho nu |grad v|^2 + eta |curl b|^2 / mu0."""
    stored = dissipated = absorbed = zeros_like(fields)
    for i in range(PAD, PAD + m.width[j], lanes(fields)):
        v, b = load(fields[j, V], i), load(fields[j, B], i)
        density = m.tension[j] / load(m.cells[j, STIFFNESS], i)
        in_r, in_z = _squares(fields, V, j, i, at_base, zeros_like(fields))
        heat = density * (m.viscous_rr[j] * in_r + m.viscous_zz[j] * in_z)
        if eta is not None:
            in_r, in_z = _squares(fields, B, j, i, at_base, load(gauge.hoop, i) * b)
            heat += eta.rr[j] * in_r + eta.zz[j] * in_z
        heat *= 1 / SECOND
        _add(sums, V_SQUARED, i, weight * v * v)
        _add(sums, B_SQUARED, i, weight * b * b)
        _add(sums, V_TIMES_B, i, weight * v * b)
        _add(sums, HEATING, i, weight * heat)
        twice_energy, area = density * v * v + b * b, load(gauge.area, i)
        heat_inside = load(gauge.physical, i) * heat
        stored += area * twice_energy
        dissipated += area * heat_inside
        absorbed += area * (heat - heat_inside + absorption(damping_of(m, j), i) * twice_energy)
    return total(stored) / 2, total(dissipated), total(absorbed)


@kernel
def sample(
    fields: Array, m: Medium, eta: Resistivity | None, gauge: Gauge, first: int, has_base: bool,
    weight: float, sums: Array, totals: Array,
) -> None:  # fmt: skip
    """Add to sums[k] and fill totals[k] for the rows first + k."""
    for k in range(len(sums)):
        j = first + k
        found = _sample_row(
            fields, m, eta, gauge, j, has_base and j < CLOSURE_ROWS, weight, sums[k]
        )
        totals[k, STORED], totals[k, DISSIPATED], totals[k, ABSORBED] = found


@kernel
def compare_and_clear(
    m: Medium, area: Array, first: int, judged: Array, new: Array, old: Array
) -> float:
    """The largest change of flux through any row between two windows. Leaves `old` zero."""
    largest = 0.0
    for k in range(len(new)):
        j, change = first + k, zeros_like(new)
        for i in range(PAD, PAD + judged[k], lanes(new)):
            impedance = sqrt(m.tension[j] / load(m.cells[j, STIFFNESS], i))
            flux = load(new[k, V_TIMES_B], i) - load(old[k, V_TIMES_B], i)
            kinetic = impedance * (load(new[k, V_SQUARED], i) - load(old[k, V_SQUARED], i))
            weight = load(area, i) * magnitude(load(m.columns[FIELD_Z], i))
            change += weight * (magnitude(flux) + magnitude(kinetic))
        largest = max(largest, total(change) * m.tension[j] / 2)
        for sums in old[k]:
            for i in range(PAD, PAD + m.width[j], lanes(old)):
                store(sums, i, 0.0)
    return largest
