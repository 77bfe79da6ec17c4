"""How far a run is from its final state, which is its *drift*. Every rank asks this together."""

import numpy as np

from wigglewave.diagnostics.checks import ENVELOPE_ALLOWANCE, cancelling_share
from wigglewave.model.arrays import Array
from wigglewave.parallel.team import Team
from wigglewave.planning.defaults import is_paper_like
from wigglewave.solver.budget import driven_energy, energy_budget, joules_per_unit
from wigglewave.solver.slab_solver import SlabSolver

#: A run is steady once its drift is under this share of the base flux.
STEADY_DRIFT = 0.005
# The drift allowed, over the tolerance, to leave room for the grid's error. The paper's cases,
# which have no slow transient, may take all of it.
_FOR_THE_TRANSIENT = 0.25
_LEAST_SPENT = 1e-5  # of a pulse's energy
_FASTEST_FALL = 0.2  # in a window


class Settling:
    """Under a periodic driver, the averages of one window come to equal those of the last."""

    def __init__(self, team: Team, solver: SlabSolver) -> None:
        self._team, self._solver, self._plan = team, solver, solver.plan

    def after_window(self, found: list[Array], before: float) -> tuple[float, float]:
        """Return the drift of the flux over the base flux, and that of the envelope over its peak.

        Each is the change from one window to the next, extrapolated over a ramp time or a quarter
        of the run, because a front can take that long to pass a surface.
        """
        changes = self._team.gathered(*np.max(found, axis=0)).max(axis=0)
        (flux_change, envelope_change, peak, flux, *of_the_cascade), time = (
            changes,
            self._solver.time,
        )
        window, ramp_time = self._plan.clock.window.length, self._plan.driver.ramp_time
        # Little changes at first only because little is driven.
        if time < ramp_time or not (peak > 0 and flux > 0):
            return np.inf, np.inf
        flux = max(flux, cancelling_share(self._plan.case) * self._plan.driven_flux)
        windows = max(window, ramp_time, time / 4) / window
        misfit, heat = of_the_cascade or (0.0, 1.0)  # however weak that heat, it has to settle
        drift = max(flux_change / flux * windows, misfit / (heat or 1.0))
        return float(drift), float(envelope_change / peak * windows)

    def now(self, drift: float) -> float:
        """Return the drift as of now, given that at the last window's end."""
        return drift

    def allows_stop(self, drift: float, envelope_drift: float) -> bool:
        """With a tolerance, an early stop waits for the envelopes too."""
        if (tolerance := self._plan.case.grid.tolerance) is None:
            return drift < STEADY_DRIFT
        is_level = envelope_drift < ENVELOPE_ALLOWANCE * tolerance
        share = 1.0 if is_paper_like(self._plan.tube, self._plan.driver) else _FOR_THE_TRANSIENT
        return is_level and drift < share * min(STEADY_DRIFT, tolerance)


class Draining(Settling):
    """After a pulse, the drift is the energy still inside, over what has left or become heat."""

    def after_window(self, found: list[Array], before: float) -> tuple[float, float]:
        """Count twice the mean kinetic energy: that is a wave's, and leaves out a static twist.

        A slow wave can have little in one window, so the drift may fall at most fivefold in each.
        """
        kinetic = joules_per_unit(self._plan) * self._team.joined(np.concatenate(found))
        inside = 2 * float(np.sum(kinetic)) / self._stored_and_spent()[1]
        return self.now(max(inside, _FASTEST_FALL * min(before, 1.0))), 0.0

    def now(self, drift: float) -> float:
        stored, spent = self._stored_and_spent()
        has_ended = self._solver.time >= self._plan.driver.duration * (1 - 1e-9)
        return min(drift, stored / spent) if has_ended else np.inf

    def _stored_and_spent(self) -> tuple[float, float]:
        joules = energy_budget(self._plan, self._team.joined(self._solver.budget_rows()))
        lost = joules["energy_dissipated"] + joules["energy_absorbed"]
        least = max(_LEAST_SPENT, cancelling_share(self._plan.case))
        return joules["energy_stored"], max(lost, least * driven_energy(self._plan))


#: By what a driver's results measure.
SETTLING = {"power": Settling, "energy": Draining}
