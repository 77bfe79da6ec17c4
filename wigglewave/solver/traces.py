"""Traces: v and b along chosen field lines at even times, in one slab's rows.

The run keeps to its own steps, so that it gives the same bits with traces as without. Each trace is
a cubic in time through the ends of the last four cycles, which only then are read.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from wigglewave.kernels.compiler import for_arguments
from wigglewave.kernels.tracing import read_lines
from wigglewave.model.arrays import Array
from wigglewave.planning.plan import Plan
from wigglewave.planning.traces import TraceLayout
from wigglewave.solver.subdomain import Subdomain

_KEPT = 4  # cycles


class Tracer:
    def __init__(self, plan: Plan, subdomains: Sequence[Subdomain]) -> None:
        self.layout, self._cycle_time = TraceLayout.of(plan.case), plan.clock.cycle * plan.clock.dt
        slabs, feet = [subdomain.slab for subdomain in subdomains], self.layout.feet
        first, stop = slabs[0].start, slabs[-1].stop
        self._history = np.zeros((_KEPT, stop - first, 2, len(feet)))
        self._physical = slice(max(self.layout.rows - first, 0))
        self._sources = []
        for subdomain, slab in zip(subdomains, slabs, strict=True):
            own = self._history[:, slab.start - first : slab.stop - first]
            subdomain.also_kept["trace_history"] = own.swapaxes(0, 1)
            fields = subdomain.fields[slab.local(slab.owned)]
            self._sources.append((fields, *subdomain.operator.line_stencils(feet), own))
        #: Records not yet written, as [row, v or b, foot]; and the number of the next.
        self.taken: list[Array] = []
        self.next = 0

    @cached_property
    def readers(self) -> list[list[Callable[[], None]]]:
        """For each place in the history, the compiled calls that fill it."""
        calls = [[(*given, own[k]) for *given, own in self._sources] for k in range(_KEPT)]
        return [[partial(for_arguments(read_lines, *x), *x) for x in each] for each in calls]

    def resume_at(self, cycle: int) -> None:
        self.next = self.layout.count_by(cycle * self._cycle_time) - 1 if cycle else 0
        while cycle and self._due() <= cycle:
            self.next += 1
        if not cycle:
            self.after(0)

    def _due(self) -> int:
        """Return the first cycle that ends at or after the next record's time."""
        return math.ceil(self.next * self.layout.interval / self._cycle_time - 1e-6)

    def after(self, cycle: int) -> None:
        """Take the records that fall in the cycle which has just ended."""
        if (due := self._due()) - cycle >= _KEPT:
            return
        for read in self.readers[cycle % _KEPT]:
            read()
        while due <= cycle:
            x = cycle - self.next * self.layout.interval / self._cycle_time  # cycles ago
            a, b, c = x - 1, x - 2, x - 3
            lagrange = -a * b * c / 6, x * b * c / 2, -x * a * c / 2, x * a * b / 6
            weights = np.array([lagrange[(cycle - k) % _KEPT] for k in range(_KEPT)])
            history = self._history[:, self._physical]
            self.taken.append((weights[:, None, None, None] * history).sum(axis=0))
            self.next += 1
            due = self._due()

    def take_as_it_is(self) -> None:
        """Take the next record from the fields as they are now, which spoils the history."""
        for read in self.readers[0]:
            read()
        self.taken.append(self._history[0, self._physical].copy())
        self.next += 1
