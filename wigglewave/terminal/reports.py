"""A result in words: the same lines end a run's log and answer `wigglewave info`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wigglewave.diagnostics.checks import flux_name, steadiness, warnings_of
from wigglewave.diagnostics.measured import Measured
from wigglewave.diagnostics.shares import SHARES, incident_text
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.dissipation import CAUSES
from wigglewave.model.drivers import driver_of

_MOST_PERIODS_LISTED = 12
_WORTH_A_LINE = 0.002  # of the power that enters


def case_lines(case: Case) -> list[str]:
    grid, tube, driver = case.grid, Background.of(case), driver_of(case)
    periods = ", ".join(f"{mode.period:.4g}" for mode in driver.sines)
    is_listed = 0 < len(driver.sines) <= _MOST_PERIODS_LISTED
    return [
        f"case: {tube.describe()}, viscosity {case.dissipation.viscosity:.3g} m^2/s, "
        + (f"period {periods} s" if is_listed else driver.describe()),
        f"grid: {grid.nr} x {grid.nz} cells over {grid.r_max / 1e6:.4g} x {grid.z_max / 1e6:.4g} "
        f"Mm, to t = {case.time.end:g} s",
    ]


def flux_lines(result: Measured) -> list[str]:
    """Return a solution's figures and warnings."""
    return [*_figure_lines(result), *_warning_lines(result)]


def run_lines(result: Measured) -> list[str]:
    attrs = result.attrs
    figures = *_figure_lines(result), *_budget_lines(attrs)
    return [*figures, *_warning_lines(result), steadiness(attrs)]


def _warning_lines(result: Measured) -> list[str]:
    """Snapshots hold no list, and the files of earlier releases none or only a part."""
    found = [*result.attrs.get("warnings", "").splitlines(), *warnings_of(result)]
    return [f"warning: {line}" for line in dict.fromkeys(found)]


def _figure_lines(result: Measured) -> list[str]:
    curve = result[name := flux_name(result.attrs)]
    measure = "Poynting" if name == "flux_poynting" else "envelope"
    valid = np.isfinite(curve)
    if not valid.any():
        return ["no magnetic surface fits inside grid.r_max, so there is no valid flux"]
    height, flux = result["height"][valid], curve[valid]
    share = f", {flux[-1] / flux[0]:.4f} of it left at {height[-1] / 1e6:.4g} Mm" if flux[0] else ""
    unit = driver_of(result.case).measure.unit
    if result.case.driver.far_amplitude:
        share = f", and {-flux[-1]:.5g} {unit} in at the far foot"
    carried, heated = {"W": (f"{measure} flux", "heating"), "J": ("net energy", "heat")}[unit]
    lines = [f"{carried}: {flux[0]:.5g} {unit} at the base{share}"]
    if np.isfinite(half := result.attrs["half_heat_height"]):
        heat = result["heat_deposited"][valid][-1]
        lines.append(f"{heated}: {heat:.5g} {unit}, half of it below {half / 1e6:.4g} Mm")
    if result.attrs["model"] in ("simulation", "steady") and "power_sideways" in result:
        lines += _diffusion_lines(result, unit, valid)
    lines += share_lines(attrs := result.attrs)
    if loss := attrs.get("coronal_loss"):
        heat = attrs["coronal_heat"]
        part = f"{heat / loss:.3g} of" if unit == "W" else f"{heat / loss:.3g} s of"
        lines.append(
            f"corona: the waves supply {heat:.4g} {unit}, {part} its losses of {loss:.4g} W"
        )
    return lines


def _diffusion_lines(result: Measured, unit: str, valid: Array) -> list[str]:
    """Return what the flux and the tube's own heat leave unaccounted for, where it would show."""
    attrs, carried = result.attrs, result["flux_diffusive"][valid]
    least = _WORTH_A_LINE * abs(result["flux_poynting"][valid][0] + carried[0])
    lines = []
    if np.abs(carried[[0, -1]]).max() > least:
        lines.append(
            f"diffusion carries {carried[0]:.5g} {unit} more in at the base, and "
            f"{carried[-1]:.5g} {unit} more out at the far end"
        )
    if abs(sideways := result["power_sideways"][valid][-1]) > least:
        incident = attrs.get("incident_power", attrs.get("incident_energy", np.nan))
        heat = incident * sum(attrs.get(f"{cause}_share", 0.0) for cause in CAUSES)
        lines.append(
            f"outside the tube: {sideways:.5g} {unit} diffuses out through its side, and "
            f"{heat - result['heat_deposited'][valid][-1]:.5g} {unit} heats the plasma there"
        )
    return lines


def share_lines(attrs: Mapping[str, Any]) -> list[str]:
    known = {name: attrs[name] for name in SHARES if np.isfinite(attrs.get(name, np.nan))}
    if not known:
        return []
    parts = (f"{name.removesuffix('_share')} {share:.4g}" for name, share in known.items() if share)
    return [f"shares of the incident {incident_text(attrs, 5)}: {', '.join(parts)}"]


def _budget_lines(attrs: Mapping[str, Any]) -> list[str]:
    total = attrs.get("energy_input", 0.0)
    if total <= 0:
        return []
    terms = ("stored", "dissipated", "absorbed", "filtered", "residual")
    shares = {term: attrs[f"energy_{term}"] / total for term in terms}
    parts = ", ".join(f"{term} {share:.3%}" for term, share in shares.items())
    return [f"energy budget: input {total:.5g} J; {parts}"]
