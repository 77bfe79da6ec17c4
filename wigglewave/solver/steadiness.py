"""Whether a run has reached its periodic state, from the changes between two windows."""

import numpy as np

from wigglewave.diagnostics.checks import ENVELOPE_ALLOWANCE
from wigglewave.model.case import Case
from wigglewave.planning.plan import Plan

#: A run is steady once its drift is under this share of the base flux.
STEADY_DRIFT = 0.005


def drifts(
    plan: Plan, time: float, flux_change: float, envelope_change: float, peak: float, flux: float
) -> tuple[float, float]:
    """Return the drift of the flux over the base flux, and that of the envelope over its peak.

    Each is the change from one window to the next, extrapolated over a ramp time or a quarter
    of the run, because a front can take that long to pass a surface.
    """
    window, ramp_time = plan.clock.window.length, plan.case.driver.ramp_time
    if time < ramp_time or not (
        peak > 0 and flux > 0
    ):  # little changes at first only because little is driven
        return np.inf, np.inf
    windows = max(window, ramp_time, time / 4) / window
    return float(flux_change / flux * windows), float(envelope_change / peak * windows)


def has_settled(case: Case, drift: float, envelope_drift: float) -> bool:
    """Return whether an early stop may come now. With a tolerance it waits for the envelopes."""
    if (tolerance := case.grid.tolerance) is None:
        return drift < STEADY_DRIFT
    return drift < min(STEADY_DRIFT, tolerance) and envelope_drift < ENVELOPE_ALLOWANCE * tolerance
