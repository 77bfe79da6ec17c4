"""Where the rows and the lines go, and how many a tolerance needs.

Each is placed by a local wave number k: that of the wave, weighted by the power that it still
carries, or the equilibrium's inverse scale length if that is larger. Every cell then spans the same
phase x = k dx, in radians, and the error goes as x^4.
"""

import math
from typing import Any

import numpy as np
import scipy

from wigglewave.mesh.nodes import nodes_of
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, cached_by_physics
from wigglewave.model.drivers import driver_of
from wigglewave.model.fieldlines import end_of_surface
from wigglewave.planning import resonance
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.kink import kink_errors
from wigglewave.planning.rays import RayEstimate, diffusion_length, outermost_foot, trace_rays
from wigglewave.planning.spacing import (
    MOST_CELLS_A_SIDE,
    Resolution,
    fewest_columns,
    graded_density,
    too_fine,
)

_FAINT = 0.01  # of the incident power; a weaker wave is not resolved for its own sake
_PART_OF_A_TOLERANCE = 0.35  # for each direction; the time step and the transient take the rest
_FEWEST_ROWS = 40
_UNSETTLED_PERIODS = 30  # for which a loop that never settles is kept in tune
# The relative error that the driver's kink may leave in any heat, and the x at which that holds:
# that of the default tolerance, (0.35 * 0.005 / FITTED["across"])^(1/4).
_KINK_ERROR, _USUAL_RADIANS = 0.005, 0.43
# A kink s spacings past a line changes one cell's heat by 1/12 - 7 s (1 - s) / 6, which is 0 here.
_PAST_A_LINE = 0.5 - (5 / 28) ** 0.5
_THINNEST_LAYER = 1000  # radians across the tube; past that the run's own check warns


def _for_net_flux(rays: RayEstimate) -> float:
    """Return the factor by which cells must shrink when much of the wave is reflected.

    It applies where errors are of low order: at the base, a transition region and the driver's
    kink. They scale with the power of both waves, but are judged against the smaller net flux.
    """
    return float(rays.net_share ** -FITTED["net_share"])


@cached_by_physics
def row_density(case: Case) -> Any:
    """Return a spline of the wave number in z that the rows must resolve."""
    rays = trace_rays(case)
    tube, z, slowness = rays.tube, rays.lines.along, rays.lines.slowness
    # A line counts by its waves' power, and more if the net flux that it carries is large.
    # A loop's far leg is resolved as if it were driven too.
    net, both = max(1 - rays.reflected_share, 1e-9), {}
    in_the_first_leg = np.searchsorted((z[1:] + z[:-1]) / 2, tube.topology.from_a_foot(z))
    for mode, share in rays.shares.items():
        reflected = rays.reflectivity[mode]
        weights = share * (1 + reflected) * (1 + (1 - reflected[:, :1]) / net)
        both[mode] = weights[:, in_the_first_leg]
    power = np.sum([*both.values()], axis=(0, 1))
    fourth = np.sum([share * (mode.omega * slowness) ** 4 for mode, share in both.items()], (0, 1))
    damping = FITTED["cascade"] * rays.cascade_rate * slowness.max(axis=0)
    wave = (fourth / np.maximum(power, _FAINT) + damping**4) ** 0.25
    # Where the density's scale height H is under 1/k, the wave changes on the scale sqrt(H / k).
    layer = np.sqrt(wave * np.abs(tube.log_stratification_gradient(z)))
    field = FITTED["e_fold"] * np.gradient(np.log(tube.field_strength(0.0, z)), z)
    against_sawtooth = np.cbrt(max(FITTED["sawtooth"] / rays.net_share, 1.0))
    layer = np.minimum(layer, FITTED["at_a_layer"] * against_sawtooth * wave)
    number = (wave**4 + (_for_net_flux(rays) * layer) ** 4 + field**4) ** 0.25
    crowding = FITTED["crowding"] * _for_net_flux(rays)
    for foot in (0, -1)[: tube.topology.legs]:
        there = crowding * np.linalg.norm([wave[foot], layer[foot], field[foot]], 4)
        radians = there * np.abs(z - z[foot])
        number = np.maximum(number, there * np.exp(-FITTED["gradual_growth"] * radians))
    # Rows that grow fast add up to a slightly wrong length, which a sharp resonance would feel.
    sharpness = max(resonance.speed_sensitivity(case) / FITTED["sensitivity"], 1.0)
    growth = max(FITTED["fastest_growth"] / sharpness, FITTED["gradual_growth"])
    return graded_density(z, number, growth)


@cached_by_physics
def line_density(case: Case) -> Any:
    """Return a spline of the wave number in label = sqrt(psi/psi_b) that the lines must resolve."""
    rays = trace_rays(case)
    lines, tube, end = rays.lines, rays.tube, end_of_surface(rays.tube, rays.tube.top)
    labels = np.sqrt(tube.flux_share(lines.foot, 0.0))
    # Phase mixing builds a wave number across the lines, and an echo goes on building it.
    label_per_r = lines.foot_gradient[0] * np.gradient(labels, lines.foot)[:, None]
    fourth = sum(wave.share * (wave.wave_vector[0] / label_per_r) ** 4 for wave in rays.waves)
    strongest = rays.carried[:, 0].max()
    mixing = rays.passes * (np.max(fourth, axis=1) / strongest) ** 0.25
    # The impedance and the field at the base shape the wave's power across the tube.
    logs = np.log([lines.density[:, 0], lines.field[1][:, 0]])
    smooth = np.abs(np.gradient(logs, labels, axis=1)).sum(axis=0)
    smooth += FITTED["driver"] * _for_net_flux(rays)
    inside = (mixing**4 + smooth**4) ** 0.25

    last = math.sqrt(tube.flux_share(outermost_foot(case, end), 0.0))
    label, step = np.linspace(0, last, max(600, int(100 * last)), retstep=True)
    # Outside the tube the wave fades within a diffusion length, and so may its resolution.
    reach = diffusion_length(case, end) + FITTED["least_fading"] * tube.r0
    length = np.sqrt(1 + np.maximum(label - 1, 0) * tube.r0 / reach)
    length /= np.interp(label, labels, inside)
    length += (growth := FITTED["gradual_growth"]) * np.maximum(label - 2, 0)  # smooth so far out
    foot = tube.field.foot_radius(tube.field.psi_b * label**2) / tube.r0
    layers = FITTED["resonant_layer"] * resonance.layer_number(case, foot) * np.gradient(foot, step)
    length = (length**-4 + np.minimum(layers, _THINNEST_LAYER) ** 4) ** -0.25
    length = np.array([(length + growth * np.abs(x - label)).min() for x in label])
    smoothing = 1 / max(1 / FITTED["smoothing"], layers.max() / FITTED["layer_smoothing"])
    logs = scipy.ndimage.gaussian_filter1d(-np.log(length), smoothing / step, mode="mirror")
    density = np.exp(logs)
    if (at_the_edge := _kink_length(case)) * np.interp(1, label, density) < 1:
        for_the_kink = np.hypot(at_the_edge, FITTED["from_the_kink"] * (label - 1))
        density = (density**4 + for_the_kink**-4) ** 0.25
    return scipy.interpolate.CubicSpline(label, density, bc_type="clamped")


def _kink_length(case: Case) -> float:
    """Return the 1/k at the tube's edge, over r0, that keeps each cause's heat to _KINK_ERROR."""
    spacings = np.geomspace(0.004, 1, 200)
    errors = kink_errors(case, spacings[:, None])
    is_enough = np.max([0 * spacings, *errors.values()], axis=0) < _KINK_ERROR
    return float(spacings.max(where=is_enough, initial=spacings[0])) / _USUAL_RADIANS


def line_labels(case: Case) -> tuple[Array, Array]:
    """Return each line's label, and its change from line to line.

    They are shifted by up to half a spacing, smoothly, to put one line just inside the tube's edge.
    """
    density, count = line_density(case), line_count(case)
    edge = float(density.integrate(0, 1) / density.integrate(0, density.x[-1]))
    wanted = (round(edge * count - 0.5 - _PAST_A_LINE) + 0.5 + _PAST_A_LINE) / count
    has_room = 4 < wanted * count < count - 3
    shift = (edge - wanted) / math.sin(math.pi * wanted) if has_room else 0.0
    even = np.pi * (np.arange(count) + 0.5) / count
    label, step, _ = nodes_of(density, density.x[-1], even / np.pi + shift * np.sin(even))
    return label, step * (1 + shift * np.pi * np.cos(even)) / count


def _radians(case: Case) -> tuple[float, float]:
    """Return the radians across all the lines, and along them."""
    across = line_density(case)
    return across.integrate(0, across.x[-1]), row_density(case).integrate(0, case.grid.z_max)


def error_along(case: Case) -> float:
    """Return the error in flux over x^4, from row to row.

    The differences slow a wave by x^4 / 30, which detunes a resonant line. The error that this can
    make is capped by the phase of the whole run: of the longest likely one, as it may be extended.
    """
    longest = resonance.LONGEST_RINGING
    rings_on = resonance.ringing_time(case) > longest * driver_of(case).window.length
    never_settles = resonance.is_lossless(case) or (rings_on and case.numerics.start == "rest")
    periods = _UNSETTLED_PERIODS if never_settles else longest
    return FITTED["along"] + min(resonance.speed_sensitivity(case), 2 * math.pi * periods) / 30


def _needed(case: Case, tolerance: float) -> tuple[int, int]:
    (across, along), allowed = _radians(case), _PART_OF_A_TOLERANCE * tolerance
    lines = math.ceil(across * (FITTED["across"] / allowed) ** 0.25)
    rows = math.ceil(along * (error_along(case) / allowed) ** 0.25)
    return lines, max(rows, _FEWEST_ROWS)


def line_count(case: Case) -> int:
    """With a tolerance, the maps may have more columns than there are lines, to show the foot."""
    return _needed(case, case.grid.goal)[0] if case.grid.goal else case.grid.nr


def cheapest_grid(case: Case, tolerance: float) -> dict[str, int | bool]:
    lines, rows = _needed(case, tolerance)
    if max(lines, rows) > MOST_CELLS_A_SIDE:
        raise too_fine()
    return {"nr": max(lines, fewest_columns(case)), "nz": rows, "stretch": True}


def resolution(case: Case, z: Array, dz: Array) -> Resolution:
    across, along = _radians(case)[0] / line_count(case), row_density(case)(z) * dz
    errors = FITTED["across"] * across**4, error_along(case) * along.max() ** 4
    return Resolution(float(z[along.argmax()]), *map(float, errors))
