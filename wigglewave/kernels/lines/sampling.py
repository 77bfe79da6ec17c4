"""Once a sampling interval: add to the window's averages, and sum each row's energy and heating.

Where nearly all of the wave is reflected, the product Omega G at a node is too rough a measure of
the net flux. The scheme has a flux of its own between any two rows: a sum of products of Omega at
one row and G at another. What it loses from one row to the next is exactly what the row gains.
"""

from wigglewave.kernels import simd
from wigglewave.kernels import sums as summed
from wigglewave.kernels.compiler import inline, kernel
from wigglewave.kernels.lines import coefficients as plane
from wigglewave.kernels.lines.coefficients import Medium
from wigglewave.kernels.lines.stage import along, at_the_end, closure_of, is_near_an_end
from wigglewave.kernels.simd import Vector, lanes, load, store, total, zeros_like
from wigglewave.kernels.stencils import FIRST, across, first, five_rows, fourth, roughness, upward
from wigglewave.kernels.sums import add
from wigglewave.mesh.closure import CLOSURE_NORM, REACH
from wigglewave.mesh.layout import EXTRA_LINE_SUMS, PAD
from wigglewave.model.arrays import Array, B, V

#: Before the last sum come three more: Omega G at the node; one that only runs of format 3 used,
#: and that their checkpoints hold; and G.
AT_THE_NODE, _, MEAN_G = range(-EXTRA_LINE_SUMS - 1, -1)
_END_NORM = CLOSURE_NORM[0]


@inline
def _add_flux(fields: Array, m: Medium, j: int, weight: float, row: Array) -> None:
    pairs = m.flux_pairs[j]
    for low in range(len(pairs)):
        for high in range(low + 1, len(pairs)):
            if pairs[low, high]:
                a, b = fields[j + low - REACH], fields[j + high - REACH]
                for i in range(PAD, PAD + m.lines, lanes(fields)):
                    both = load(a[V], i) * load(b[B], i) + load(b[V], i) * load(a[B], i)
                    add(row, summed.V_TIMES_B, i, weight * pairs[low, high] * both)


@inline
def _roughness_at_an_end(fields: Array, form: Array, field: int, j: int, i: int) -> Vector:
    found, own = zeros_like(fields), load(fields[j, field], i)
    for a in range(len(form)):
        for b in range(len(form)):
            if form[a, b]:
                f, g = load(fields[j + a - REACH, field], i), load(fields[j + b - REACH, field], i)
                found += form[a, b] * (f - own) * (g - own)
    return found


@inline
def _heating(
    fields: Array, m: Medium, k: Array, field: int, j: int, column: int, weight: float, row: Array
) -> Vector:
    """Return that of all of a field's terms, and add each one's part to its own sum."""
    rows, i = five_rows(fields, j, -1), column + field * fields.shape[2]
    f = across(rows[2], i)
    if is_near_an_end(m, j):
        f_z = along(rows, i, closure_of(m, fields, j, -1, m.undriven, 0))
        rough_z = _roughness_at_an_end(fields, m.roughness[j], field, j, column)
    else:
        f_z, rough_z = along(rows, i, None), roughness(upward(rows, i))
    f_a = FIRST * first(f) + load(k[plane.HOOP_A], column) * f[2]
    f_z = FIRST * f_z + load(k[plane.HOOP_Z], column) * f[2]
    aa, az, zz = f_a * f_a + roughness(f), 2 * f_a * f_z, f_z * f_z + rough_z
    heat = zeros_like(fields)
    for term in range((len(k) - plane.FIRST_TERM) // 3):
        at = plane.FIRST_TERM + 3 * term
        part = load(k[at], column) * aa + load(k[at + 1], column) * az
        part += load(k[at + 2], column) * zz
        heat += part
        if m.own_sums[field, term]:
            add(row, m.own_sums[field, term], column, weight * part)
    return heat


@inline
def _g_times_tension(fields: Array, m: Medium, j: int, i: int) -> Vector:
    """A sawtooth in G has no slope, but would show in the product, so it is taken out."""
    rows, of_g = five_rows(fields, j, -1), i + fields.shape[2]
    g, stiffness = upward(rows, of_g), load(m.stiffness[j, V], i)
    if is_near_an_end(m, j):
        return g[2] * stiffness * along(rows, of_g, closure_of(m, fields, j, -1, m.undriven, 0))
    return (g[2] - (1 / 16) * fourth(g)) * stiffness * first(g)


@inline
def _power_in(fields: Array, m: Medium, j: int, inward: int, signals: Array) -> float:
    """Return the Poynting flux in through an end, and the boundary's work, per unit height."""
    rows, closure = five_rows(fields, j, -1), closure_of(m, fields, j, -1, signals, 0)
    power, pitch = zeros_like(fields), fields.shape[2]
    for i in range(PAD, PAD + m.lines, lanes(fields)):
        omega, g = load(fields[j, V], i), load(fields[j, B], i)
        poynting = -inward / (FIRST * _END_NORM) * load(m.stiffness[j, V], i) * g
        rate = poynting + at_the_end(closure, V, rows, i, pitch)
        power += load(m.weights[j, plane.MASS + V], i) * omega * rate
        power += load(m.weights[j, plane.MASS + B], i) * g * at_the_end(closure, B, rows, i, pitch)
    return float(total(power) * m.per_height[j])


@inline
def _add_totals_at_end(
    fields: Array, m: Medium, j: int, inward: int, weight: float, signals: Array, row: Array
) -> None:
    """Add what makes the wave that leaves, (Z Omega + inward G) / 2, that of the total fields."""
    rows, closure = five_rows(fields, j, -1), closure_of(m, fields, j, -1, signals, 0)
    for i in range(PAD, PAD + m.lines, lanes(fields)):
        # A last vector may overhang the lines, where the stiffness is zero.
        of_omega = simd.maximum(load(m.stiffness[j, V], i), 1e-30)
        of_g = simd.maximum(load(m.stiffness[j, B], i), 1e-30)
        impedance = simd.sqrt(of_g / of_omega)
        ideal = impedance * load(fields[j, V], i) + inward * load(fields[j, B], i)
        rates = at_the_end(closure, V, rows, i, fields.shape[2]) / of_omega
        rates += inward * impedance * at_the_end(closure, B, rows, i, fields.shape[2]) / of_g
        extra = -FIRST * _END_NORM * rates
        add(row, AT_THE_NODE, i, inward * weight * extra * (ideal + 0.5 * extra) / impedance)


@kernel
def sample(
    fields: Array, m: Medium, viscous: Array | None, magnetic: Array | None, first: int,
    weight: float, signals: Array, sums: Array, totals: Array,
) -> None:  # fmt: skip
    """Add to sums[k] and fill totals[k] for the rows first + k."""
    for k in range(len(sums)):
        j, row = first + k, sums[k]
        stored = dissipated = zeros_like(fields)
        for i in range(PAD, PAD + m.lines, lanes(fields)):
            omega, g = load(fields[j, V], i), load(fields[j, B], i)
            heat = zeros_like(fields)
            if viscous is not None:
                heat = _heating(fields, m, viscous[j], V, j, i, weight, row)
            if magnetic is not None:
                heat += _heating(fields, m, magnetic[j], B, j, i, weight, row)
            add(row, summed.V_SQUARED, i, weight * omega * omega)
            add(row, summed.B_SQUARED, i, weight * g * g)
            add(row, summed.HEATING, i, weight * heat)
            add(row, AT_THE_NODE, i, weight * omega * g)
            add(row, MEAN_G, i, weight * g)
            add(row, summed.B_TIMES_TENSION, i, weight * _g_times_tension(fields, m, j, i))
            weights = m.weights[j]
            stored += load(weights[plane.MASS + V], i) * omega * omega
            stored += load(weights[plane.MASS + B], i) * g * g
            dissipated += load(weights[plane.VOLUME], i) * heat
        _add_flux(fields, m, j, weight, row)
        totals[k, summed.STORED] = total(stored) * m.per_height[j] / 2
        totals[k, summed.DISSIPATED] = total(dissipated) * m.per_height[j]
        if j == m.base:
            _add_totals_at_end(fields, m, j, 1, weight, signals, row)
            totals[k, summed.INPUT] = _power_in(fields, m, j, 1, signals)
        if j == m.top and m.is_top_driven:
            _add_totals_at_end(fields, m, j, -1, weight, signals, row)
            totals[k, summed.INPUT] = _power_in(fields, m, j, -1, signals)
        elif j == m.top:
            totals[k, summed.ABSORBED] = -_power_in(fields, m, j, -1, signals)


@kernel
def compare_and_clear(
    m: Medium, power: Array, first: int, new: Array, old: Array
) -> tuple[float, float, float, float]:
    """Return the `Changes` between two windows, and leave `old` zero."""
    flux_change, net_flux, rms_change, peak = 0.0, 0.0, zeros_like(new), zeros_like(new)
    for k in range(len(new)):
        weights, change, net = m.weights[first + k], zeros_like(new), zeros_like(new)
        for i in range(PAD, PAD + m.lines, lanes(new)):
            flux, former = load(new[k, summed.V_TIMES_B], i), load(old[k, summed.V_TIMES_B], i)
            change += load(power, i) * simd.magnitude(flux - former)
            net -= load(power, i) * flux
            x_squared = load(weights[plane.VOLUME], i) * load(weights[plane.INVERSE_MASS + B], i)
            now = simd.sqrt(x_squared * load(new[k, summed.V_SQUARED], i))
            before = simd.sqrt(x_squared * load(old[k, summed.V_SQUARED], i))
            rms_change = simd.maximum(rms_change, simd.magnitude(now - before))
            peak = simd.maximum(peak, now)
        flux_change, net_flux = max(flux_change, total(change)), max(net_flux, abs(total(net)))
        for sums in old[k]:
            for i in range(PAD, PAD + m.lines, lanes(old)):
                store(sums, i, 0.0)
    return flux_change, simd.largest(rms_change), simd.largest(peak), net_flux
