"""The `Operator` of the grid along the field lines."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from wigglewave.diagnostics.interpolation import cubic_weights
from wigglewave.diagnostics.line_means import EvenRadii, LineMeans
from wigglewave.diagnostics.maps import heating_maps, product_count
from wigglewave.diagnostics.on_lines import LineSolution
from wigglewave.diagnostics.solution import Solution
from wigglewave.kernels import sums as summed
from wigglewave.kernels.lines import coefficients as planes
from wigglewave.kernels.lines import filtering, sampling, stage
from wigglewave.mesh.cells import Cells, with_ghosts
from wigglewave.mesh.layout import EXTRA_LINE_SUMS, PAD, RADIUS, STAGES, Slab
from wigglewave.model.arrays import Array, B, V
from wigglewave.planning.lines.geometry import Lines
from wigglewave.planning.plan import Plan
from wigglewave.solver.arrays import SlabLayout
from wigglewave.solver.lines.cascade import Cascade
from wigglewave.solver.lines.medium import Coefficients
from wigglewave.solver.operator import Changes


class LineOperator:
    def __init__(self, plan: Plan, slab: Slab) -> None:
        assert isinstance(plan.geometry, Lines)
        self._plan, self._lines, self._slab = plan, plan.geometry, slab
        on, found = SlabLayout(plan, slab), Coefficients(plan, plan.geometry, slab)
        # The top row's stencil may read one row past those held. Its weight there is zero, but
        # whatever lay in that memory could be a NaN.
        self.fields, self._scratch = on.zeros(len(slab.held) + 1, 2)[:-1], on.scratch()
        self.sum_count = product_count(plan.case) + EXTRA_LINE_SUMS
        self._medium, self._heating = found.medium, found.heating
        self.cascade = Cascade(plan, slab, self._cells(slab.held)) if plan.tube.turbulence else None
        damping = self.cascade.planes if self.cascade else None
        self._losses = found.diffusion.get(V), found.diffusion.get(B), damping
        arrays = self.fields, found.medium, *self._losses, self._scratch
        self.stepper = on.stepper(stage.step, arrays)
        self._owned, self._columns = slab.local(slab.owned), slice(PAD, PAD + found.medium.lines)
        #: The power along each line for a unit of -Omega G.
        self._power, base = on.zeros(), self._cells(range(1))
        self._power[self._columns] = base.tube.V0 * base.area
        self._radii: dict[range, EvenRadii] = {}

    def _cells(self, rows: range) -> Cells:
        return self._lines.cells(self._plan.case, self._plan.tube, self._plan.grid, np.array(rows))

    def smooth(self, first: int, stop: int, removed: Array) -> None:
        filtering.smooth(self.fields, self._medium, self._scratch, first, stop, removed)

    def rates(self, values: Array, near: float = 0.0, far: float = 0.0) -> Array:
        """Return du/dt of [row, field, line] on the whole grid, and what one filtering adds."""
        own, rates = np.s_[self._owned, :, self._columns], np.zeros_like(self.fields)
        self.fields[own] = values
        self.mirror()
        stage.add_rates(
            rates, self.fields, self._medium, *self._losses, np.repeat([near, far], STAGES)
        )
        self.smooth(0, len(values), np.zeros(len(self.fields)))
        return np.array([rates[own], self.fields[own] - values])

    def masses(self) -> Array:
        """Return twice the energy of a unit in each cell, as [row, field, line]."""
        return self._medium.weights[self._owned, planes.MASS : planes.MASS + 2, self._columns]

    def sample(self, weight: float, sums: Array, terms: Array, signals: Array) -> None:
        own = self.fields, self._medium, self._heating.get(V), self._heating.get(B)
        sampling.sample(*own, self._owned.start, weight, signals, sums, terms)
        if self.cascade and len(sums):
            self.cascade.sample(self.fields[self._owned], weight, sums, terms)

    def compare_and_clear(self, new: Array, old: Array) -> Changes:
        """Where most of the wave is reflected, a change counts against the small net flux."""
        own = self._medium, self._power, self._owned.start
        return Changes(*sampling.compare_and_clear(*own, new, old))

    def kinetic_energy(self, sums: Array) -> Array:
        twice = np.multiply(
            self.masses()[:, V], sums[:, summed.V_SQUARED, self._columns], dtype=float
        )
        return np.asarray(twice.sum(axis=1) * self._medium.per_height[self._owned] / 2)

    def line_stencils(self, feet: Sequence[float]) -> tuple[Array, Array]:
        plan, tube, rows = self._plan, self._plan.tube, self._slab.owned
        foot, label = tube.r0 * np.array(feet), self._lines.label
        wanted = np.sqrt(tube.flux_share(foot, 0.0))
        first, weights = cubic_weights(np.append(-label[RADIUS - 1 :: -1], label), wanted)
        x = tube.chart.to_cylindrical(foot, plan.grid.z[rows, None])[0] / tube.r0
        to_si = np.stack([plan.v_unit * x, plan.b_unit / x], axis=1)
        columns = np.tile(PAD - RADIUS + first, (len(rows), 1))
        return columns, np.ascontiguousarray(to_si[..., None] * weights.T)

    def mirror(self) -> None:
        wide = slice(PAD - RADIUS, self._columns.stop + RADIUS)
        self.fields[..., wide] = with_ghosts(self.fields[..., self._columns], 1, -1)

    def _means(self, cells: Cells, means: Iterable[Array]) -> LineMeans:
        found = [x[:, self._columns] for x in means]
        omega, g, flux, *heat, at_the_node, _, twisted, b_tension = found[: self.sum_count]
        peaks = found[self.sum_count :]
        if cells.tube.is_loop and not peaks:
            g = g - twisted**2  # switching on leaves a loop with a static twist, which is no wave
        heating = dict(zip(heating_maps(self._plan.case), heat, strict=True))
        units = self._plan.units
        return LineMeans(cells, omega, g, flux, b_tension, heating, at_the_node, units, peaks)

    def maps(self, rows: range, means: Array) -> dict[str, Array]:
        fields = self.fields[self._slab.local(rows), :, self._columns].astype(float)
        if rows not in self._radii:
            self._radii[rows] = EvenRadii(self._cells(rows))
        radii = self._radii[rows]
        return self._means(radii.cells, means).on_radii(radii, fields[:, V], fields[:, B])

    def amplitude_at_edge(self, sums: Array) -> float:
        return 0.0  # no cell is left out, and the last line is that of the steady model too

    def solution(self, gathered: Iterable[Array]) -> Callable[[Mapping[str, Any]], Solution]:
        means = self._means(self._cells(range(self._plan.grid.nz + 1)), gathered)
        return lambda _: LineSolution(means)
