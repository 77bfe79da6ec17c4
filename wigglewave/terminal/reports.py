"""A result in words: the same lines end a run's log and answer `wigglewave info`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wigglewave.diagnostics.checks import linearity_warnings, open_balance, share_warnings
from wigglewave.diagnostics.measured import Measured
from wigglewave.diagnostics.names import labels_of
from wigglewave.diagnostics.shares import SHARES, incident_text
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.tube import Tube

_TOLERABLE_RESIDUAL = 0.005  # of the energy put in
_TOLERABLE_FILTERED = 0.01
_TOLERABLE_ERROR = 0.0025  # of the base flux
_ERROR_PER_OPEN_BALANCE = 0.7  # flux and heat both err, in opposite directions
_TOLERABLE_SENSITIVITY = 0.02  # of the base flux
_TOLERABLE_EDGE = 0.003  # of the driver's amplitude; the flux there is its square


def case_lines(case: Case) -> list[str]:
    grid, driver = case.grid, driver_of(case)
    periods = ", ".join(f"{mode.period:.4g}" for mode in driver.spectrum)
    return [
        f"case: {Tube.of(case).describe()}, viscosity {case.dissipation.viscosity:.3g} m^2/s, "
        + (driver.describe() if driver.duration else f"period {periods} s"),
        f"grid: {grid.nr} x {grid.nz} cells over {grid.r_max / 1e6:.4g} x {grid.z_max / 1e6:.4g} "
        f"Mm, to t = {case.time.end:g} s",
    ]


def flux_lines(result: Measured) -> list[str]:
    # The Fortran's files hold envelopes but no phases, and so no Poynting flux.
    measure = "envelope" if result.attrs["model"] == "fortran" else "Poynting"
    curve = result[f"flux_{measure.lower()}"]
    valid = np.isfinite(curve)
    if not valid.any():
        return ["no magnetic surface fits inside grid.r_max, so there is no valid flux"]
    height, flux = result["height"][valid], curve[valid]
    share = f", {flux[-1] / flux[0]:.4f} of it left at {height[-1] / 1e6:.4g} Mm" if flux[0] else ""
    unit = labels_of(result.case)["flux_poynting"][0]
    carried, heated = {"W": (f"{measure} flux", "heating"), "J": ("net energy", "heat")}[unit]
    lines = [f"{carried}: {flux[0]:.5g} {unit} at the base{share}"]
    if np.isfinite(half := result.attrs["half_heat_height"]):
        heat = result["heat_deposited"][valid][-1]
        lines.append(f"{heated}: {heat:.5g} {unit}, half of it below {half / 1e6:.4g} Mm")
    lines += share_lines(result.attrs)
    if not valid.all():
        lines.append(
            f"warning: no valid flux above {height[-1] / 1e6:.4g} Mm: the tube passes r_max"
        )
    return lines + [f"warning: {w}" for w in linearity_warnings(result.arrays)]


def share_lines(attrs: Mapping[str, Any]) -> list[str]:
    known = {name: attrs[name] for name in SHARES if np.isfinite(attrs.get(name, np.nan))}
    if not known:
        return []
    parts = (f"{name.removesuffix('_share')} {share:.4g}" for name, share in known.items() if share)
    return [f"shares of the incident {incident_text(attrs, 5)}: {', '.join(parts)}"]


def accuracy_lines(result: Measured) -> list[str]:
    """Warn if the estimate made beforehand, or the power balance found since, is past the goal."""
    attrs, case = result.attrs, result.case
    if "estimated_error" not in attrs or not attrs["steady"]:
        return []
    error = np.nanmax(
        [attrs["estimated_error"], _ERROR_PER_OPEN_BALANCE * open_balance(result.arrays)]
    )
    if error <= (case.grid.tolerance or _TOLERABLE_ERROR) * 1.001:
        return []
    cure = "lower grid.tolerance" if case.grid.tolerance else "refine it, or set grid.tolerance"
    return [f"warning: the grid's resolution may leave the flux off by {error:.1g}: {cure}"]


def steadiness(attrs: Mapping[str, Any]) -> str:
    drift = attrs["drift"]
    if "remaining_share" in attrs:
        verdict = (
            "the wave has left or died" if attrs["steady"] else "the wave has NOT yet left or died"
        )
        return (
            f"{verdict}: {attrs['energy_stored']:.3g} J is still inside, "
            f"{attrs['remaining_share']:.2g} of the incident energy"
        )
    if attrs["steady"]:
        return f"steady state reached: the flux drifts by {drift:.1e} of the base flux"
    cause = f"the flux drifts by {drift:.2g} of the base flux"
    return f"steady state NOT reached: {cause if np.isfinite(drift) else 'the wave has just begun'}"


def budget_lines(attrs: Mapping[str, Any]) -> list[str]:
    total = attrs.get("energy_input", 0.0)
    if total <= 0:
        return []
    terms = ("stored", "dissipated", "absorbed", "filtered", "residual")
    shares = {term: attrs[f"energy_{term}"] / total for term in terms}
    parts = ", ".join(f"{term} {share:.3%}" for term, share in shares.items())
    lines = [f"energy budget: input {total:.5g} J; {parts}"]
    unexplained = abs(shares["residual"]) - attrs.get("energy_unsampled", 0.0) / total
    lost = unexplained > _TOLERABLE_RESIDUAL or shares["filtered"] > _TOLERABLE_FILTERED
    # Early in the ramp the power grows too steeply for its samples to add up this closely.
    if lost and np.isfinite(attrs["drift"]):
        lines.append(
            "warning: at this resolution the scheme itself changed the energy noticeably: refine "
            "the grid"
        )
    return lines


def run_lines(result: Measured) -> list[str]:
    attrs = result.attrs
    lines = [*flux_lines(result), *budget_lines(attrs), *accuracy_lines(result)]
    if attrs["steady"]:  # until then, part of the incident power goes to fill the tube
        lines += [f"warning: {warning}" for warning in share_warnings(attrs)]
    if attrs.get("edge_amplitude", 0.0) > _TOLERABLE_EDGE:
        lines.append(
            f"warning: at this resolution {attrs['edge_amplitude']:.1e} of the driver's amplitude "
            "reached the skipped cells: refine the grid, or set numerics.skip_unreached to false"
        )
    if attrs["steady"] and attrs.get("top_sensitivity", 0.0) > _TOLERABLE_SENSITIVITY:
        lines.append(
            "warning: the wave still heats at the top, so the flux depends on what lies above by "
            f"up to {attrs['top_sensitivity']:.1g} of the base flux: raise grid.z_max"
        )
    advice = "" if attrs["steady"] else "; continue with --restart and a later time.end"
    return [*lines, steadiness(attrs) + advice]
