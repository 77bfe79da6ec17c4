"""Envelopes, flux density and heating from the last whole window, and whether they still change."""

import numpy as np

from wigglewave.kernels import sampling
from wigglewave.model.arrays import Array
from wigglewave.model.curves import flux_density
from wigglewave.model.driver import radial_shape
from wigglewave.model.tube import Tube
from wigglewave.planning.layout import PAD, Slab
from wigglewave.planning.plan import Plan
from wigglewave.solver.medium import Medium, SlabLayout

#: A run is steady once its drift is under this share of the base flux.
STEADY_DRIFT = 0.005


class Averages:
    """Sums over the window in progress and the finished one, [owned row, product, column].

    Windows are counted from t = 0 and summed all through the run, so they never depend on
    the end time.
    """

    def __init__(self, plan: Plan, slab: Slab) -> None:
        self._plan, self._slab, self._tube = plan, slab, Tube.of(plan.case)
        on = SlabLayout(plan, slab)
        self.running = on.zeros(len(slab.owned), 4)
        self.finished = on.zeros(len(slab.owned), 4)
        self._weights = plan.clock.window.weights(plan.clock.samples)
        # Steadiness is judged where fluxes are measured: under the top surface.
        grid, rows = plan.grid, slice(slab.start, slab.stop)
        droop = self._tube.field.axis_height(grid.physical_r, 0.0)
        under_top = np.searchsorted(droop, plan.case.grid.z_max - grid.z[rows], side="right")
        self._judged = np.minimum(under_top, plan.widths[rows])
        b_z = self._tube.field.vector(grid.r, 0.0)[1]
        shape = radial_shape(grid.r, self._tube.r0)
        speed = self._tube.alfven_speed(grid.r, 0.0) / self._tube.field_strength(grid.r, 0.0)
        density = self._tube.density(grid.r, 0.0) / self._tube.rho0
        self._base_flux = np.sum(grid.r / grid.dr * density * speed * b_z * shape**2) / 2

    def weight_at(self, step: int) -> float:
        return float(self._weights[(step // self._plan.clock.stride - 1) % len(self._weights)])

    def finish_window(self, medium: Medium, area: Array, step: int) -> float:
        """Start the next window, and return this slab's drift.

        The drift is the change of flux between the last two windows, extrapolated over a ramp
        time or a quarter of the run, because a front can take that long to pass a surface.
        """
        first = self._slab.local(self._slab.owned).start
        change = sampling.compare_and_clear(
            medium, area, first, self._judged, self.running, self.finished
        )
        self.running, self.finished = self.finished, self.running
        clock, ramp_time = self._plan.clock, self._plan.case.driver.ramp_time
        time = step * clock.dt
        if time < ramp_time:  # little changes at first only because little is driven yet
            return np.inf
        horizon = max(clock.window.length, ramp_time, time / 4)
        return float(change / self._base_flux * horizon / clock.window.length)

    def physical_map(self, name: str, rows: range, step: int) -> Array:
        """One of AVERAGED_MAPS in SI, on some owned rows of the physical domain."""
        plan, clock = self._plan, self._plan.clock
        sums, weight = self.finished, 1.0
        if step < clock.window_steps:
            sums, weight = self.running, self._weights[: step // clock.stride].sum() or 1.0
        cells = sums[rows.start - self._slab.start : rows.stop - self._slab.start]
        mean = cells[:, :, PAD : PAD + plan.grid.nr + 1].astype(float) / weight
        if name == "v_envelope":
            return plan.v_unit * np.sqrt(2 * mean[:, sampling.V_SQUARED])
        if name == "b_envelope":
            return plan.b_unit * np.sqrt(2 * mean[:, sampling.B_SQUARED])
        if name == "heating":
            return self._tube.rho0 * plan.v_unit**2 * mean[:, sampling.HEATING]
        field = self._tube.field_strength(plan.grid.physical_r, plan.grid.z[rows, None])
        return flux_density(field, -2 * plan.v_unit * plan.b_unit * mean[:, sampling.V_TIMES_B])

    def amplitude_at_edge(self) -> float:
        """The largest envelope beside a skipped physical cell, over the driver's amplitude."""
        rows = np.array(self._slab.owned_below(self._plan.grid.nz + 1), dtype=int)
        rows = rows[self._plan.widths[rows] <= self._plan.grid.nr]
        last = PAD + self._plan.widths[rows] - 1
        squares = self.finished[rows - self._slab.start, sampling.V_SQUARED, last]
        return float(np.sqrt(2 * squares.max(initial=0.0)))
