"""A finished run against the analytic models, like measure against like."""

from dataclasses import asdict, dataclass

import numpy as np

from wigglewave.diagnostics.checks import ENVELOPE_ALLOWANCE, net_power
from wigglewave.diagnostics.maps import squares_of
from wigglewave.model.arrays import Array
from wigglewave.storage.results import Result
from wigglewave.terminal.reports import steadiness

_FAINTEST_TRANSMISSION = 1e-3

FLUXES, ENVELOPES = ("flux_poynting", "flux_envelope"), ("v_envelope", "b_envelope")


@dataclass(frozen=True)
class Gaps:
    """Fluxes: the largest gap over the base flux. Envelopes: the rms gap over the rms value.

    A measure that the run does not hold is None.
    """

    flux_poynting: float | None
    flux_envelope: float | None
    v_envelope: float | None
    b_envelope: float | None
    v_envelope_largest: float | None  # the largest gap at any node, over the peak
    b_envelope_largest: float | None
    #: Over the share itself, and only where waves stand, since it can then be tiny.
    transmitted_share: float | None = None

    def past(self, tolerance: float) -> list[str]:
        limits = dict.fromkeys(FLUXES, tolerance)
        limits |= dict.fromkeys((*ENVELOPES, "transmitted_share"), ENVELOPE_ALLOWANCE * tolerance)
        if self.transmitted_share is not None:  # standing waves make this an envelope too
            limits["flux_envelope"] = ENVELOPE_ALLOWANCE * tolerance
        gaps = asdict(self)
        return [
            f"{name} is {gaps[name]:.3g} from the reference, past {limit:g}"
            for name, limit in limits.items()
            if gaps[name] is not None and not gaps[name] <= limit
        ]


def judged_nodes(run: Result) -> Array:
    """Inside the tube and under the top surface, where the run is meant to be steady."""
    tube, r, z = run.tube, run["r"], run["z"][:, None]
    is_inside = tube.field.psi(r, z) <= tube.field.psi_b
    return is_inside & (tube.field.axis_height(r, z) <= run.case.grid.z_max)


def flux_gaps(run: Result, reference: Result) -> dict[str, float | None]:
    found: dict[str, float | None] = dict.fromkeys(FLUXES)
    scales = {name: net_power(reference.arrays, run.case) for name in FLUXES if name in reference}
    if "flux_envelope" in scales and run.tube.has_standing_waves:
        # The envelopes are those of a standing wave, and no flux
        scales["flux_envelope"] = reference["flux_envelope"].max()
    for name, scale in scales.items():
        expected = np.interp(run["height"], reference["height"], reference[name])
        gap = np.abs(run[name] - expected)[np.isfinite(run[name])]
        if gap.size:
            found[name] = float(max(gap.max() - _yet_to_leave(run, reference), 0) / scale)
    return found


def _yet_to_leave(run: Result, reference: Result) -> float:
    """Return the joules of a pulse that are still inside, and whose fate the model has counted."""
    held, kept = (
        x.attrs.get("remaining_share", 0.0) * x.attrs.get("incident_energy", 0.0)
        for x in (run, reference)
    )
    return float(max(held - kept, 0.0))


def _amplitudes(result: Result) -> dict[str, Array]:
    """A pulse is compared by the roots of its squares' integrals, since the model has no peaks."""
    return dict(zip(ENVELOPES, np.sqrt(squares_of(result.arrays)), strict=True))


def gaps_between(run: Result, reference: Result) -> Gaps:
    found, nodes = flux_gaps(run, reference), judged_nodes(run)
    volume = (run["r"] * np.gradient(run["z"])[:, None])[nodes]
    ours, theirs = _amplitudes(run), _amplitudes(reference)
    for name in ENVELOPES:
        if name == "b_envelope" and run.tube.is_loop and "b_squared" in run:
            found[name] = found[f"{name}_largest"] = None  # the twist that stays outlasts the run
            continue
        expected = theirs[name][nodes]
        gap = np.nan_to_num(np.abs(ours[name][nodes] - expected), nan=expected.max())
        found[name] = float(np.sqrt(np.sum(volume * gap**2) / np.sum(volume * expected**2)))
        found[f"{name}_largest"] = float(gap.max() / expected.max())
    if run.tube.has_standing_waves and np.isfinite(run.attrs["transmitted_share"]):
        scale = max(reference.attrs["transmitted_share"], _FAINTEST_TRANSMISSION)
        gap = abs(run.attrs["transmitted_share"] - reference.attrs["transmitted_share"])
        gap -= _yet_to_leave(run, reference) / run.attrs.get("incident_energy", 1.0)
        found["transmitted_share"] = float(max(gap, 0.0) / scale)
    return Gaps(**found)


def failures(run: Result, gaps: Gaps, tolerance: float) -> list[str]:
    """Why the run does not pass; empty if it does."""
    found = gaps.past(tolerance)
    if gaps.flux_envelope is None and gaps.flux_poynting is None:
        found.append("the run has no valid flux on any surface")
    if not run.attrs["steady"]:
        found.append(steadiness(run.attrs))
    return found


def table(gaps: dict[str, Gaps], judge: str) -> list[str]:
    def row(label: str, *cells: str) -> str:
        return f"  {label:<22}" + "".join(f"{cell:>15}" for cell in cells)

    names = (*FLUXES, *ENVELOPES)
    lines = [row("gap to", *names)]
    for model, found in gaps.items():
        values = (asdict(found)[name] for name in names)
        label = f"{model} (reference)" if model == judge else model
        lines.append(row(label, *("n/a" if value is None else f"{value:.4f}" for value in values)))
    if (transmission := gaps[judge].transmitted_share) is None:
        key = "  (flux: largest gap over the base flux; envelopes: rms gap over rms value)"
        return [*lines, key]
    return [
        *lines,
        "  (flux: largest gap over the net base flux, or over the peak of flux_envelope;",
        "   envelopes: rms gap over rms value)",
        f"  the transmitted share is within {transmission:.2%} of the reference's",
    ]
