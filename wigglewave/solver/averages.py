"""Envelopes, flux density and heating, from the last whole window."""

import numpy as np

from wigglewave.diagnostics.maps import Means, heating_maps, maps_from
from wigglewave.kernels.cylindrical import sampling
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.tube import Tube
from wigglewave.planning.layout import PAD, Slab
from wigglewave.planning.plan import Plan
from wigglewave.solver.cylindrical.medium import Medium, SlabLayout


def sum_count(case: Case) -> int:
    return sampling.HEATING + len(heating_maps(case))


class Averages:
    """Sums over the window in progress and the finished one, [owned row, product, column].

    Windows are counted from t = 0 and summed all through the run, so they never depend on
    the end time.
    """

    def __init__(self, plan: Plan, slab: Slab) -> None:
        self._plan, self._slab, self._tube = plan, slab, Tube.of(plan.case)
        on = SlabLayout(plan, slab)
        self.running = on.zeros(len(slab.owned), sum_count(plan.case))
        self.finished = on.zeros(len(slab.owned), sum_count(plan.case))
        self._weights = plan.clock.window.weights(plan.clock.samples)
        # Steadiness is judged where fluxes are measured: under the top surface.
        grid, rows = plan.grid, slice(slab.start, slab.stop)
        droop = self._tube.field.axis_height(grid.physical_r, 0.0)
        under_top = np.searchsorted(droop, plan.case.grid.z_max - grid.z[rows], side="right")
        self._judged = np.minimum(under_top, plan.widths[rows])

    def weight_at(self, step: int) -> float:
        return float(self._weights[(step // self._plan.clock.interval - 1) % len(self._weights)])

    def finish_window(self, medium: Medium, area: Array) -> tuple[float, float, float]:
        """Start the next window. Returns what `sampling.compare_and_clear` does."""
        first = self._slab.local(self._slab.owned).start
        changes = sampling.compare_and_clear(
            medium, area, first, self._judged, self.running, self.finished
        )
        self.running, self.finished = self.finished, self.running
        return changes

    def maps(self, rows: range, step: int) -> dict[str, Array]:
        """Return the averaged maps in SI, on some owned rows of the physical domain."""
        plan, clock = self._plan, self._plan.clock
        sums, weight = self.finished, 1.0
        if step < clock.window_steps:
            sums, weight = self.running, self._weights[: step // clock.interval].sum() or 1.0
        cells = sums[rows.start - self._slab.start : rows.stop - self._slab.start]
        mean = cells[:, :, PAD : PAD + plan.grid.nr + 1].astype(float).swapaxes(0, 1) / weight
        heating = dict(zip(heating_maps(plan.case), mean[sampling.HEATING :], strict=True))
        field = self._tube.field_strength(plan.grid.physical_r, plan.grid.z[rows, None])
        units = plan.v_unit, plan.b_unit, self._tube.rho0 * plan.v_unit**2
        return maps_from(Means(mean[0], mean[1], mean[2], heating, field, *units))

    def amplitude_at_edge(self) -> float:
        """The largest envelope beside a skipped physical cell, over the driver's amplitude."""
        widths, grid, peak = self._plan.widths, self._plan.grid, 0.0
        for row in self._slab.owned_below(grid.nz + 1):
            # The last cell, and any that the row above lacks.
            first = min(widths[row] - 1, widths[row + 1])
            if first < min(grid.nr, grid.wall):
                squares = self.finished[row - self._slab.start, sampling.V_SQUARED]
                peak = max(peak, squares[PAD + first : PAD + widths[row]].max())
        return float(np.sqrt(2 * peak))
