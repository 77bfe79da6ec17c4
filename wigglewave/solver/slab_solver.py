"""One rank's slab: a subdomain for each zone that it crosses, all moved on together."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from wigglewave.diagnostics.solution import Solution
from wigglewave.mesh.layout import Link, Slab, links
from wigglewave.model.arrays import Array
from wigglewave.planning.plan import Plan
from wigglewave.solver.lines.cascade import Cascade
from wigglewave.solver.schedule import schedule
from wigglewave.solver.subdomain import Subdomain


class SlabSolver:
    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.plan, self.slab, self.step = plan, slab, 0
        self._parts = plan.zones.subdomains(slab)
        self.subdomains = [Subdomain(plan, part) for part in self._parts]
        self.fields = fields = {subdomain.slab: subdomain.fields for subdomain in self.subdomains}

        def cells(part: Slab, link: Link) -> Array:
            return fields[part][part.local(link.rows), :, : link.columns(plan.widths)]

        self._copies = [
            (link.period, cells(link.source, link), cells(link.target, link))
            for link in links(self._parts, self._parts)
        ]
        self._interval_signals: tuple[int, list[Array]] = (-1, [])
        self.join(lambda _: None, plan.clock.cycle)

    def join(self, exchange: Callable[[int], None], exchange_period: int) -> None:
        """Meet other ranks every so many steps. `exchange` gets the step within the cycle."""
        self._exchange_with_others = exchange
        self._schedule = schedule(self._parts, self.plan.clock.cycle, exchange_period)

    @property
    def time(self) -> float:
        return self.step * self.plan.clock.dt

    def compile(self) -> None:
        self.subdomains[0].compile()

    def advance(self) -> None:
        """Take one cycle: one step of the coarsest zone, and as many of the others as fill it."""
        clock = self.plan.clock
        interval, within = divmod(self.step, clock.interval)
        if self._interval_signals[0] != interval:
            steps = interval * clock.interval + np.arange(clock.interval)
            self._interval_signals = interval, self._signals(steps * clock.dt, clock.dt)
        self._cycle(clock.dt, self._interval_signals[1], within)
        self.step += clock.cycle

    def advance_between(self, start: float, end: float) -> None:
        """Take the fields, but not the count of steps, over a cycle of shortened steps."""
        cycle = self.plan.clock.cycle
        dt = (end - start) / cycle
        self._cycle(dt, self._signals(start + dt * np.arange(cycle), dt), 0)

    @contextmanager
    def at(self, time: float) -> Iterator[None]:
        """Show the fields at a time within the coming cycle. The run keeps to whole cycles."""
        if time - self.time < 1e-6 * self.plan.clock.dt:
            yield
            return
        kept = [(fields, fields.copy()) for fields in self.fields.values()]
        self.advance_between(self.time, time)
        yield
        for fields, before in kept:
            fields[:] = before

    def release(self) -> None:
        """Give up the coefficients and the averages, for good."""
        self.subdomains, self.fields = [], {}

    def filter_and_sample(self) -> None:
        """Filter, then sample the averages and the energy budget."""
        self._exchange(0)
        for subdomain in self.subdomains:
            subdomain.filter_and_sample(self.step)

    def finish_window(self) -> list[Array]:
        """Start the next window. Returns what each subdomain found in the last."""
        found = [subdomain.averages.finish_window() for subdomain in self.subdomains]
        for k, (_, cascade) in enumerate(self._cascades()):
            found[k] = np.append(found[k], cascade.finish_window())
        self._share_rates()
        return found

    def _cascades(self) -> list[tuple[Subdomain, Cascade]]:
        return [(x, x.operator.cascade) for x in self.subdomains if x.operator.cascade]

    def _share_rates(self) -> None:
        """Ghost rows need their owners' turbulent rates, which travel in place of the fields."""
        kept = [(part, cascade, part.fields.copy()) for part, cascade in self._cascades()]
        for part, cascade, _ in kept:
            part.fields[part.slab.local(part.slab.owned), :, cascade.columns] = cascade.rates
        if kept:
            self._exchange(0)
        for part, cascade, fields in kept:
            cascade.use(part.fields[..., cascade.columns])
            part.fields[:] = fields

    def solution(self, joined: Callable[[Array], Array]) -> Callable[[Mapping[str, Any]], Solution]:
        """Return `Operator.solution`. `joined` brings every rank's rows to the root."""

        def mean_of(product: int) -> Array:
            own = (x.averages.means(x.slab.owned, self.step, [product]) for x in self.subdomains)
            return joined(np.concatenate([means[0] for means in own]))

        first = self.subdomains[0]
        return first.operator.solution(map(mean_of, range(first.averages.finished.shape[1])))

    def budget_rows(self) -> Array:
        return np.concatenate([subdomain.budget.rows() for subdomain in self.subdomains])

    def energies(self, of_every_cell: bool = False) -> Array:
        """Return the energy stored and the energy put in, in joules, as of the last sample.

        With `of_every_cell` they are NaN if any value has ceased to be finite since then.
        """
        if of_every_cell and not all(np.isfinite(x).all() for x in self.fields.values()):
            return np.full(2, np.nan)
        return np.sum([subdomain.budget.energies() for subdomain in self.subdomains], axis=0)

    def resume_at(self, step: int) -> None:
        """Carry on from a step, once each subdomain's `state` has been filled from outside."""
        self.step = step
        for subdomain in self.subdomains:
            subdomain.operator.mirror()
        self._share_rates()

    def start_with(self, state: Mapping[str, Array]) -> None:
        """Begin from some of the whole grid's `state`. The energy in its fields is input."""
        for subdomain in self.subdomains:
            for name, rows in state.items():
                subdomain.state()[name][..., : rows.shape[2]] = rows[subdomain.slab.owned]
        self.resume_at(0)
        self._exchange(0)
        for subdomain in self.subdomains:
            subdomain.measure(0, weight=0.0)
            subdomain.budget.start_from_stored()

    def _signals(self, starts: Array, dt: float) -> list[Array]:
        return [p.signals(starts[:: p.slab.period], dt * p.slab.period) for p in self.subdomains]

    def _cycle(self, dt: float, signals: list[Array], steps_into_signals: int) -> None:
        for step, tasks in self._schedule.items():
            self._exchange(step)
            for index, number, span in tasks:
                subdomain, period = self.subdomains[index], self._parts[index].period
                signal = signals[index][steps_into_signals // period + number]
                subdomain.step(*span, dt * period, signal)

    def _exchange(self, step: int) -> None:
        """Fill the ghost rows that are due: their holder and their owner are both at this step."""
        self._exchange_with_others(step)
        for period, source, target in self._copies:
            if step % period == 0:
                target[:] = source
