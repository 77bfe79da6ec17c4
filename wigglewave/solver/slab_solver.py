"""One slab's state, and the operations on it. The caller fills the ghost rows before each."""

import numpy as np

from wigglewave.kernels import filtering, sampling, stepping
from wigglewave.model.arrays import Array
from wigglewave.model.driver import modes_of, signal
from wigglewave.planning.layout import GHOST_ROWS, MIRRORED, PAD, STAGES, B, Slab, V
from wigglewave.planning.plan import Plan
from wigglewave.solver.averages import Averages
from wigglewave.solver.budget import FILTERED, Budget
from wigglewave.solver.medium import SlabLayout, make_base, make_medium, make_resistivity

# Relative to the driver: far under rounding error, yet far above the denormal numbers.
_FLUSH_BELOW = {"float32": 1e-12, "float64": 1e-60}


class SlabSolver:
    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.plan, self.slab = plan, slab
        self.step = 0
        on = SlabLayout(plan, slab)
        self.fields = on.zeros(len(slab.held), 2)
        self.averages = Averages(plan, slab)
        self.budget = Budget(plan, slab)
        self._medium = make_medium(plan, slab)
        self._resistivity = make_resistivity(plan, slab)
        self._base = make_base(plan, slab)
        self._scratch = stepping.Scratch(
            rings=on.zeros(STAGES, stepping.RING_ROWS, 2),
            widths=np.zeros((STAGES, stepping.RING_ROWS), np.int64),
            floor=_FLUSH_BELOW[plan.real.name],
        )
        column = np.arange(len(on.r))
        self._gauge = sampling.Gauge(
            area=on.columns(column),
            physical=on.columns(np.clip(plan.grid.nr - column + 0.5, 0, 1)),
            hoop=on.columns(plan.grid.dr * on.inverse_r),
        )
        self._owned = slab.local(slab.owned)
        self._has_base = slab.held.start == 0
        self._modes = modes_of(plan.case.driver)
        self._filtered = np.zeros(len(slab.held))
        self._stride_signals = (-1, np.zeros(0))

    @property
    def time(self) -> float:
        return self.step * self.plan.clock.dt

    def compile(self) -> None:
        """Build or load every kernel, by running each on no rows."""
        medium, gauge, none = self._medium, self._gauge, self.averages.running[:0]
        signals = np.zeros(STAGES, self.plan.real)
        self._step(self.fields, slice(0, -GHOST_ROWS), 0.0, signals)
        self._smooth(0, 0)
        self._sample(0.0, none)
        sampling.compare_and_clear(medium, gauge.area, 0, medium.width, none, none)

    def advance(self) -> None:
        clock = self.plan.clock
        stride, within = divmod(self.step, clock.stride)
        if self._stride_signals[0] != stride:
            starts = (stride * clock.stride + np.arange(clock.stride)) * clock.dt
            self._stride_signals = stride, self._signals(starts, clock.dt)
        self._step(self.fields, self._owned, clock.dt, self._stride_signals[1][within])
        self.step += 1

    def advance_part(self, fields: Array, start: float, end: float) -> None:
        """Take `fields` from one time to another less than a step later."""
        signals = self._signals(np.array([start]), end - start)[0]
        self._step(fields, self._owned, end - start, signals)

    def fields_at(self, time: float) -> Array:
        """The fields within the coming step. The run itself keeps to whole steps."""
        if time - self.time < 1e-6 * self.plan.clock.dt:
            return self.fields
        fields = self.fields.copy()
        self.advance_part(fields, self.time, time)
        return fields

    def finish_stride(self) -> None:
        """Filter, then sample the averages and the energy budget."""
        if self.plan.case.numerics.filter:
            # Ghost rows too, as far as they can be, which saves sampling its own exchange.
            reach = filtering.REACH
            self._smooth(max(self._owned.start - reach, 0), self._owned.stop + reach)
            self.budget.summed[:, FILTERED] += self._filtered[self._owned]
        self.budget.add_half_stride()
        self.measure(self.averages.weight_at(self.step))
        self.budget.add_half_stride()

    def measure(self, weight: float) -> None:
        self._sample(weight, self.averages.running)
        driven = self._signals(np.array([self.time]), 0.0)[0, 0]
        self.budget.measure_input(self.fields, self._base, float(driven))

    def finish_window(self) -> float:
        return self.averages.finish_window(self._medium, self._gauge.area, self.step)

    def is_finite(self) -> bool:
        """As of the last sample, whose sums took in every cell."""
        return bool(np.isfinite(self.budget.latest).all())

    def state(self) -> dict[str, Array]:
        """Writable views of everything that a restart needs, each indexed first by owned row."""
        columns = slice(PAD, PAD + self.plan.widths.max())
        return {
            "fields": self.fields[self._owned, :, columns],
            "running_sums": self.averages.running[:, :, columns],
            "finished_sums": self.averages.finished[:, :, columns],
            "budget_latest": self.budget.latest,
            "budget_summed": self.budget.summed,
        }

    def resume_at(self, step: int) -> None:
        """After `state` has been filled from outside."""
        self.step = step
        inside = self.fields[:, :, PAD + 1 : PAD + 1 + MIRRORED]
        self.fields[:, :, PAD - MIRRORED : PAD] = -inside[:, :, ::-1]

    def physical_map(self, name: str, rows: range, fields: Array) -> Array:
        """`v`, `b` or an averaged map in SI, on some owned rows of the physical domain."""
        if name not in ("v", "b"):
            return self.averages.physical_map(name, rows, self.step)
        field, unit = (V, self.plan.v_unit) if name == "v" else (B, self.plan.b_unit)
        cells = fields[self.slab.local(rows), field, PAD : PAD + self.plan.grid.nr + 1]
        return unit * cells.astype(float)

    def _signals(self, starts: Array, dt: float) -> Array:
        """[step, stage] values of the driver."""
        if not self._has_base:
            return np.zeros((len(starts), STAGES), self.plan.real)
        times = starts[:, None] + dt * stepping.DRIVER_TIMES
        values = signal(self._modes, self.plan.case.driver.ramp_time, times) / self.plan.v_unit
        return (values[:, None, :] * stepping.DRIVER_STAGES).sum(axis=2).astype(self.plan.real)

    def _step(self, fields: Array, rows: slice, dt: float, signals: Array) -> None:
        stepping.step(
            fields, self._medium, self._resistivity, self._base, self._scratch,
            rows.start, rows.stop, self._has_base, dt, signals,
        )  # fmt: skip

    def _smooth(self, first: int, stop: int) -> None:
        span = self.plan.case.numerics.filter * self.plan.clock.stride * self.plan.clock.dt
        filtering.smooth(
            self.fields, self._medium, self._gauge.area, self._scratch,
            first, stop, self._has_base, span, self._filtered,
        )  # fmt: skip

    def _sample(self, weight: float, sums: Array) -> None:
        sampling.sample(
            self.fields, self._medium, self._resistivity, self._gauge,
            self._owned.start, self._has_base, weight, sums, self.budget.latest,
        )  # fmt: skip
