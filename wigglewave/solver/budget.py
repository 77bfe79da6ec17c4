"""The energy budget since t = 0, kept row by row so that it never depends on the ranks."""

import numpy as np

from wigglewave.kernels.sums import ABSORBED, DISSIPATED, FILTERED, INPUT, STORED
from wigglewave.mesh.layout import Slab
from wigglewave.model.arrays import Array
from wigglewave.planning.plan import Plan

_POWERS = slice(DISSIPATED, INPUT + 1)
_OUTGROWN = 2  # even a very coarse grid keeps the stored energy under this many times the input
_MOST_RESONANCE = 1000  # times the power of the driver's own wave


class Budget:
    """[owned row, term] arrays in the solver's units, per unit height."""

    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.latest = np.zeros((len(slab.owned), FILTERED + 1))  # at the last sample
        self.summed = np.zeros_like(self.latest)  # over time
        self._half_interval = plan.clock.interval * plan.clock.dt / 2
        self._joules = joules_per_unit(plan)[slab.start : slab.stop]

    def add_half_interval(self) -> None:
        """Called before and after each sample, this makes the trapezoidal rule."""
        self.summed[:, _POWERS] += self._half_interval * self.latest[:, _POWERS]

    def start_from_stored(self) -> None:
        """Count the energy of fields that came from elsewhere as input."""
        self.summed[:, INPUT] = self.latest[:, STORED]

    def energies(self) -> tuple[float, float]:
        """Return the energy stored in these rows, and that put in through them, in joules."""
        stored, put_in = self.latest[:, STORED], self.summed[:, INPUT]
        return float(self._joules @ stored), float(self._joules @ put_in)

    def rows(self) -> Array:
        totals = self.summed.copy()
        totals[:, STORED] = self.latest[:, STORED]
        return totals


def joules_per_unit(plan: Plan) -> Array:
    """Return what turns each row's sums into energy."""
    return _watts_per_unit(plan) * plan.row_heights


def driven_energy(plan: Plan) -> float:
    """Return the joules in the upward wave of a driver that ends."""
    return 2 * _driven_power(plan) * plan.driver.square / plan.v_unit**2


def _driven_power(plan: Plan) -> float:
    return _watts_per_unit(plan) * plan.driven_flux


def _watts_per_unit(plan: Plan) -> float:
    return 2 * np.pi * plan.grid.dr**2 * plan.tube.rho0 * plan.v_unit**2


def instability(plan: Plan, time: float, stored: float, put_in: float) -> str:
    """Return the cause if the wave holds far more energy than it has been given, or else ''.

    An unstable mode at the base inflates the measured input too, so the driver's power caps that.
    """
    power, clock = _driven_power(plan), plan.clock
    unsampled = 4 * power * clock.interval * clock.dt * len(plan.driver.spectrum)
    # At a resonance the input grows by the driver's power in each transit, of at least nz steps.
    gain = _MOST_RESONANCE + time / (clock.dt * plan.grid.nz)
    # A periodic state has had unlimited time to build up.
    most_input = gain * power * time if plan.case.numerics.start == "rest" else np.inf
    if stored <= _OUTGROWN * min(max(put_in, 0.0), most_input) + unsampled:
        return ""
    numerics = plan.case.numerics
    if numerics.courant > 1:
        cure = f"numerics.courant = {numerics.courant:g} is above the limit of 1"
    else:
        cure = "lower numerics.courant, or refine the grid"
    sign = "the fields became non-finite"
    if np.isfinite(stored):
        sign = f"the wave's energy, {stored:.2g} J, outgrew what the driver put in"
    return f"the run is unstable: {sign} by t = {time:.6g} s; {cure}. Earlier checkpoints are kept"


def energy_budget(plan: Plan, rows: Array) -> dict[str, float]:
    """Return the terms in joules, from every subdomain's `Budget.rows` in order."""
    grid, joules = plan.grid, joules_per_unit(plan)[:, None] * rows
    in_sponge = np.clip(np.arange(len(rows)) - grid.nz + 0.5, 0, 1) * (len(rows) > grid.nz + 1)
    heat_in_sponge = (in_sponge * joules[:, DISSIPATED]).sum()
    totals = joules.sum(axis=0)
    spent = {
        "energy_stored": totals[STORED],
        "energy_dissipated": totals[DISSIPATED] - heat_in_sponge,
        "energy_absorbed": totals[ABSORBED] + heat_in_sponge,
        "energy_filtered": totals[FILTERED],
    }
    residual = totals[INPUT] - sum(spent.values())
    terms = {"energy_input": totals[INPUT], **spent, "energy_residual": residual}
    terms["energy_unsampled"] = _unsampled_energy(plan)
    return {name: float(value) for name, value in terms.items()}


def _unsampled_energy(plan: Plan) -> float:
    """Return the joules of the residual that come from sampling the powers, and not from the grid.

    A wave's power swings at twice its frequency. The trapezoidal rule is exact over whole swings,
    and errs by up to this much in the last, unfinished one.
    """
    if not plan.driver.sines:
        return 0.0
    omega = 2 * np.pi / plan.driver.shortest_period
    phase = omega * plan.clock.interval * plan.clock.dt
    return float(_driven_power(plan) * (1 - phase / np.tan(phase)) / 2 / omega)
