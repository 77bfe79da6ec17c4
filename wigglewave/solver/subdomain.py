"""A subdomain, the part of a slab that lies in one zone: its equations, averages and budget.

The caller fills the ghost rows before each operation.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from wigglewave.kernels import stepping
from wigglewave.kernels.sums import FILTERED
from wigglewave.mesh.layout import PAD, RADIUS, STAGES, Slab
from wigglewave.model.arrays import Array
from wigglewave.model.drivers import drivers_at_the_feet, drives_of
from wigglewave.planning.cylindrical.geometry import Cylinders
from wigglewave.planning.lines.geometry import Lines
from wigglewave.planning.plan import Plan
from wigglewave.solver.averages import SUMS
from wigglewave.solver.budget import Budget
from wigglewave.solver.cylindrical.operator import CylindricalOperator
from wigglewave.solver.lines.operator import LineOperator
from wigglewave.solver.operator import Operator

_OPERATORS: dict[type, Callable[[Plan, Slab], Operator]] = {
    Cylinders: CylindricalOperator,
    Lines: LineOperator,
}
_ALSO_FILTERED = 2 * RADIUS  # ghost rows, which sampling reads; this saves another exchange


class Subdomain:
    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.plan, self.slab = plan, slab
        self.operator = _OPERATORS[type(plan.geometry)](plan, slab)
        self.fields = self.operator.fields
        self.averages = SUMS[plan.driver.measure.quantity](plan, slab, self.operator)
        self.budget = Budget(plan, slab)
        self._owned = slab.local(slab.owned)
        ends = zip(
            drivers_at_the_feet(plan.case), drives_of(plan.case), (0, plan.grid.nz), strict=True
        )
        self._drivers = {
            end: driver
            for end, (driver, drive, row) in enumerate(ends)
            if drive and row in slab.held
        }
        #: What others keep for its rows, and a restart needs too.
        self.also_kept: dict[str, Array] = (
            cascade.state() if (cascade := self.operator.cascade) else {}
        )
        self._filtered = np.zeros(len(slab.held))

    def compile(self) -> None:
        """Build or load every kernel, by running each on no rows."""
        none, signals = self.averages.running[:0], np.zeros(2 * STAGES, self.plan.real)
        self.step(0, 0, 0, 0, 0.0, signals)
        self.operator.smooth(0, 0, self._filtered)
        self.operator.sample(0.0, none, self.budget.latest, signals)
        self.operator.compare_and_clear(none, none)

    @cached_property
    def step(self) -> Callable[..., None]:
        return self.operator.stepper()

    def signals(self, starts: Array, dt: float) -> Array:
        """Return each stage's driver at z = 0 and then at the far end, for steps at some times."""
        found = np.zeros((len(starts), 2, STAGES), self.plan.real)
        for end, driver in self._drivers.items():
            values = driver.signal(starts[:, None] + dt * stepping.DRIVER_TIMES) / self.plan.v_unit
            found[:, end] = (values[:, None, :] * stepping.DRIVER_STAGES).sum(axis=2)
        return found.reshape(len(starts), -1)

    def filter_and_sample(self, step: int) -> None:
        if self.plan.case.numerics.filter:
            first, stop = self._owned.start - _ALSO_FILTERED, self._owned.stop + _ALSO_FILTERED
            self.operator.smooth(max(first, 0), stop, self._filtered)
            self.budget.summed[:, FILTERED] += self._filtered[self._owned]
        self.budget.add_half_interval()
        self.measure(step, self.averages.start_sample(step))
        self.budget.add_half_interval()

    def measure(self, step: int, weight: float) -> None:
        """Add the fields to the averages with a weight, and bring the budget's terms up to date."""
        driven = self.signals(np.array([step * self.plan.clock.dt]), 0.0)[0]
        self.operator.sample(weight, self.averages.running, self.budget.latest, driven)

    def state(self) -> dict[str, Array]:
        """Return writable views of all that a restart needs, each indexed first by owned row."""
        columns = slice(PAD, PAD + self.plan.widths.max())
        return {
            "fields": self.fields[self._owned, :, columns],
            **{name: sums[:, :, columns] for name, sums in self.averages.state().items()},
            "budget_latest": self.budget.latest,
            "budget_summed": self.budget.summed,
            **self.also_kept,
        }

    def maps(self, rows: range, step: int) -> dict[str, Array]:
        """Return `v`, `b` and the averaged maps in SI, on some owned physical rows."""
        return self.operator.maps(rows, self.averages.means(rows, step))
