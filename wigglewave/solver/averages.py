"""What is kept of the fields' products: averages for a periodic driver, and totals for a pulse.

Both sum over windows that are counted from t = 0, so neither depends on the end time.
"""

from typing import Any

import numpy as np

from wigglewave.mesh.layout import Slab
from wigglewave.model.arrays import Array
from wigglewave.planning.plan import Plan
from wigglewave.solver.arrays import SlabLayout
from wigglewave.solver.operator import Operator


class Averages:
    """Sums over the window in progress and the finished one, [owned row, product, column]."""

    def __init__(self, plan: Plan, slab: Slab, operator: Operator) -> None:
        self._clock, self._slab, self._operator = plan.clock, slab, operator
        on = SlabLayout(plan, slab)
        self.running, self.finished = (on.zeros(len(slab.owned), operator.sum_count) for _ in "12")
        self._weights = plan.clock.window.weights(plan.clock.samples)

    @staticmethod
    def kept(sums: int, itemsize: int) -> int:
        """Return the room that `finished` takes for a cell, in the solver's own numbers."""
        return sums

    def state(self) -> dict[str, Array]:
        return {"running_sums": self.running, "finished_sums": self.finished}

    def start_sample(self, step: int) -> float:
        """Return the weight of the sample at this step."""
        return float(self._weights[(step // self._clock.interval - 1) % len(self._weights)])

    def finish_window(self) -> Array:
        """Start the next window, and return the operator's `Changes` from the last."""
        self.running, self.finished = self.finished, self.running
        return np.array(self._operator.compare_and_clear(self.finished, self.running))

    def means(self, rows: range, step: int, products: Any = ...) -> Array:
        """Return [product, row, column] for some owned rows. The first window counts as it goes."""
        sums, weight = self.finished, 1.0
        if step < self._clock.window_steps:
            sums, weight = self.running, self._weights[: step // self._clock.interval].sum() or 1.0
        return np.divide(self._of(rows, sums)[products], weight, dtype=float)

    def _of(self, rows: range, sums: Array) -> Array:
        return sums[rows.start - self._slab.start : rows.stop - self._slab.start].swapaxes(0, 1)


class Totals(Averages):
    """Integrals over the whole run, followed by the largest squares of the two fields.

    Each window is added to them in double precision, so a long, faint tail is not rounded away.
    """

    def __init__(self, plan: Plan, slab: Slab, operator: Operator) -> None:
        super().__init__(plan, slab, operator)
        rows, self._products, columns = self.running.shape
        self.finished = np.zeros((rows, self._products + 2, columns))
        self._fields = operator.fields[slab.local(slab.owned)]

    @staticmethod
    def kept(sums: int, itemsize: int) -> int:
        return (sums + 2) * 8 // itemsize

    def start_sample(self, step: int) -> float:
        peaks = self.finished[:, self._products :]
        np.maximum(peaks, np.square(self._fields), out=peaks)
        return self._clock.interval * self._clock.dt

    def finish_window(self) -> Array:
        """Start the next window, and return each row's mean kinetic energy in the last."""
        kinetic = self._operator.kinetic_energy(self.running) / self._clock.window.length
        self.finished[:, : self._products] += self.running
        self.running[:] = 0
        return kinetic

    def means(self, rows: range, step: int, products: Any = ...) -> Array:
        wanted = np.arange(self.finished.shape[1])[products]
        totals, is_sum = self._of(rows, self.finished)[wanted], wanted < self._products
        totals[is_sum] += self._of(rows, self.running)[wanted[is_sum]]
        return totals


#: By what a driver's results measure.
SUMS = {"power": Averages, "energy": Totals}
