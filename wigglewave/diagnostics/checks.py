"""What a result's own curves and shares say about how far it can be trusted."""

from collections.abc import Mapping

import numpy as np

from wigglewave.diagnostics.maps import Maps
from wigglewave.diagnostics.shares import SHARES

#: Past this v/V_A or b/B the neglected terms are a tenth of those kept.
LINEAR_LIMIT = 0.3
#: Times a tolerance. Maps converge more slowly than integrals, above all at the tube's edge.
ENVELOPE_ALLOWANCE = 5
_NO_NET_FLUX = 1e-6  # of the upward wave's
_TOLERABLE_IMBALANCE = 0.005  # of the net flux
# Diffusion makes a boundary layer at the base, which is too thin for the lowest surfaces to show.
_UNRESOLVED_SURFACES = 3


def least_net_flux(curves: Maps) -> float:
    """Return the net flux that counts as none, as in a loop that loses nothing."""
    return _NO_NET_FLUX * float(curves["flux_upward"][0]) if "flux_upward" in curves else 0.0


def open_balance(curves: Maps) -> float:
    """Return the most power that is unaccounted for below any surface, over the base flux."""
    flux = curves["flux_poynting"] + curves["flux_diffusive"]
    total = (flux + curves["heat_deposited"] + curves["power_sideways"])[_UNRESOLVED_SURFACES:]
    missing = np.abs(total - total[0])
    known = np.isfinite(missing)
    base = max(abs(flux[0]), least_net_flux(curves))
    return float(missing[known].max() / base) if known.any() and base else np.nan


def imbalance(found: Mapping[str, float]) -> float:
    """Return the gap between 1 and the sum of the shares, over the share that is not reflected."""
    reflected, *others = (found.get(name, np.nan) for name in SHARES)
    # What remains of a pulse may lie past the top surface, and so have been counted already.
    gap = 1 - reflected - sum(others)
    gap -= np.clip(gap, 0.0, found.get("remaining_share", 0.0))
    return abs(gap) / max(1 - reflected, sum(others), _NO_NET_FLUX)


def share_warnings(attrs: Mapping[str, float]) -> list[str]:
    if not imbalance(attrs) > _TOLERABLE_IMBALANCE:
        return []
    return [
        f"at this resolution the shares sum to {sum(attrs[name] for name in SHARES):.5g}, which "
        f"leaves {imbalance(attrs):.1%} of the net flux unaccounted for"
    ]


def linearity_warnings(curves: Maps) -> list[str]:
    ratio = curves.get("nonlinearity", 0 * curves["height"])
    return [
        f"v/V_A or b/B passes {LINEAR_LIMIT} from a height of {height / 1e6:.3g} Mm and reaches "
        f"{np.nanmax(ratio):.2g}: linear theory does not hold there at this amplitude"
        for height in curves["height"][ratio > LINEAR_LIMIT][:1]
    ]
