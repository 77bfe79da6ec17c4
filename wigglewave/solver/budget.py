"""The energy budget since t = 0, kept row by row so that it never depends on the ranks."""

import numpy as np

from wigglewave.kernels.sampling import ABSORBED, DISSIPATED, STORED
from wigglewave.kernels.stencils import CLOSURE_FIRST, CLOSURE_NORM, FIRST
from wigglewave.model.arrays import Array
from wigglewave.model.tube import Tube
from wigglewave.planning.layout import CLOSURE_ROWS, CLOSURE_SPAN, PAD, B, Slab, V
from wigglewave.planning.plan import Plan
from wigglewave.solver.medium import Base

INPUT, FILTERED = ABSORBED + 1, ABSORBED + 2
_POWERS = slice(DISSIPATED, INPUT + 1)


class Budget:
    """[owned row, term] arrays in the solver's units, per unit height."""

    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.latest = np.zeros((len(slab.owned), FILTERED + 1))  # at the last sample
        self.summed = np.zeros_like(self.latest)  # over time
        self._half_stride = plan.clock.stride * plan.clock.dt / 2
        self._base_weights = _base_weights(plan) if slab.start == 0 else None

    def add_half_stride(self) -> None:
        """Called before and after each sample, this makes the trapezoidal rule."""
        self.summed[:, _POWERS] += self._half_stride * self.latest[:, _POWERS]

    def measure_input(self, fields: Array, base: Base, signal: float) -> None:
        """The Poynting and diffusive fluxes through z = 0, and the small work of the penalty."""
        if self._base_weights is None:
            return
        poynting, viscous, resistive, mass, area = self._base_weights
        cells = slice(PAD, PAD + len(area))
        rows = fields[:CLOSURE_SPAN, :, cells].astype(float)
        (v, b), slope = rows[0], (CLOSURE_FIRST[0, :, None, None] * rows).sum(axis=0)
        flux = poynting * v * b + viscous * v * slope[V] + resistive * b * slope[B]
        of_v, of_b, shape, to_v, to_b = (values[cells] for values in base)
        work = (mass * v * to_v + area * b * to_b) * (of_v * v + of_b * b - shape * signal)
        self.latest[0, INPUT] = -(flux + work).sum()

    def start_from_stored(self) -> None:
        """Count the energy of fields that came from elsewhere as input."""
        self.summed[:, INPUT] = self.latest[:, STORED]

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
        mass * per_height * rates.viscosity * per_dz,
        area * per_height * rates.magnetic_diffusivity * per_dz,
        mass,
        area,
    )


def energy_budget(plan: Plan, rows: Array) -> dict[str, float]:
    """Joules, from every rank's `Budget.rows` in order."""
    grid = plan.grid
    height = grid.dz[: len(rows)].copy()
    height[:CLOSURE_ROWS] *= CLOSURE_NORM
    unit = 2 * np.pi * grid.dr**2 * plan.case.equilibrium.density * plan.v_unit**2
    joules = unit * height[:, None] * rows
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
