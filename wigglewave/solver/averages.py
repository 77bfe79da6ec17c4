"""The time averages of the fields' products, from the last whole window."""

from typing import Any

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.planning.layout import Slab
from wigglewave.planning.plan import Plan
from wigglewave.solver.arrays import SlabLayout


class Averages:
    """Sums over the window in progress and the finished one, [owned row, product, column].

    Windows are counted from t = 0 and summed all through the run, so they never depend on
    the end time.
    """

    def __init__(self, plan: Plan, slab: Slab, products: int) -> None:
        self._clock, self._first_row, on = plan.clock, slab.start, SlabLayout(plan, slab)
        self.running = on.zeros(len(slab.owned), products)
        self.finished = on.zeros(len(slab.owned), products)
        self._weights = plan.clock.window.weights(plan.clock.samples)

    def weight_at(self, step: int) -> float:
        return float(self._weights[(step // self._clock.interval - 1) % len(self._weights)])

    def means(self, rows: range, step: int, products: Any = ...) -> Array:
        """Return [product, row, column] for some owned rows. The first window counts as it goes."""
        sums, weight = self.finished, 1.0
        if step < self._clock.window_steps:
            sums, weight = self.running, self._weights[: step // self._clock.interval].sum() or 1.0
        cells = sums[rows.start - self._first_row : rows.stop - self._first_row][:, products]
        return np.divide(cells, weight, dtype=float).swapaxes(0, 1)
