"""The WKB solution of Boocock & Tsiklauri (2022), section 2, integrated once along each line.

    v = u0 W exp[i omega (tau - t)],     W = Q A0 (rho0/rho)^(1/4),     dQ/dphi = (i R - Upsilon) Q

In the travel time tau = h / V0, with gamma = d ln(r rho^(1/4)) / d tau, the paper's terms are

    Upsilon dphi = (nu + eta) omega^2 |grad_across tau|^2 / 2  dtau
          R dphi = -(d gamma / d tau + gamma^2) / (2 omega)    dtau
               b = sqrt(mu0 rho) v [(i / omega) d ln(W/r) / d tau - 1]

The extended model keeps the whole of grad tau, and so the diffusion along the field too. With
the true stress it adds the shear of the envelope itself.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from analytic.models.solved import Solved, maps_on
from analytic.models.waves import PeriodicSolution, Wave
from wigglewave.diagnostics.curves import Curves
from wigglewave.diagnostics.maps import poynting_flux
from wigglewave.diagnostics.shares import attributes
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.background import Background
from wigglewave.model.case import Case, Mode
from wigglewave.model.constants import MU0
from wigglewave.model.drivers import driver_of, radial_shape
from wigglewave.model.fieldlines import FieldLines, cover, end_of_domain
from wigglewave.planning.rays import damping_rates

#: What multiplies R in dQ/dphi. The uncorrected formula is the one that the paper mends.
REFLECTION_FACTORS = {"corrected": 1j, "uncorrected": -1.0, "none": 0.0}

_LINES, _POSITIONS = 64, 320
# Each is where the error in flux reaches about 2% of the base flux.
_LARGEST_WKB_PARAMETER, _LARGEST_NEGLECTED_DAMPING = 0.15, 0.02


def why_wkb_fails(case: Case) -> str:
    """Return what puts a case beyond the WKB models, or '' if nothing does."""
    if case.dissipation.correlation_length:
        return "has no echo, without which there is no turbulence"
    return Background.of(case).topology.beyond_wkb or driver_of(case).measure.beyond_wkb


def solve_wkb(case: Case, model: str, reflection: str, time: float, nodes: Vector | None) -> Solved:
    """`nodes` are the maps' r and z."""
    grid, modes = case.grid, driver_of(case).spectrum
    tube = Background(case.equilibrium, case.dissipation, grid.z_max, frozen_above=False)
    lines = cover(tube, end_of_domain(tube, grid.r_max, grid.z_max), _LINES, _POSITIONS)
    waves = [wkb_wave(case, lines, mode, reflection, model == "extended") for mode in modes]
    solution = PeriodicSolution(case, waves)
    curves, probe, surfaces = Curves(solution), solution.surface_probe, solution.surfaces

    def flux_of(products: Iterable[Array]) -> Array:
        total = np.sum([*products], axis=0)
        return surfaces.integrate(poynting_flux(surfaces.field_strength, total))

    # The change of amplitude per radian is averaged over each surface, weighted by the flux.
    weights = [np.abs(probe(wave.v * wave.b)) for wave in waves]
    weighted = (w * probe(x.extras["wkb_parameter"]) for w, x in zip(weights, waves, strict=True))
    parameter = flux_of(weighted) / np.maximum(flux_of(weights), 1e-300)
    flux, neglected, doubts = curves["flux_poynting"], 0.0, []
    carrying = np.where(np.abs(flux) > 0.01 * abs(flux[0]), parameter, 0.0)
    if (worst := float(carrying.max())) > _LARGEST_WKB_PARAMETER:
        change = f"{worst:.0%}" if worst < 10 else "many times itself"
        doubts.append(
            f"WKB fails here: the amplitude changes by {change} per radian of phase near a "
            f"height of {surfaces.height[carrying.argmax()] / 1e6:.3g} Mm; use the steady model"
        )
    if model == "wkb":
        fuller = (wkb_wave(case, lines, mode, reflection, extended=True) for mode in modes)
        gap = flux_of(-(probe(wave.v) * probe(wave.b).conj()).real for wave in fuller) - flux
        neglected = float(np.abs(gap).max() / abs(flux[0]))
    if neglected > _LARGEST_NEGLECTED_DAMPING:
        doubts.append(
            f"the paper's formula drops diffusion along the field, which here changes the flux "
            f"by {neglected:.2f} of the base flux; use the extended or steady model"
        )
    # The shares are those of the wave to leading order, which conserves energy and has no echo.
    travelling = [replace(wave, b=-np.sqrt(MU0 * lines.density) * wave.v) for wave in waves]
    attrs = attributes(curves, PeriodicSolution(case, travelling))
    found = {"reflection": reflection, "wkb_validity": worst, "neglected_damping": neglected}
    tawas = flux_of(-probe(wave.v).real * probe(wave.b).real for wave in waves)
    own = {"flux_tawas": tawas, "wkb_parameter": parameter}
    maps = maps_on(*nodes, partial(solution.everything_at, time=time)) if nodes else {}
    return Solved({**curves, **own, **maps}, {**attrs, **found}, doubts)


def wkb_wave(case: Case, lines: FieldLines, mode: Mode, reflection: str, extended: bool) -> Wave:
    tube, omega, gamma = lines.tube, mode.omega, lines.reflection_rate
    density = lines.density
    envelope = radial_shape(lines.foot, tube.r0)[:, None] * (density[:, :1] / density) ** 0.25
    rates = damping_rates(lines, omega, along_field=extended)
    if extended and case.dissipation.viscous_term == "stress":
        rates["viscous"] = rates["viscous"] + _shear_damping(lines, envelope, rates)
    damping = np.sum([*rates.values()], axis=0)
    reflecting = -(lines.rate_of_change(gamma) + gamma**2) / (2 * omega)
    growth = REFLECTION_FACTORS[reflection] * reflecting - damping + 0j
    q = np.exp(lines.integrate(growth))

    w = q * envelope
    v = mode.amplitude * w
    change_per_radian = (growth - gamma) / omega
    b = np.sqrt(MU0 * density) * v * (1j * change_per_radian - 1)

    time_per_phi = tube.B0 / (lines.field_strength * lines.speed)
    extras: dict[str, Array] = {
        "h": tube.V0 * lines.travel_time,
        "Upsilon": damping * time_per_phi,
        "R": reflecting * time_per_phi,
        "Q": q,
        "W": w,
        "wkb_parameter": np.abs(change_per_radian),
    }
    heating = {cause: rate * density * np.abs(v) ** 2 for cause, rate in rates.items()}
    b_tension = (b * np.conj((2 * rates["viscous"] - 1j * omega) * v)).real
    return Wave(mode, lines, v, b, b_tension, heating, lines.travel_time, extras)


def _shear_damping(lines: FieldLines, envelope: Array, rates: dict[str, Array]) -> Array:
    """Return the rate at which the stress damps a twist that is not rigid, phase mixing aside.

    Stress also passes energy between lines, which a formula for each line cannot follow. So the
    lines share one rate at each position: the heat rho nu r^2 |grad(v/r)|^2 over twice the energy.
    """
    r = lines.points[0]
    left = np.exp(-2 * np.minimum(lines.integrate(np.sum([*rates.values()], axis=0)), 300))
    density = np.sqrt(lines.density * lines.density[:, :1])
    mass = left * lines.slowness * lines.foot[:, None] * density
    mass *= lines.tube.field.vector(lines.foot[:, None], 0.0)[1]
    shear = (r * np.hypot(*lines.gradient(envelope / r))) ** 2
    shear *= lines.tube.diffusion(*lines.points).nu
    ratio = (mass * shear).sum(axis=0) / (mass * envelope**2).sum(axis=0)
    return np.asarray(ratio / 2)
