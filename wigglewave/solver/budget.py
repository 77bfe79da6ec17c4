"""The energy budget since t = 0, kept row by row so that it never depends on the ranks."""

import numpy as np

from wigglewave.kernels.cylindrical.sampling import ABSORBED, DISSIPATED, STORED
from wigglewave.kernels.stencils import CLOSURE_FIRST, CLOSURE_NORM, FIRST
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import base_of
from wigglewave.model.drivers import driver_of
from wigglewave.model.tube import Tube
from wigglewave.planning.layout import CLOSURE_ROWS, CLOSURE_SPAN, PAD, Slab, V
from wigglewave.planning.plan import Plan
from wigglewave.solver.cylindrical.medium import Penalty

INPUT, FILTERED = ABSORBED + 1, ABSORBED + 2
_POWERS = slice(DISSIPATED, INPUT + 1)
_OUTGROWN = 2  # even a very coarse grid keeps the stored energy under this many times the input
_MOST_RESONANCE = 1000  # times the power of the driver's own wave


class Budget:
    """[owned row, term] arrays in the solver's units, per unit height."""

    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.latest = np.zeros((len(slab.owned), FILTERED + 1))  # at the last sample
        self.summed = np.zeros_like(self.latest)  # over time
        self._half_interval = plan.clock.interval * plan.clock.dt / 2
        self._joules = _joules_per_unit(plan)[slab.start : slab.stop]
        self._base_weights = _base_weights(plan) if slab.start == 0 else None

    def add_half_interval(self) -> None:
        """Called before and after each sample, this makes the trapezoidal rule."""
        self.summed[:, _POWERS] += self._half_interval * self.latest[:, _POWERS]

    def measure_input(self, fields: Array, base: Penalty, signal: float) -> None:
        """Sum the Poynting flux through z = 0, any viscous work there, and the penalty's work."""
        if self._base_weights is None:
            return
        poynting, viscous, mass, area = self._base_weights
        cells = slice(PAD, PAD + len(area))
        rows = fields[:CLOSURE_SPAN, :, cells].astype(float)
        (v, b), slope = rows[0], (CLOSURE_FIRST[0, :, None, None] * rows).sum(axis=0)
        flux = poynting * v * b + viscous * v * slope[V]
        of_v, of_b, shape, to_v, to_b = (values[cells] for values in base[:5])
        work = (mass * v * to_v + area * b * to_b) * (of_v * v + of_b * b - shape * signal)
        self.latest[0, INPUT] = -(flux + work).sum()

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


def _base_weights(plan: Plan) -> tuple[Array, ...]:
    tube, grid, rates = Tube.of(plan.case), plan.grid, plan.case.dissipation
    r = grid.r[: plan.widths[0]]
    area = r / grid.dr
    mass = area * tube.density(r, 0.0) / tube.rho0
    per_height, per_dz = 1 / (CLOSURE_NORM[0] * grid.dz[0]), FIRST / grid.dz[0]
    return (
        area * per_height * tube.V0 * tube.field.vector(r, 0.0)[1] / tube.B0,
        mass * per_height * rates.viscosity * per_dz * base_of(plan.case).holds_velocity,
        mass,
        area,
    )


def _joules_per_unit(plan: Plan) -> Array:
    """Return what turns each row's sums into energy."""
    height = plan.grid.dz[: len(plan.widths)].copy()
    height[:CLOSURE_ROWS] *= CLOSURE_NORM
    return _watts_per_unit(plan) * height


def _watts_per_unit(plan: Plan) -> float:
    return 2 * np.pi * plan.grid.dr**2 * Tube.of(plan.case).rho0 * plan.v_unit**2


def instability(plan: Plan, time: float, stored: float, put_in: float) -> str:
    """Return the cause if the wave holds far more energy than it has been given, or else ''.

    An unstable mode at the base can feed the measured input too, so the driver's power caps that.
    """
    power, clock = _watts_per_unit(plan) * plan.driven_flux, plan.clock
    unsampled = 4 * power * clock.interval * clock.dt * len(driver_of(plan.case).spectrum)
    if stored <= _OUTGROWN * min(max(put_in, 0.0), _MOST_RESONANCE * power * time) + unsampled:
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
    grid, joules = plan.grid, _joules_per_unit(plan)[:, None] * rows
    in_layer = np.clip(np.arange(len(rows)) - grid.nz + 0.5, 0, 1)
    heat_in_layer = (in_layer * joules[:, DISSIPATED]).sum()
    totals = joules.sum(axis=0)
    spent = {
        "energy_stored": totals[STORED],
        "energy_dissipated": totals[DISSIPATED] - heat_in_layer,
        "energy_absorbed": totals[ABSORBED] + heat_in_layer,
        "energy_filtered": totals[FILTERED],
    }
    residual = totals[INPUT] - sum(spent.values())
    terms = {"energy_input": totals[INPUT], **spent, "energy_residual": residual}
    return {name: float(value) for name, value in terms.items()}
