"""What becomes of the incident power: it is reflected, transmitted or turned into heat.

Each share is measured by itself, so their sum is a check. Unlike the curves, they take in what
has diffused out of the tube, and what lies below its lowest surface.
"""

from collections.abc import Mapping

import numpy as np

from wigglewave.diagnostics.curves import Curves
from wigglewave.diagnostics.energy import coronal_budget
from wigglewave.diagnostics.maps import Maps, squares_of
from wigglewave.diagnostics.solution import Solution, diffusive_flux
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import base_of, ends_of
from wigglewave.model.case import Case
from wigglewave.model.constants import MU0
from wigglewave.model.dissipation import CAUSES, causes_of
from wigglewave.model.drivers import driver_of, radial_shape
from wigglewave.model.fieldlines import end_of_surface
from wigglewave.model.quadrature import gauss_points
from wigglewave.planning.rays import outermost_foot

FATES = ("reflected", "transmitted", *CAUSES)
SHARES = tuple(f"{fate}_share" for fate in FATES)


def attributes(curves: Curves, at_the_ends: Solution | None = None) -> dict[str, float]:
    """Return the single numbers that go with the curves: the shares, and those of the heat.

    What enters and leaves is measured on the curves' own solution, unless another is given.
    """
    solution, powers = at_the_ends or curves.solution, dict(curves.solution.powers())
    unsummed = (cause for cause in causes_of(curves.case.dissipation) if cause not in powers)
    powers |= {cause: curves[f"{cause}_heat"][-1] for cause in unsummed}
    if "transmitted" not in powers:
        case = solution.case
        outermost = outermost_foot(case, end_of_surface(solution.surfaces.tube, case.grid.z_max))
        incident, reflected = _at_the_base(solution, outermost)
        at_the_base = {"incident": incident, "reflected": reflected}
        powers = at_the_base | powers | {"transmitted": _transmitted(solution, outermost)}
    if not np.isfinite(curves["flux_poynting"][-1]):
        powers["transmitted"] = np.nan
    in_the_corona = coronal_budget(curves.case, curves.surfaces.tube, curves.solution.coronal_heat)
    return shares_of(solution.case, powers) | half_heights(curves) | in_the_corona


def shares_of(case: Case, powers: Mapping[str, float]) -> dict[str, float]:
    """Return the incident power and its shares; or the energy, where the driver ends."""
    name, incident = f"incident_{driver_of(case).measure.quantity}", float(powers["incident"])
    if name == "incident_energy" and base_of(case).holds_velocity:
        # Nothing leaves through a rigid base, and a twist that stays would count for ever as
        # two waves. So what is incident is the work that the driver does.
        at_walls = [
            fate for fate, end in zip(FATES, ends_of(case), strict=False) if end.holds_velocity
        ]
        incident -= float(sum(powers[fate] for fate in at_walls))
        powers = {**powers, **dict.fromkeys(at_walls, 0.0)}
    fates = (fate for fate in FATES if fate in powers)
    shares = {f"{f}_share": float(powers[f] / incident) if incident else np.nan for f in fates}
    return {name: incident, **shares}


def incident_text(attrs: Mapping[str, float], digits: int) -> str:
    if "incident_energy" in attrs:
        return f"{attrs['incident_energy']:.{digits}g} J"
    return f"{attrs['incident_power']:.{digits}g} W"


def _at_the_base(solution: Solution, outermost: float) -> tuple[float, float]:
    """Return the power of the upward wave, echoes included, and that of the downward wave."""
    case, tube = solution.case, solution.surfaces.tube
    r, weights = _in_and_out(tube.r0, outermost)
    maps, impedance = solution.maps_at(r, 0 * r), tube.impedance(r, 0.0)
    power_per_square = np.pi * r * weights * impedance * tube.field.vector(r, 0.0)[1] / MU0
    # The two waves have the amplitudes (v -+ b / impedance) / 2.
    v_squared, b_squared = squares_of(maps)
    both = (v_squared + b_squared / impedance**2) / 2
    net = MU0 * maps["flux_density"] / (tube.field_strength(r, 0.0) * impedance)
    driven = 2 * driver_of(case).square * radial_shape(r, tube.r0) ** 2
    upward = both + net if base_of(case).reflectivity and solution.has_echo else driven
    return float(power_per_square @ upward), float(power_per_square @ np.maximum(both - net, 0.0))


def _in_and_out(edge: float, outermost: float) -> Array:
    """Return Gauss points and weights inside the tube and outside it, since its edge is a kink."""
    outside = gauss_points(edge, max(outermost, 1.001 * edge), 24)
    return np.hstack([gauss_points(0.0, edge, 96), outside])


def _transmitted(solution: Solution, outermost: float) -> float:
    case, tube = solution.case, solution.surfaces.tube
    last_label = np.sqrt(tube.field.edge_psi(outermost) / tube.field.psi_b)
    heights = case.grid.z_max * np.array([0.998, 0.999, 1.0])  # enough for a gradient at the top
    top = Surfaces(tube, heights, *_in_and_out(1.0, last_label))
    maps = solution.maps_at(*top.points)
    power = top.integrate(maps["flux_density"]) + top.power_through(diffusive_flux(case, top, maps))
    return float(power[-1])


def half_heights(curves: Maps) -> dict[str, float]:
    """Return where half of the heat, and half of the base flux, has been deposited, or NaN."""
    valid = np.isfinite(curves["heat_deposited"])
    height, heat = curves["height"][valid], curves["heat_deposited"][valid]

    def height_of(power: float) -> float:
        return float(np.interp(power, heat, height)) if 0 < power <= heat[-1] else np.nan

    of_heat, of_flux = height_of(heat[-1] / 2), height_of(curves["flux_poynting"][0] / 2)
    return {"half_heat_height": of_heat, "half_flux_height": of_flux}
