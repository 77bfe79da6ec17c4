"""The errors that a run states: of its flux, its shares and each cause's heat.

They are measured by Richardson's method, on a repeat of the run with half the cells. That goes on
past the run's end, which shows what is left of the transient. Without a repeat, as in the paper's
kind of case or before a run has settled, they come from the ray estimate and the drift.

Errors that two grids cannot measure are estimated and added: those at the driver's kink, in a sheet
on the tube's edge, and at a layer that is thinner than a row.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wigglewave.diagnostics.checks import flux_error_by_balance, heat_warnings, imbalance, net_power
from wigglewave.diagnostics.corona import is_corona, transition_regions
from wigglewave.diagnostics.curves import Curves
from wigglewave.diagnostics.maps import Maps
from wigglewave.diagnostics.measured import Measured, error_attributes
from wigglewave.diagnostics.shares import SHARES, attributes
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import base_of, ends_of
from wigglewave.model.case import Case
from wigglewave.model.dissipation import CAUSES
from wigglewave.planning.advice import axis_error, top_echo
from wigglewave.planning.defaults import DEFAULT_TOLERANCE
from wigglewave.planning.edge_sheet import sheet_errors
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.kink import kink_errors
from wigglewave.planning.modes import sampling_error
from wigglewave.planning.plan import Plan

_CURVES = ("flux_poynting", *(f"{cause}_heat" for cause in CAUSES))
_WAVE_SHARES = ("reflected_share", "transmitted_share", "remaining_share")
_ROUNDINGS = 4  # times the precision, in a difference of the two waves' powers
_FAINTEST = 1e-6  # of the net power; a run may settle before so weak a wave has reached the top

Figures = dict[str, Array]


class Repeat(NamedTuple):
    """What a run on half the cells found, at the first one's end and later."""

    at_the_end: Figures
    later: Figures


def run_attributes(curves: Curves, budget: Mapping[str, Any]) -> dict[str, float]:
    """Return `shares.attributes`, and the share of a pulse that is still inside."""
    found = attributes(curves)
    if found.get("incident_energy") and "energy_stored" in budget:
        found["remaining_share"] = float(budget["energy_stored"]) / found["incident_energy"]
    return found


def figures_of(curves: Maps, attrs: Mapping[str, Any]) -> Figures:
    shares = (name for name in (*SHARES, "remaining_share", "coronal_heat") if name in attrs)
    known = {name: curves[name] for name in curves if name in _CURVES}
    return {name: np.asarray(attrs[name]) for name in shares} | known


def largest(values: Array) -> float:
    return float(np.max(np.abs(values), where=np.isfinite(values), initial=0.0))


def stated_errors(
    run: Measured, plan: Plan, repeat: Repeat | None
) -> tuple[dict[str, float], list[str]]:
    """Return the attributes that hold the errors, and the warnings of an uncertain heat."""
    case, errors, sensitivities, found = run.case, {}, {}, {}
    at_the_edge = plan.geometry.edge_spacing(case, plan.tube, plan.grid)
    kinks, sheets = kink_errors(case, at_the_edge), sheet_errors(case, float(at_the_edge.mean()))
    missed = {cause: float(kink) + sheets.get(cause, 0.0) for cause, kink in kinks.items()}
    for name, values in figures_of(run.arrays, run.attrs).items():
        if not (size := largest(values)):
            continue
        sensitivities[name] = _sensitivity(name, size, run, plan)
        if repeat:
            error = _measured(name, values, repeat, plan)
            error = max(error, _least_error(name, plan) * sensitivities[name])
        else:
            error = (plan.resolution.error + min(run.attrs["drift"], 1.0)) * sensitivities[name]
        if (cause := name.split("_")[0]) in CAUSES:
            error += missed.get(cause, 0.0) + _at_a_layer(run, f"{cause}_heat", plan)
            if repeat and plan.geometry.follows_only_the_flux:
                # A weak heat may then converge only at first order.
                error = max(error, largest(values - repeat.at_the_end[name]) / size)
        elif name == "coronal_heat":
            error += FITTED["beside_the_corona"] * _beside_the_corona(run, plan) / size
        elif name.endswith("_share"):
            unseen = _FAINTEST * np.fmax(1 - run.attrs["reflected_share"], 0.0)
            error += float(_ROUNDINGS * float(np.finfo(plan.real).eps) + unseen) / size
        elif repeat:
            net = net_power(run.arrays, case) / size
            error = float(np.fmax(error, flux_error_by_balance(run) * net))
            # Across such a layer, the flux that diffusion carries passes to the wave's own.
            jump = largest(run["flux_diffusive"]) * _at_a_layer(run, "flux_diffusive", plan) / size
            found["estimated_error"] = (error + FITTED["layered_flux"] * jump) / net
            # Heat that is missed at the edge is flux that did not enter, or did not fall.
            error += jump + sum(x * largest(run[f"{k}_heat"]) for k, x in missed.items()) / size
        errors[name] = error
    if "coronal_heat" in errors:  # it is no better known than the heats that make it up
        shares = {x: abs(run.attrs[f"{x}_share"]) for x in CAUSES if f"{x}_heat" in errors}
        of_the_main = errors[f"{max(shares, key=shares.__getitem__)}_heat"]
        errors["coronal_heat"] = max(errors["coronal_heat"], of_the_main)
    for cause in (x for x in CAUSES if {f"{x}_share", f"{x}_heat"} <= errors.keys()):
        # Two grids may agree in one number by chance, but hardly along a whole curve.
        errors[f"{cause}_share"] = max(errors[f"{cause}_share"], errors[f"{cause}_heat"] / 2)
    if "reflected_share" in errors:  # where it is nearly all, it is what the heat leaves
        left = sum(errors.get(f"{x}_share", 0.0) * run.attrs.get(f"{x}_share", 0.0) for x in CAUSES)
        unsummed = imbalance(run.attrs) * (1 - (share := run.attrs["reflected_share"]))
        errors["reflected_share"] = max(errors["reflected_share"], share * left, unsummed)
    others = _not_of_the_grid(case)
    totals = {name: x + others * sensitivities[name] for name, x in errors.items()}
    if ends_of(case)[1].holds_velocity and {"ohmic_share", "remaining_share"} <= totals.keys():
        # Long after the run's end, resistivity turns the twist that stays into heat.
        to_come = run.attrs["remaining_share"] / run.attrs["ohmic_share"]
        for name in totals.keys() & {"ohmic_share", "ohmic_heat", "coronal_heat"}:
            totals[name] += to_come
        totals["remaining_share"] += 1
    found |= error_attributes(totals)
    return found, heat_warnings(case, errors) if run.attrs["steady"] else []


def _not_of_the_grid(case: Case) -> float:
    """Return the error in flux that finer cells would not reduce. Each part has its own warning.

    The parts come from driving a few modes in place of a continuum, from losing the reflection off
    a corona that goes on above the top, and from the paper's viscous term on the axis.
    """
    interference = (1 + top_echo(case)) ** 2 - 1
    axis = axis_error(case)
    undefined = min(FITTED["axis"] + axis / FITTED["axis_in_full"], 1.0) * axis
    return sampling_error(case) + interference + undefined


def _sensitivity(name: str, size: float, run: Measured, plan: Plan) -> float:
    """Return a figure's relative error for a unit error in the net flux.

    Amplitudes err by about the same amount, so a share s errs by sqrt(net / s) of itself.
    """
    if name not in _WAVE_SHARES:
        return max(net_power(run.arrays, run.case) / size, 1.0) if name == "flux_poynting" else 1.0
    net = float(np.fmax(1 - run.attrs["reflected_share"], 1e-12))
    faintest = FITTED["faintest"] * net if plan.geometry.follows_only_the_flux else 0.0
    return float(np.sqrt(min(size + faintest, net) * net) / size)


def _measured(name: str, values: Array, repeat: Repeat, plan: Plan) -> float:
    """Return a figure's error from its gap to the repeat, by the order at which it converges.

    On a tied, viscous base b is singular at the tube's edge. All then converges more slowly, and
    the Ohmic heat only at first order unless resistivity rounds that off.
    """
    nu, eta, *_ = plan.tube.diffusion(plan.tube.r0, 0.0)
    is_singular = base_of(plan.case).holds_velocity and nu > 0
    on_r_z = plan.geometry.follows_only_the_flux  # then `_least_error` covers all but the heat
    order = FITTED["tied_order" if is_singular and not on_r_z else "order"]
    of_a_gap = 1 / (2**order - 1)
    if is_singular and nu > eta and name.startswith("ohmic"):
        of_a_gap = FITTED["tied_on_r_z"] if on_r_z else 1.0
    coarse, power = repeat.at_the_end[name], 1
    change = largest(repeat.later[name] - coarse) / largest(values)
    if name in _WAVE_SHARES:  # it is the wave's amplitude that errs at this order, not its square
        values, coarse, power = np.sqrt(np.abs(values)), np.sqrt(np.abs(coarse)), 2
    gap = largest(values - coarse) / largest(values)
    if name == "flux_poynting":
        # The base's slow convergence shows in the flux that enters. A gap that opens only further
        # up is the wave's own, and closes at the usual order.
        low = largest((values - coarse)[: len(values) // 10]) / largest(values)
        of_a_gap = max(of_a_gap * low / (gap or 1.0), 1 / (2 ** FITTED["order"] - 1))
    # A gap near the figure's own size shows that neither grid is yet converging at any order.
    of_a_gap = max(of_a_gap, min(of_a_gap + FITTED["large_gap"] * gap, 1.0))
    return float(power * of_a_gap * gap + FITTED["transient"] * change)


def _least_error(name: str, plan: Plan) -> float:
    """Return the error in flux that two grids could hide, by agreeing by chance."""
    tolerance = plan.case.grid.tolerance
    # A run that had to be refined has shown that rays miss something in it.
    error = max(plan.resolution.error, (tolerance or 0.0) / 4)
    if plan.geometry.follows_only_the_flux:
        return error
    # On a grid that the user chose, the ray estimate is far too high, so it is capped.
    error = min(error, tolerance or DEFAULT_TOLERANCE)
    is_layered_heat = name.startswith((*CAUSES, "coronal")) and plan.tube.has_thin_layers
    return error if is_layered_heat else FITTED["unseen"] * error


def _beside_the_corona(run: Measured, plan: Plan) -> float:
    """Return the corona's heat within two rows of a transition region, where it is an estimate."""
    z, height, tube = plan.grid.physical_z, run["height"], run.tube
    rows = np.interp(transition_regions(tube), z, np.arange(len(z)))
    is_clear = np.abs(np.interp(height, z, np.arange(len(z)))[:, None] - rows) > 2
    is_clear = is_clear.all(axis=1) & is_corona(tube, height)
    clear = np.diff(run["heat_deposited"]) @ (is_clear[1:] & is_clear[:-1])
    whole = run.attrs["coronal_heat"]
    return float(min(abs(whole - clear), whole))  # in the curve, the chromosphere's may spill over


def _at_a_layer(run: Measured, curve: str, plan: Plan) -> float:
    """Return the relative error of a curve that bends within a row, as at a transition region."""
    if not (run.tube.has_thin_layers and (size := largest(run[curve]))):
        return 0.0
    at_rows = np.interp(plan.grid.physical_z, run["height"], run[curve])
    return FITTED["thin_layer"] * largest(np.diff(at_rows, 3)) / size
