"""How far a result can be trusted, and its one list of warnings.

The list is the attribute `warnings`, a line for each. The terminal, Python's warnings and a sweep's
row all take it from there. A warning of numerical accuracy says "resolution" or "uncertain".
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from wigglewave.diagnostics.maps import Maps
from wigglewave.diagnostics.measured import Measured
from wigglewave.diagnostics.shares import SHARES
from wigglewave.model.arrays import Array, Points
from wigglewave.model.boundaries import ends_of
from wigglewave.model.case import Case
from wigglewave.model.dissipation import CAUSES
from wigglewave.model.drivers import driver_of
from wigglewave.planning import advice
from wigglewave.planning.defaults import DEFAULT_TOLERANCE
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.rays import trace_rays
from wigglewave.planning.top import top_effect

#: Past this v/V_A or b/B the neglected terms are a tenth of those kept.
LINEAR_LIMIT = 0.3
#: Times a tolerance. Maps converge more slowly than integrals, above all at the tube's edge.
ENVELOPE_ALLOWANCE = 5
_NO_NET_FLUX = 1e-6  # of the upward wave's
_TOLERABLE_IMBALANCE = 0.005  # of the net flux
# Diffusion makes a boundary layer at the base, which is too thin for the lowest surfaces to show.
_UNRESOLVED_SURFACES = 3
_TOLERABLE_RESIDUAL = 0.005  # of the energy put in
_TOLERABLE_FILTERED = 0.01
_TOLERABLE_ERROR = 0.0025  # of the base flux, where there is no tolerance
# Errors warn at this many tolerances. Most are overstated twofold, and a sum has two of them.
_ALLOWANCE = 2
# A cause's heat warns once its relative error passes both so many tolerances and this floor.
_HEAT_ALLOWANCE, _TOLERABLE_IN_A_HEAT = 15, 0.03
_TOLERABLE_EDGE = 0.003  # of the driver's amplitude; the flux there is its square
_WITHOUT_ECHO = ("wkb", "extended")  # models to which neither the top nor the axis matters
# The driver's shape peaks at this radius over r0, where it is so many times its rms over the foot.
_STRONGEST_FOOT, _PEAK_OF_THE_SHAPE = 3**-0.5, 4 / 3


def verdict(result: Measured, own: Iterable[str] = ()) -> dict[str, Any]:
    """Return the attributes that say what is in doubt, given the warnings of whatever solved it."""
    found: dict[str, Any] = {"warnings": "\n".join(dict.fromkeys([*own, *warnings_of(result)]))}
    model = result.attrs["model"]
    if model not in _WITHOUT_ECHO and (effect := top_effect(result.case, model)):
        found |= {"top_effect": effect.size, "top_effect_height": effect.height}
        found["top_sensitivity"] = effect.sensitivity
    return found


def doubts_of_the_grid(attrs: Mapping[str, Any]) -> list[str]:
    """Return those of a result's warnings that finer cells could end."""
    lines = attrs["warnings"].splitlines()
    return [line for line in lines if "resolution" in line or "uncertain" in line]


def warnings_of(result: Measured) -> list[str]:
    """Return what follows from any result's case, curves and attributes."""
    case, attrs = result.case, result.attrs
    found = [*_linearity_warnings(result), *advice.light_speed_warnings(case)]
    found += advice.viscosity_warnings(case)
    if attrs["model"] not in _WITHOUT_ECHO:
        found += [*advice.axis_warnings(case), *advice.top_warnings(case, attrs["model"])]
    return found + (_of_a_run(result) if "steady" in attrs else share_warnings(attrs))


def flux_name(attrs: Mapping[str, Any]) -> str:
    """The Fortran's files hold envelopes but no phases, and so no Poynting flux."""
    return "flux_envelope" if attrs["model"] == "fortran" else "flux_poynting"


def cancelling_share(case: Case) -> float:
    """Return the share of the drivers' power that crosses a loop both ways, in no net flux."""
    far = ends_of(case)[1]
    return trace_rays(case).net_share / 2 if far.drive and not far.holds_velocity else 0.0


def net_power(curves: Maps, case: Case, diffusive: Points = 0.0) -> float:
    """Return the flux against which errors are judged: that at the base, unless it is nearly none.

    Where the far foot is driven, it may be that at the far end, or the one that the two cancel.
    """
    flux, has_far = np.abs(curves["flux_poynting"] + diffusive), bool(ends_of(case)[1].drive)
    waves = curves["flux_upward"][0] if "flux_upward" in curves else 0.0
    if has_far:
        waves = np.fmax(waves + curves["flux_downward"][-1], 0.0)
    least = max(_NO_NET_FLUX, cancelling_share(case)) * waves
    return float(max(flux[0], flux[-1] if has_far else 0.0, least))


def open_balance(curves: Maps, case: Case) -> float:
    """Return the largest residual of the power balance below any surface, over the net power."""
    flux = curves["flux_poynting"] + curves["flux_diffusive"]
    total = (flux + curves["heat_deposited"] + curves["power_sideways"])[_UNRESOLVED_SURFACES:]
    missing = np.abs(total - total[0])
    known, base = np.isfinite(missing), net_power(curves, case, curves["flux_diffusive"])
    return float(missing[known].max() / base) if known.any() and base else np.nan


def flux_error_by_balance(result: Measured) -> float:
    return FITTED["open_balance"] * open_balance(result.arrays, result.case)


def imbalance(found: Mapping[str, float]) -> float:
    """Return the gap between 1 and the sum of the shares, over the share that is not reflected."""
    reflected, others = found.get(SHARES[0], np.nan), [found.get(name, 0.0) for name in SHARES[1:]]
    # What remains of a pulse may lie past the top surface, and so have been counted already.
    gap = 1 - reflected - sum(others)
    gap -= np.clip(gap, 0.0, found.get("remaining_share", 0.0))
    return abs(gap) / max(1 - reflected, sum(others), _NO_NET_FLUX)


def share_warnings(attrs: Mapping[str, float], allowed: float = 0.0) -> list[str]:
    if not imbalance(attrs) > max(_TOLERABLE_IMBALANCE, allowed):
        return []
    total = sum(attrs.get(name, 0.0) for name in SHARES)
    return [
        f"at this resolution the shares sum to {total:.5g}, which "
        f"leaves {imbalance(attrs):.1%} of the net flux unaccounted for"
    ]


def _linearity_warnings(result: Measured) -> list[str]:
    height, ratio, verb = result["height"], result.arrays.get("nonlinearity"), "passes"
    if ratio is None:
        ratio, verb = _peak_from_rms(result), "may pass"
    if not (is_past := ratio > LINEAR_LIMIT).any():
        return []
    return [
        f"v/V_A or b/B {verb} {LINEAR_LIMIT} {advice.between_heights(height, is_past)}, and "
        f"reaches {np.nanmax(ratio):.2g}: linear theory does not hold there at this amplitude"
    ]


def _peak_from_rms(result: Measured) -> Array:
    """Estimate v/V_A where the peaks are unknown, as if the wave kept the driver's shape."""
    tube, driver = result.tube, driver_of(result.case)
    psi = tube.field.psi(_STRONGEST_FOOT * tube.r0, 0.0)
    line = tube.field.surface_point(psi, result["height"])
    crest = driver.amplitude / np.sqrt(driver.mean_of(driver.square))
    peak = _PEAK_OF_THE_SHAPE * crest * result.arrays.get("v_rms", 0.0)
    return np.asarray(peak / tube.alfven_speed(*line))


def _of_a_run(result: Measured) -> list[str]:
    attrs, found = result.attrs, []
    if not (valid := np.isfinite(result[flux_name(attrs)])).all():
        highest = result["height"][valid].max(initial=0.0)
        found.append(f"no valid flux above {highest / 1e6:.4g} Mm: the tube passes r_max")
    allowed = _ALLOWANCE * (result.case.grid.tolerance or 0.0)
    found += _budget_warnings(attrs, max(_TOLERABLE_RESIDUAL, allowed))
    if attrs.get("edge_amplitude", 0.0) > max(_TOLERABLE_EDGE, allowed):
        found.append(
            f"at this resolution {attrs['edge_amplitude']:.1e} of the driver's amplitude "
            "reached the skipped cells: refine the grid, or set numerics.skip_unreached to false"
        )
    if attrs["steady"]:  # until then, part of the incident power goes to fill the tube
        return [*found, *_accuracy_warnings(result), *share_warnings(attrs, allowed)]
    return [*found, f"{steadiness(attrs)}; restart the run with a later time.end"]


def _budget_warnings(attrs: Mapping[str, Any], allowed: float) -> list[str]:
    # Early in the ramp the power grows too steeply for its samples to add up this closely.
    if (total := attrs.get("energy_input", 0.0)) <= 0 or not np.isfinite(attrs["drift"]):
        return []
    unexplained = (abs(attrs["energy_residual"]) - attrs.get("energy_unsampled", 0.0)) / total
    if unexplained > allowed or attrs["energy_filtered"] / total > _TOLERABLE_FILTERED:
        return [
            "at this resolution the scheme itself changed the energy noticeably: refine the grid"
        ]
    return []


def _accuracy_warnings(result: Measured) -> list[str]:
    """Warn if the estimate made beforehand, or the power balance found since, is past the goal."""
    attrs, case = result.attrs, result.case
    if "estimated_error" not in attrs:
        return []
    error = np.fmax(attrs["estimated_error"], flux_error_by_balance(result))
    if error <= (_ALLOWANCE * (case.grid.tolerance or 0.0) or _TOLERABLE_ERROR):
        return []
    return [f"the grid's resolution may leave the flux off by {error:.1g}: {_cure(case)}"]


def heat_warnings(case: Case, errors: Mapping[str, float]) -> list[str]:
    """Warn of each cause's heat whose relative error, on a run's grid, is far past the goal."""
    limit = max(_HEAT_ALLOWANCE * (case.grid.tolerance or DEFAULT_TOLERANCE), _TOLERABLE_IN_A_HEAT)
    return [
        f"on this grid the {cause} heat is uncertain by {error:.0%} of itself: {_cure(case)}, "
        "or use the steady model"
        for cause in CAUSES
        if (error := errors.get(f"{cause}_heat", 0.0)) > limit
    ]


def _cure(case: Case) -> str:
    return "lower grid.tolerance" if case.grid.tolerance else "refine it, or set grid.tolerance"


def steadiness(attrs: Mapping[str, Any]) -> str:
    drift = attrs["drift"]
    if "remaining_share" in attrs:
        verdict = f"the wave has {'' if attrs['steady'] else 'NOT yet '}left or died"
        return (
            f"{verdict}: {attrs['energy_stored']:.3g} J is still inside, "
            f"{attrs['remaining_share']:.2g} of the incident energy"
        )
    if attrs["steady"]:
        return f"steady state reached: the flux drifts by {drift:.1e} of the base flux"
    cause = f"the flux drifts by {drift:.2g} of the base flux"
    return f"steady state NOT reached: {cause if np.isfinite(drift) else 'the wave has just begun'}"
