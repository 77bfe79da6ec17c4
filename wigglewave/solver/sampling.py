"""Once a stride: add to the window's averages, and measure each row's energy and losses.

Averages of products, <v^2>, <b^2>, <v b> and the heating, serve any number of modes with four
arrays. With samples that divide the period they equal the Fourier amplitudes' products exactly,
and having no fast phase they interpolate well onto magnetic surfaces.
"""

from typing import Any, NamedTuple

import numpy as np

from wigglewave.model.case import Array
from wigglewave.solver.compiler import inline, kernel, summing_routine
from wigglewave.solver.layout import CLOSURE_ROWS, PAD, B, V
from wigglewave.solver.medium import Medium, Resistivity
from wigglewave.solver.stencils import (
    FIRST,
    SECOND,
    Five,
    Real,
    across,
    at,
    closure,
    first,
    five_rows,
    upward,
)

V_SQUARED, B_SQUARED, V_TIMES_B, HEATING = range(4)
STORED, DISSIPATED, ABSORBED = range(3)


class Gauge(NamedTuple):
    """Weights of the sums along a row. All are [column]."""

    area: Array  # of each cell's ring, over 2 pi dr^2
    physical: Array  # the share of the cell that is inside r_max
    hoop: Array  # dr / r


class Slopes(NamedTuple):
    """First differences, and what the second differences dissipate beyond their squares."""

    value: Real
    r: Real
    z: Real
    rough_r: Real
    rough_z: Real


@inline
def _roughness(f: Five, real: Any) -> Real:
    """Makes the heat exactly what the scheme removes: D2 = D1^2 + d^6/18 - d^8/144."""
    below = f[3] - f[0] - real(3) * (f[2] - f[1])
    above = f[4] - f[1] - real(3) * (f[3] - f[2])
    fourth = above - below
    return real(1 / 36) * (below * below + above * above) + real(1 / 144) * fourth * fourth


@inline
def _slopes(fields: Array, field: int, j: int, i: int, at_base: bool) -> Slopes:
    real = fields.dtype.type
    f = across(fields[j, field], i)
    if at_base:
        z, rough_z = closure(fields, field, j, i).z, real(0)
    else:
        g = upward(five_rows(fields, field, j, -1), i)
        z, rough_z = first(g, real), _roughness(g, real)
    return Slopes(f[2], real(FIRST) * first(f, real), real(FIRST) * z, _roughness(f, real), rough_z)


@inline
def _heating(
    fields: Array, m: Medium, eta: Resistivity | None, gauge: Gauge, j: int, i: int, at_base: bool
) -> tuple[Real, Real]:
    """rho nu |grad v|^2 + eta |curl b|^2 / mu0, and rho / rho0."""
    v = _slopes(fields, V, j, i, at_base)
    density = m.tension[j] / m.stiffness[at(j), at(i)]
    heat = m.viscous_rr[j] * (v.r * v.r + v.rough_r) + m.viscous_zz[j] * (v.z * v.z + v.rough_z)
    heat *= density
    if eta is not None:
        b = _slopes(fields, B, j, i, at_base)
        current = b.r + gauge.hoop[at(i)] * b.value
        heat += eta.rr[j] * (current * current + b.rough_r) + eta.zz[j] * (b.z * b.z + b.rough_z)
    return fields.dtype.type(1 / SECOND) * heat, density


@inline
def _sample_row(
    fields: Array, m: Medium, eta: Resistivity | None, gauge: Gauge, j: int, at_base: bool,
    weight: Real, sums: Array,
) -> tuple[Real, Real, Real]:  # fmt: skip
    real = fields.dtype.type
    stored = dissipated = lost = real(0)
    for i in range(PAD, PAD + m.width[j]):
        v, b = fields[at(j), V, at(i)], fields[at(j), B, at(i)]
        heat, density = _heating(fields, m, eta, gauge, j, i, at_base)
        sums[V_SQUARED, at(i)] += weight * v * v
        sums[B_SQUARED, at(i)] += weight * b * b
        sums[V_TIMES_B, at(i)] += weight * v * b
        sums[HEATING, at(i)] += weight * heat
        twice_energy, area = density * v * v + b * b, gauge.area[at(i)]
        absorption = m.top_rate[j] + m.side_speed[j] * m.side_rate[at(i)]
        stored += area * twice_energy
        dissipated += area * gauge.physical[at(i)] * heat
        lost += area * (heat + absorption * twice_energy)
    return real(0.5) * stored, dissipated, lost - dissipated


@summing_routine
def _sample_rows(
    fields: Array, m: Medium, eta: Resistivity | None, gauge: Gauge, first: int, has_base: bool,
    weight: Real, sums: Array, totals: Array,
) -> None:  # fmt: skip
    for k in range(len(sums)):
        j = first + k
        # Two calls, so that the compiler sees a constant and vectorises the common one.
        if has_base and j < CLOSURE_ROWS:
            found = _sample_row(fields, m, eta, gauge, j, True, weight, sums[k])
        else:
            found = _sample_row(fields, m, eta, gauge, j, False, weight, sums[k])
        totals[k, STORED], totals[k, DISSIPATED], totals[k, ABSORBED] = found


@kernel
def sample(
    fields: Array, m: Medium, eta: Resistivity | None, gauge: Gauge, first: int, has_base: bool,
    weight: float, sums: Array, totals: Array,
) -> None:  # fmt: skip
    """Add to sums[k] and fill totals[k] for the rows first + k."""
    _sample_rows(fields, m, eta, gauge, first, has_base, fields.dtype.type(weight), sums, totals)


@summing_routine
def _change_in_row(m: Medium, area: Array, j: int, width: int, new: Array, old: Array) -> Real:
    change = new.dtype.type(0)
    for i in range(PAD, PAD + width):
        impedance = np.sqrt(m.tension[j] / m.stiffness[at(j), at(i)])
        flux = abs(new[V_TIMES_B, at(i)] - old[V_TIMES_B, at(i)])
        kinetic = impedance * abs(new[V_SQUARED, at(i)] - old[V_SQUARED, at(i)])
        change += area[at(i)] * abs(m.field_z[at(i)]) * (flux + kinetic)
    return change * m.tension[j] / 2


@kernel
def compare_and_clear(
    m: Medium, area: Array, first: int, judged: Array, new: Array, old: Array
) -> float:
    """The largest change of flux through any row between two windows. Leaves `old` zero."""
    largest = 0.0
    for k in range(len(new)):
        j = first + k
        largest = max(largest, _change_in_row(m, area, j, judged[k], new[k], old[k]))
        for product in range(old.shape[1]):
            for i in range(PAD, PAD + m.width[j]):
                old[k, product, at(i)] = 0
    return largest
