"""The `Operator` of the r-z grid."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from wigglewave.diagnostics.gridded import GriddedSolution
from wigglewave.diagnostics.interpolation import cubic_weights
from wigglewave.diagnostics.maps import Means, heating_maps, maps_from, product_count
from wigglewave.diagnostics.solution import Solution
from wigglewave.kernels import sums as summed
from wigglewave.kernels.cylindrical import filtering, sampling, step
from wigglewave.kernels.cylindrical.coefficients import STIFFNESS
from wigglewave.kernels.stencils import CLOSURE_FIRST, FIRST
from wigglewave.mesh.closure import CLOSURE_NORM
from wigglewave.mesh.layout import CLOSURE_SPAN, MIRRORED, PAD, Slab
from wigglewave.model.arrays import Array, B, V
from wigglewave.model.boundaries import base_of
from wigglewave.model.fieldlines import line_radius
from wigglewave.planning.plan import Plan
from wigglewave.solver.arrays import SlabLayout
from wigglewave.solver.cylindrical import medium
from wigglewave.solver.cylindrical.collisions import make_collisions
from wigglewave.solver.lines.cascade import Cascade
from wigglewave.solver.operator import Changes


class CylindricalOperator:
    cascade: Cascade | None = None

    def __init__(self, plan: Plan, slab: Slab) -> None:
        self._plan, self._slab, self._tube = plan, slab, plan.tube
        on, grid = SlabLayout(plan, slab), plan.grid
        self.fields, self._scratch = on.zeros(len(slab.held), 2), on.scratch()
        self.sum_count = product_count(plan.case)
        self._medium, self._base = medium.make_medium(plan, slab), medium.make_penalty(plan, slab)
        self._diffusion = medium.make_resistivity(plan, slab), make_collisions(plan, slab)
        own = self.fields, self._medium, *self._diffusion, self._base, self._scratch
        self.stepper = on.stepper(step.step, own)
        column = np.arange(len(on.r))
        self._gauge = sampling.Gauge(
            area=on.columns(column),
            physical=on.columns(np.clip(grid.nr - column + 0.5, 0, 1)),
            hoop=on.columns(grid.dr * on.inverse_r),
            per_dr=1 / grid.dr,
        )
        self._first = slab.local(slab.owned).start
        # Steadiness is judged where fluxes are measured: under the top surface.
        height_at_base = self._tube.field.axis_height(grid.physical_r, 0.0)
        room = plan.case.grid.z_max - grid.z[slab.owned]
        under_top = np.searchsorted(height_at_base, room, side="right")
        self._judged = np.minimum(under_top, plan.widths[slab.owned])

    def smooth(self, first: int, stop: int, removed: Array) -> None:
        own = self.fields, self._medium, self._gauge.area, self._scratch
        filtering.smooth(*own, first, stop, self._plan.filter_time, removed)

    def sample(self, weight: float, sums: Array, terms: Array, signals: Array) -> None:
        own = self.fields, self._medium, *self._diffusion, self._gauge
        sampling.sample(*own, self._first, weight, sums, terms)
        if self._slab.start == 0 and len(sums):
            terms[0, summed.INPUT] = self._input_power(float(signals[0]))

    @cached_property
    def _base_weights(self) -> tuple[Array, ...]:
        tube, grid, case = self._tube, self._plan.grid, self._plan.case
        r = grid.r[: self._plan.widths[0]]
        area = r / grid.dr
        mass = area * tube.density(r, 0.0) / tube.rho0
        per_height, per_dz = 1 / (CLOSURE_NORM[0] * grid.dz[0]), FIRST / grid.dz[0]
        poynting = area * per_height * tube.V0 * tube.field.vector(r, 0.0)[1] / tube.B0
        viscous = mass * per_height * case.dissipation.viscosity * per_dz
        return poynting, viscous * base_of(case).holds_velocity, mass, area

    def _input_power(self, signal: float) -> float:
        """Sum the Poynting flux through z = 0, any viscous work there, and the penalty's work."""
        poynting, viscous, mass, area = self._base_weights
        cells = slice(PAD, PAD + len(area))
        rows = self.fields[:CLOSURE_SPAN, :, cells].astype(float)
        (v, b), slope = rows[0], (CLOSURE_FIRST[0, :, None, None] * rows).sum(axis=0)
        flux = poynting * v * b + viscous * v * slope[V]
        of_v, of_b, shape, to_v, to_b = (values[cells] for values in self._base[:5])
        work = (mass * v * to_v + area * b * to_b) * (of_v * v + of_b * b - shape * signal)
        return float(-(flux + work).sum())

    def compare_and_clear(self, new: Array, old: Array) -> Changes:
        own = self._medium, self._gauge.area, self._first, self._judged
        return Changes(*sampling.compare_and_clear(*own, new, old), self._plan.driven_flux)

    def kinetic_energy(self, sums: Array) -> Array:
        m, owned = self._medium, self._slab.local(self._slab.owned)
        cells = slice(PAD, PAD + self._plan.widths.max())
        mass = self._gauge.area[cells] * m.tension[owned, None] / m.cells[owned, STIFFNESS, cells]
        twice = np.multiply(mass, sums[:, summed.V_SQUARED, cells], dtype=float)
        return np.asarray(twice.sum(axis=1) / 2)

    def line_stencils(self, feet: Sequence[float]) -> tuple[Array, Array]:
        """A line reads as NaN above where it turns over or leaves the domain."""
        plan, grid, rows = self._plan, self._plan.grid, self._slab.owned
        z = np.minimum(grid.z[rows], plan.case.grid.z_max)
        r = np.transpose([line_radius(self._tube, self._tube.r0 * foot, z) for foot in feet])
        is_inside = r <= grid.r[grid.nr]
        nodes = np.append(-grid.dr, grid.r[: min(grid.nr + 3, max(plan.widths.max(), grid.nr + 1))])
        first, weights = cubic_weights(nodes, np.where(is_inside, r, 0.0).ravel())
        weights = np.where(is_inside.ravel(), weights, np.nan)
        weights = weights.T.reshape(len(rows), 1, len(feet), -1)
        units = np.array([plan.v_unit, plan.b_unit])[:, None, None]
        return PAD - 1 + first.reshape(r.shape), np.ascontiguousarray(units * weights)

    def mirror(self) -> None:
        inside = self.fields[:, :, PAD + 1 : PAD + 1 + MIRRORED]
        self.fields[:, :, PAD - MIRRORED : PAD] = -inside[:, :, ::-1]

    def maps(self, rows: range, means: Array) -> dict[str, Array]:
        plan, columns = self._plan, slice(PAD, PAD + self._plan.grid.nr + 1)
        cells = self.fields[self._slab.local(rows), :, columns].astype(float)
        v_squared, b_squared, v_times_b, *heat, b_tension = means[: self.sum_count, :, columns]
        # The top row stands partly for the ideal sponge above it, so it has less diffusion.
        share = medium.diffusing_rows(plan)[rows, None]
        heating = {name: x / share for name, x in zip(heating_maps(plan.case), heat, strict=True)}
        r, peaks = plan.grid.physical_r, list(means[self.sum_count :, :, columns])
        where = r, self._tube.field.vector(r, plan.grid.z[rows, None])
        products = v_squared, b_squared, v_times_b, b_tension
        found = maps_from(Means(*products, heating, *where, *plan.units, peaks))
        return {"v": plan.v_unit * cells[:, V], "b": plan.b_unit * cells[:, B], **found}

    def amplitude_at_edge(self, sums: Array) -> float:
        widths, grid, peak = self._plan.widths, self._plan.grid, 0.0
        # A pulse's sums are integrals over time, and its peaks follow them.
        has_peaks = sums.shape[1] > self.sum_count
        product, factor = (self.sum_count, 1) if has_peaks else (summed.V_SQUARED, 2)
        for row in self._slab.owned_below(grid.nz + 1):
            # The last cell, and any that the row above lacks.
            first = min(widths[row] - 1, widths[row + 1])
            if first < grid.nr:
                squares = sums[row - self._slab.start, product]
                peak = max(peak, squares[PAD + first : PAD + widths[row]].max())
        return float(np.sqrt(factor * peak))

    def solution(self, gathered: Iterable[Array]) -> Callable[[Mapping[str, Any]], Solution]:
        return partial(GriddedSolution, self._plan.case, self._tube)  # the maps are its own cells
