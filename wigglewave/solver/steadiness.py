"""Whether a run has reached its periodic state; or, after a pulse, whether the wave has gone."""

import numpy as np

from wigglewave.diagnostics.checks import ENVELOPE_ALLOWANCE
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.planning.plan import Plan
from wigglewave.solver.budget import driven_energy, energy_budget, joules_per_unit

#: A run is steady once its drift is under this share of the base flux.
STEADY_DRIFT = 0.005
_LEAST_SPENT = 1e-5  # of a pulse's energy
_LEFT_OF_A_PULSE = 0.25  # of the tolerance: it is missing from the totals, beside the grid's error
_FASTEST_FALL = 0.2  # in a window


def drifts(
    plan: Plan, time: float, flux_change: float, envelope_change: float, peak: float, flux: float
) -> tuple[float, float]:
    """Return the drift of the flux over the base flux, and that of the envelope over its peak.

    Each is the change from one window to the next, extrapolated over a ramp time or a quarter
    of the run, because a front can take that long to pass a surface.
    """
    window, ramp_time = plan.clock.window.length, driver_of(plan.case).ramp_time
    # Little changes at first only because little is driven.
    if time < ramp_time or not (peak > 0 and flux > 0):
        return np.inf, np.inf
    windows = max(window, ramp_time, time / 4) / window
    return float(flux_change / flux * windows), float(envelope_change / peak * windows)


def wave_left(plan: Plan, time: float, kinetic: Array, budget: Array, before: float) -> float:
    """Return the energy of the wave that is still inside, over what has left or become heat.

    A wave holds twice its mean kinetic energy, whereas a static twist, which may stay, has none. A
    slow wave has little at times too, so the result falls only so fast from what it was `before`.
    """
    inside = 2 * float(np.sum(joules_per_unit(plan) * kinetic))
    left = max(inside / _spent(plan, budget), _FASTEST_FALL * min(before, 1.0))
    return at_most_stored(plan, time, budget, left)


def at_most_stored(plan: Plan, time: float, budget: Array, drift: float) -> float:
    """Return the drift at any time. No more of a pulse can be left than all the energy inside."""
    if not (duration := driver_of(plan.case).duration):
        return drift
    if time < duration * (1 - 1e-9):
        return np.inf
    return min(drift, energy_budget(plan, budget)["energy_stored"] / _spent(plan, budget))


def _spent(plan: Plan, budget: Array) -> float:
    joules = energy_budget(plan, budget)
    lost = joules["energy_dissipated"] + joules["energy_absorbed"]
    return max(lost, _LEAST_SPENT * driven_energy(plan))


def has_settled(case: Case, drift: float, envelope_drift: float) -> bool:
    """Return whether an early stop may come now. With a tolerance it waits for the envelopes."""
    if (tolerance := case.grid.tolerance) is None:
        return drift < STEADY_DRIFT
    allowed = min(STEADY_DRIFT, tolerance) * (_LEFT_OF_A_PULSE if driver_of(case).duration else 1)
    return drift < allowed and envelope_drift < ENVELOPE_ALLOWANCE * tolerance
