"""Integrals over the magnetic surfaces (phi constant) inside the tube: flux and heating curves."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.tube import MU0, Tube

#: The period-averaged maps from which every curve follows.
AVERAGED_MAPS = ("v_envelope", "b_envelope", "flux_density", "heating")

#: Past this v/V_A or b/B the neglected terms are a tenth of those kept.
LINEAR_LIMIT = 0.3

_SURFACES = 301
_POINTS_ACROSS = 64


@dataclass(frozen=True)
class Surfaces:
    """Quadrature points [surface, point] from the base surface up to z_max."""

    tube: Tube
    height: Array
    r: Array
    z: Array
    area: Array  # that each point stands for, at right angles to the field

    @classmethod
    def of(cls, case: Case) -> "Surfaces":
        tube = Tube.of(case)
        height = np.linspace(tube.base_height, case.grid.z_max, _SURFACES)
        nodes, weights = np.polynomial.legendre.leggauss(_POINTS_ACROSS)
        # Gauss points in sqrt(psi), in which the fields are smooth on the axis.
        root = (nodes + 1) / 2
        r, z = tube.field.surface_point(tube.field.psi_b * root**2, height[:, None])
        per_psi = 2 * np.pi * tube.field.flux_per_psi / tube.field_strength(r, z)
        area = per_psi * tube.field.psi_b * root * weights
        # The undriven sliver between r0 and psi_b dips just under z = 0 on the base surface.
        return cls(tube, height, r, np.maximum(z, 0.0), area)

    def integrate(self, density: Array) -> Array:
        return np.asarray((density * self.area).sum(axis=1))

    def fit_inside(self, r_max: float) -> Array:
        """Which surfaces stay within r_max all the way to the tube's edge."""
        return self.tube.field.surface_point(self.tube.field.psi_b, self.height)[0] <= r_max


def flux_density(field_strength: Array, amplitude_product: Array) -> Array:
    """The mean flux along B in W/m^2, given -Re(V conj(Bw)) or another measure of it."""
    return field_strength * amplitude_product / (2 * MU0)


def curves(surfaces: Surfaces, maps: Mapping[str, Array]) -> dict[str, Array]:
    """Every curve against height, from AVERAGED_MAPS sampled at the surfaces' points."""
    tube, height = surfaces.tube, surfaces.height
    field = tube.field_strength(surfaces.r, surfaces.z)
    v, b = maps["v_envelope"], maps["b_envelope"]
    area = surfaces.area.sum(axis=1)
    flux = surfaces.integrate(maps["flux_density"])
    thickness = tube.field.surface_spacing(surfaces.r, surfaces.z, height[:, None])
    heating = surfaces.integrate(maps["heating"] * thickness)
    layers = np.diff(height) * (heating[1:] + heating[:-1]) / 2
    return {
        "flux_poynting": flux,
        "flux_envelope": surfaces.integrate(flux_density(field, v * b)),
        "mean_flux": flux / area,
        "heating_per_height": heating,
        "heat_deposited": np.append(0.0, np.cumsum(layers)),
        "v_rms": np.sqrt(surfaces.integrate(v**2 / 2) / area),
        "nonlinearity": (np.maximum(v * tube.impedance(surfaces.r, surfaces.z), b) / field).max(1),
    }


def half_heights(height: Array, curves: Mapping[str, Array]) -> dict[str, float]:
    """Where half of the heat, and half of the base flux, has been deposited; NaN if nowhere."""
    valid = np.isfinite(curves["heat_deposited"])
    height, heat = height[valid], curves["heat_deposited"][valid]

    def height_of(power: float) -> float:
        return float(np.interp(power, heat, height)) if 0 < power <= heat[-1] else np.nan

    return {
        "half_heat_height": height_of(heat[-1] / 2),
        "half_flux_height": height_of(curves["flux_poynting"][0] / 2),
    }


def linearity_warnings(height: Array, curves: Mapping[str, Array]) -> list[str]:
    ratio = curves["nonlinearity"]
    too_large = ratio > LINEAR_LIMIT
    if not too_large.any():
        return []
    return [
        f"v/V_A or b/B passes {LINEAR_LIMIT} from a height of {height[too_large][0] / 1e6:.3g} Mm "
        f"and reaches {np.nanmax(ratio):.2g}: linear theory does not hold there at this amplitude"
    ]
