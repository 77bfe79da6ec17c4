"""What becomes of the incident power: it is reflected, transmitted or turned into heat.

Each share is measured by itself, so their sum is a check. Unlike the curves, they take in what
has diffused out of the tube, and what lies below its lowest surface.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from wigglewave.diagnostics.curves import Maps, diffusive_flux
from wigglewave.diagnostics.surfaces import Surfaces, gauss_points, panel_points, roots_of
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers.periodic import modes_of, radial_shape, total_amplitude
from wigglewave.model.fieldlines import end_of_surface
from wigglewave.model.transport import CAUSES
from wigglewave.model.tube import MU0, Tube
from wigglewave.planning.rays import diffusion_margin

SHARES = ("reflected_share", "transmitted_share", *(f"{cause}_share" for cause in CAUSES))

_TOLERABLE_IMBALANCE = 0.005  # of the net flux

#: Gives the averaged maps at points r and z. They are zero where the wave does not go.
Sampler = Callable[[Array, Array], Maps]


def shares(
    case: Case,
    sample: Sampler,
    known: Mapping[str, float],
    sets_upward_wave: bool,
    panels: Sequence[float] = (),
) -> dict[str, float]:
    """Return `incident_power` and SHARES.

    `known` holds the heat below the top surface by cause, and may hold the reflected power too.
    Unless the driver itself `sets_upward_wave`, the incident power is that of the upward wave
    found at the base, echoes included. `panels` is as in `Surfaces.of`.
    """
    tube = Tube.of(case)
    reach = 1 + diffusion_margin(case, end_of_surface(tube, case.grid.z_max))
    outermost = min(reach * tube.r0, tube.chart.widest_foot)
    r, weights = _in_and_out(np.array([0, *panels, tube.r0]), outermost)
    maps, impedance = sample(r, 0 * r), tube.impedance(r, 0.0)
    power_per_square = np.pi * r * weights * impedance * tube.field.vector(r, 0.0)[1] / MU0
    # The two waves have the amplitudes (v -+ b / impedance) / 2.
    both = (maps["v_envelope"] ** 2 + (maps["b_envelope"] / impedance) ** 2) / 4
    net = MU0 * maps["flux_density"] / (tube.field_strength(r, 0.0) * impedance)
    driven = total_amplitude(modes_of(case.driver)) * radial_shape(r, tube.r0)
    incident = float(power_per_square @ (driven**2 if sets_upward_wave else both + net))
    reflected = known.get("reflected", power_per_square @ np.maximum(both - net, 0.0))
    powers = (
        reflected,
        _transmitted(case, sample, outermost, panels),
        *(known[cause] for cause in CAUSES),
    )
    found = (float(power / incident) if incident else np.nan for power in powers)
    return {"incident_power": incident, **dict(zip(SHARES, found, strict=True))}


def imbalance(found: Mapping[str, float]) -> float:
    """Return the gap between 1 and the sum of the shares, over the share that is not reflected."""
    reflected, *others = (found.get(name, np.nan) for name in SHARES)
    return abs(1 - reflected - sum(others)) / max(1 - reflected, sum(others), 1e-300)


def share_warnings(attrs: Mapping[str, float]) -> list[str]:
    if not imbalance(attrs) > _TOLERABLE_IMBALANCE:
        return []
    return [
        f"at this resolution the shares sum to {sum(attrs[name] for name in SHARES):.5g}, which "
        f"leaves {imbalance(attrs):.1%} of the net flux unaccounted for"
    ]


def _in_and_out(edges: Array, outermost: float) -> Array:
    """Gauss points and weights inside the tube and outside it, since its edge is a kink."""
    outside = gauss_points(edges[-1], max(outermost, 1.001 * edges[-1]), 24)
    return np.hstack([panel_points(edges, 96), outside])


def _transmitted(case: Case, sample: Sampler, outermost: float, panels: Sequence[float]) -> float:
    tube = Tube.of(case)
    last_root = np.sqrt(tube.field.edge_psi(outermost) / tube.field.psi_b)
    heights = case.grid.z_max * np.array([0.998, 0.999, 1.0])
    top = Surfaces(tube, heights, *_in_and_out(roots_of(tube, panels), last_root))
    maps = sample(*top.points)
    power = top.integrate(maps["flux_density"]) + top.power_through(diffusive_flux(case, top, maps))
    return float(power[-1])
