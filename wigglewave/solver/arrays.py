"""A subdomain's arrays, laid out as the kernels expect them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from wigglewave.kernels.compiler import for_arguments
from wigglewave.kernels.stepping import RING_ROWS, Scratch
from wigglewave.mesh.layout import PAD, STAGES, Slab, aligned_zeros, row_pitch
from wigglewave.model.arrays import Array
from wigglewave.planning.plan import Plan

# Relative to the driver: far under rounding error, yet far above the denormal numbers.
_FLUSH_BELOW = {"float32": 1e-12, "float64": 1e-60}


class SlabLayout:
    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.real, self._grid, self._slab = plan.real, plan.grid, slab
        self.held = slab.held
        self.live = range(slab.held.start, min(slab.held.stop, len(plan.widths)))
        self.r = plan.grid.r[: plan.widths.max()]
        self.inverse_r = np.append(0.0, 1 / self.r[1:])  # v = b = 0 on the axis
        self.pitch = row_pitch(max(plan.widths.max(), plan.grid.nr + 1), self.real)

    def rows(self, values: Array, dtype: np.dtype | None = None) -> Array:
        out = np.zeros(len(self.held), dtype or self.real)
        out[: len(self.live)] = values[self.live.start : self.live.stop]
        return out

    def columns(self, values: Array) -> Array:
        out = self.zeros(*values.shape[:-1])
        out[..., PAD : PAD + len(self.r)] = values[..., : len(self.r)]
        return out

    def planes(self, count: int, of_band: Callable[[slice], Sequence[Array]]) -> Array:
        """Return [row, plane, column], filled from a function of a band of the grid's rows."""
        out = self.zeros(len(self.held), count)
        for band in self._grid.bands(self.live):
            rows = self._slab.local(range(band.start, band.stop))
            for plane, values in enumerate(of_band(band)):
                out[rows, plane, PAD : PAD + len(self.r)] = values
        return out

    def zeros(self, *shape: int) -> Array:
        return aligned_zeros((*shape, self.pitch), self.real)

    def scratch(self) -> Scratch:
        widths = np.zeros((STAGES, RING_ROWS), np.int64)
        return Scratch(self.zeros(STAGES, RING_ROWS, 2), widths, _FLUSH_BELOW[self.real.name])

    def stepper(self, kernel: Any, arrays: tuple[Any, ...]) -> Callable[[], Callable[..., None]]:
        """Return what compiles a stepping kernel, and gives it with its arrays filled in."""
        others = 0, 0, 0, 0, 0.0, np.zeros(2 * STAGES, self.real)
        return lambda: partial(for_arguments(kernel, *arrays, *others), *arrays)
