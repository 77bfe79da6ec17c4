"""A subdomain, the part of a slab that lies in one zone: its fields and its kernels.

The caller fills the ghost rows before each operation.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from wigglewave.kernels import stepping
from wigglewave.kernels.compiler import for_arguments
from wigglewave.kernels.cylindrical import filtering, sampling
from wigglewave.kernels.cylindrical.coefficients import Mapped
from wigglewave.model.arrays import Array
from wigglewave.model.drivers import driver_of
from wigglewave.model.tube import Tube
from wigglewave.planning.layout import MIRRORED, PAD, STAGES, B, Slab, V
from wigglewave.planning.plan import Plan
from wigglewave.solver.averages import Averages
from wigglewave.solver.budget import FILTERED, Budget
from wigglewave.solver.cylindrical.collisions import make_collisions
from wigglewave.solver.cylindrical.medium import (
    SlabLayout,
    make_medium,
    make_penalty,
    make_resistivity,
)

# Relative to the driver: far under rounding error, yet far above the denormal numbers.
_FLUSH_BELOW = {"float32": 1e-12, "float64": 1e-60}


class Subdomain:
    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.plan, self.slab = plan, slab
        on = SlabLayout(plan, slab)
        self.fields = on.zeros(len(slab.held), 2)
        self.averages = Averages(plan, slab)
        self.budget = Budget(plan, slab)
        self._medium = make_medium(plan, slab)
        self._diffusion = make_resistivity(plan, slab), make_collisions(plan, slab)
        self._base = make_penalty(plan, slab)
        self._scratch = stepping.Scratch(
            rings=on.zeros(STAGES, stepping.RING_ROWS, 2),
            widths=np.zeros((STAGES, stepping.RING_ROWS), np.int64),
            floor=_FLUSH_BELOW[plan.real.name],
        )
        column = np.arange(len(on.r))
        walled, physical = (np.clip(n - column + 0.5, 0, 1) for n in (plan.grid.wall, plan.grid.nr))
        self._gauge = sampling.Gauge(
            area=on.columns(column * walled),
            physical=on.columns(np.where(physical >= walled, 1.0, physical)),
            hoop=on.columns(plan.grid.dr * on.inverse_r),
            per_dr=1 / plan.grid.dr,
        )
        self._mapped = None if Tube.of(plan.case).is_exponential else Mapped(self._gauge.hoop)
        self._owned = slab.local(slab.owned)
        self._driver = driver_of(plan.case)
        self._filtered = np.zeros(len(slab.held))

    def compile(self) -> None:
        """Build or load every kernel, by running each on no rows."""
        none = self.averages.running[:0]
        self.step(0, 0, 0, 0, 0.0, np.zeros(STAGES, self.plan.real))
        self._smooth(0, 0)
        self._sample(0.0, none)
        sampling.compare_and_clear(
            self._medium, self._gauge.area, 0, self._medium.width, none, none
        )

    @cached_property
    def step(self) -> Callable[..., None]:
        """The kernel `stepping.step`, with this subdomain's arrays already filled in."""
        own = self.fields, self._medium, self._mapped, *self._diffusion, self._base, self._scratch
        others = 0, 0, 0, 0, 0.0, np.zeros(STAGES, self.plan.real)
        return partial(for_arguments(stepping.step, *own, *others), *own)

    def signals(self, starts: Array, dt: float) -> Array:
        """Return the driver as [step, stage], for steps that start at the given times."""
        if self.slab.held.start > 0:  # the driven row is out of reach
            return np.zeros((len(starts), STAGES), self.plan.real)
        times = starts[:, None] + dt * stepping.DRIVER_TIMES
        values = self._driver.signal(times) / self.plan.v_unit
        return (values[:, None, :] * stepping.DRIVER_STAGES).sum(axis=2).astype(self.plan.real)

    def filter_and_sample(self, step: int) -> None:
        """Filter, then sample the averages and the energy budget."""
        if self.plan.case.numerics.filter:
            # Sampling reads a few ghost rows. Filtering those here saves another exchange.
            reach = filtering.REACH
            self._smooth(max(self._owned.start - reach, 0), self._owned.stop + reach)
            self.budget.summed[:, FILTERED] += self._filtered[self._owned]
        self.budget.add_half_interval()
        self.measure(step, self.averages.weight_at(step))
        self.budget.add_half_interval()

    def measure(self, step: int, weight: float) -> None:
        """Add the fields to the averages with a weight, and bring the budget's terms up to date."""
        self._sample(weight, self.averages.running)
        if self.slab.start == 0:
            driven = self.signals(np.array([step * self.plan.clock.dt]), 0.0)[0, 0]
            self.budget.measure_input(self.fields, self._base, float(driven))

    def finish_window(self) -> tuple[float, float, float]:
        return self.averages.finish_window(self._medium, self._gauge.area)

    def state(self) -> dict[str, Array]:
        """Return writable views of all that a restart needs, each indexed first by owned row."""
        columns = slice(PAD, PAD + self.plan.widths.max())
        return {
            "fields": self.fields[self._owned, :, columns],
            "running_sums": self.averages.running[:, :, columns],
            "finished_sums": self.averages.finished[:, :, columns],
            "budget_latest": self.budget.latest,
            "budget_summed": self.budget.summed,
        }

    def mirror(self) -> None:
        """Fill the columns across the axis, which `state` leaves out."""
        inside = self.fields[:, :, PAD + 1 : PAD + 1 + MIRRORED]
        self.fields[:, :, PAD - MIRRORED : PAD] = -inside[:, :, ::-1]

    def maps(self, rows: range, step: int) -> dict[str, Array]:
        """Return `v`, `b` and the averaged maps in SI, on some owned physical rows."""
        plan, columns = self.plan, np.arange(self.plan.grid.nr + 1)
        cells = self.fields[self.slab.local(rows), :, PAD : PAD + len(columns)].astype(float)
        found = {"v": plan.v_unit * cells[:, V], "b": plan.b_unit * cells[:, B]}
        found |= self.averages.maps(rows, step)
        # Columns past the wall only mirror those before it.
        return {name: np.where(columns <= plan.grid.wall, x, 0.0) for name, x in found.items()}

    def _smooth(self, first: int, stop: int) -> None:
        span = self.plan.case.numerics.filter * self.plan.clock.interval * self.plan.clock.dt
        filtering.smooth(
            self.fields, self._medium, self._gauge.area, self._scratch,
            first, stop, span, self._filtered,
        )  # fmt: skip

    def _sample(self, weight: float, sums: Array) -> None:
        sampling.sample(
            self.fields, self._medium, *self._diffusion, self._gauge,
            self._owned.start, weight, sums, self.budget.latest,
        )  # fmt: skip
