"""Flux and heating against height, from maps of time averages.

Below any surface the tube's power balances:

    fall in (flux_poynting + flux_diffusive) = heat_deposited + power_sideways
"""

from collections.abc import Mapping

import numpy as np

from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.case import Case
from wigglewave.model.transport import CAUSES, diffusivities, magnetic_causes
from wigglewave.model.tube import MU0

#: The period-averaged maps that every run and solution has.
AVERAGED_MAPS = ("v_envelope", "b_envelope", "flux_density", "heating")

#: Past this v/V_A or b/B the neglected terms are a tenth of those kept.
LINEAR_LIMIT = 0.3

_IN_THE_BASE_LAYER = 3

Maps = Mapping[str, Array]


def averaged_maps(case: Case) -> tuple[str, ...]:
    """Return AVERAGED_MAPS, and a map of each magnetic cause's part of the heating."""
    return *AVERAGED_MAPS, *(f"{cause}_heating" for cause in magnetic_causes(case))


def flux_density(field_strength: Array, amplitude_product: Array) -> Array:
    """Return the mean flux along B in W/m^2, given -Re(V conj(Bw)) or another measure of it."""
    return field_strength * amplitude_product / (2 * MU0)


def heating_by_cause(case: Case, maps: Maps) -> dict[str, Array]:
    """Split the heating. Where a file does not say how it is split, the parts are NaN."""
    total, parts = maps["heating"], dict.fromkeys(CAUSES, 0 * maps["heating"])
    for cause in magnetic_causes(case):
        parts[cause] = maps.get(f"{cause}_heating", np.nan * total)
    if case.dissipation.viscosity:
        parts["viscous"] = total - parts["ohmic"] - parts["ambipolar"]
    return parts


def diffusive_flux(case: Case, surfaces: Surfaces, maps: Maps) -> Vector:
    """Return the mean energy flux of viscous stress and resistive electric field, in W/m^2.

    Both are gradients of a mean square, so the envelopes are enough to give them.
    """
    (r, z), tube = surfaces.points, surfaces.tube
    nu, eta, eta_a = diffusivities(case, r, z).values()
    lever = r**2 if case.dissipation.viscous_term == "stress" else 1.0
    shear = np.array(surfaces.gradient(maps["v_envelope"] ** 2 / lever)) * lever
    current = np.array(surfaces.gradient((r * maps["b_envelope"]) ** 2)) / r**2
    along = np.array(tube.field.vector(r, z)) / surfaces.field_strength
    resistive = eta * current + eta_a * along * (along * current).sum(axis=0)
    flux_r, flux_z = -(nu * tube.density(r, z) * shear + resistive / MU0) / 4
    return flux_r, flux_z


def curves(case: Case, surfaces: Surfaces, maps: Maps) -> dict[str, Array]:
    """Return every curve against height, from `averaged_maps` sampled at the surfaces' points."""
    tube, field, (r, z) = surfaces.tube, surfaces.field_strength, surfaces.points
    v, b = maps["v_envelope"], maps["b_envelope"]
    area = surfaces.area.sum(axis=1)
    flux, diffusive = surfaces.integrate(maps["flux_density"]), diffusive_flux(case, surfaces, maps)
    thickness = tube.field.surface_spacing(r, z, surfaces.height[:, None])
    heating = surfaces.integrate(maps["heating"] * thickness)
    return {
        "height": surfaces.height,
        "flux_poynting": flux,
        "flux_envelope": surfaces.integrate(flux_density(field, v * b)),
        "flux_diffusive": surfaces.power_through(diffusive),
        "power_sideways": surfaces.power_outward(diffusive),
        "mean_flux": flux / area,
        "heating_per_height": heating,
        "heat_deposited": surfaces.accumulate(heating),
        **{
            f"{cause}_heat": surfaces.accumulate(surfaces.integrate(part * thickness))
            for cause, part in heating_by_cause(case, maps).items()
        },
        "v_rms": np.sqrt(surfaces.integrate(v**2 / 2) / area),
        "nonlinearity": (np.maximum(v * tube.impedance(r, z), b) / field).max(axis=1),
    }


def open_balance(curves: Maps) -> float:
    """Return the most that is unaccounted for below any surface, over the base flux.

    It counts from the fourth surface: diffusion has a layer at the base that is thinner than they.
    """
    flux = curves["flux_poynting"] + curves["flux_diffusive"]
    total = (flux + curves["heat_deposited"] + curves["power_sideways"])[_IN_THE_BASE_LAYER:]
    missing = np.abs(total - total[0])
    known = np.isfinite(missing)
    return float(missing[known].max() / abs(flux[0])) if known.any() and flux[0] else np.nan


def half_heights(height: Array, curves: Maps) -> dict[str, float]:
    """Return where half of the heat, and half of the base flux, has been deposited, or NaN."""
    valid = np.isfinite(curves["heat_deposited"])
    height, heat = height[valid], curves["heat_deposited"][valid]

    def height_of(power: float) -> float:
        return float(np.interp(power, heat, height)) if 0 < power <= heat[-1] else np.nan

    return {
        "half_heat_height": height_of(heat[-1] / 2),
        "half_flux_height": height_of(curves["flux_poynting"][0] / 2),
    }


def linearity_warnings(height: Array, curves: Maps) -> list[str]:
    ratio = curves["nonlinearity"]
    too_large = ratio > LINEAR_LIMIT
    if not too_large.any():
        return []
    return [
        f"v/V_A or b/B passes {LINEAR_LIMIT} from a height of {height[too_large][0] / 1e6:.3g} Mm "
        f"and reaches {np.nanmax(ratio):.2g}: linear theory does not hold there at this amplitude"
    ]
