"""One rank's slab: a piece for each zone that it crosses, all moved on together."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.planning.layout import Link, Slab, links
from wigglewave.planning.plan import Plan
from wigglewave.solver.schedule import schedule
from wigglewave.solver.subdomain import Piece


class SlabSolver:
    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.plan, self.slab, self.step = plan, slab, 0
        self._parts = plan.zones.pieces(slab)
        self.pieces = [Piece(plan, part) for part in self._parts]
        fields = {piece.slab: piece.fields for piece in self.pieces}

        def cells(part: Slab, link: Link) -> Array:
            return fields[part][part.local(link.rows), :, : link.columns(plan.widths)]

        self._copies = [
            (link.period, cells(link.source, link), cells(link.target, link))
            for link in links(self._parts, self._parts)
        ]
        self._stride_signals: tuple[int, list[Array]] = (-1, [])
        self.join(lambda _: None, plan.clock.cycle)

    def join(self, exchange: Callable[[int], None], quantum: int) -> None:
        """Meet other ranks every `quantum` steps. `exchange` gets the step within the cycle."""
        self._exchange_with_others = exchange
        self._schedule = schedule(self._parts, self.plan.clock.cycle, quantum)

    @property
    def time(self) -> float:
        return self.step * self.plan.clock.dt

    def compile(self) -> None:
        self.pieces[0].compile()

    def advance(self) -> None:
        """Take one cycle: one step of the coarsest zone, and as many of the others as fill it."""
        clock = self.plan.clock
        stride, within = divmod(self.step, clock.stride)
        if self._stride_signals[0] != stride:
            steps = stride * clock.stride + np.arange(clock.stride)
            self._stride_signals = stride, self._signals(steps * clock.dt, clock.dt)
        self._cycle(clock.dt, self._stride_signals[1], within)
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
        kept = [piece.fields.copy() for piece in self.pieces]
        self.advance_between(self.time, time)
        yield
        for piece, fields in zip(self.pieces, kept, strict=True):
            piece.fields[:] = fields

    def finish_stride(self) -> None:
        """Filter, then sample the averages and the energy budget."""
        self._exchange(0)
        for piece in self.pieces:
            piece.finish_stride(self.step)

    def finish_window(self) -> Array:
        """Start the next window. Returns the largest changes of flux and envelope, and the peak."""
        return np.max([piece.finish_window() for piece in self.pieces], axis=0)

    def energies(self, of_every_cell: bool = False) -> Array:
        """Return the energy stored and the energy put in, in joules, as of the last sample.

        With `of_every_cell` they are NaN if any value has ceased to be finite since then.
        """
        if of_every_cell and not all(np.isfinite(piece.fields).all() for piece in self.pieces):
            return np.full(2, np.nan)
        return np.sum([piece.budget.energies() for piece in self.pieces], axis=0)

    def resume_at(self, step: int) -> None:
        """Carry on from a step, once each piece's `state` has been filled from outside."""
        self.step = step
        for piece in self.pieces:
            piece.mirror()

    def _signals(self, starts: Array, dt: float) -> list[Array]:
        return [p.signals(starts[:: p.slab.period], dt * p.slab.period) for p in self.pieces]

    def _cycle(self, dt: float, signals: list[Array], steps_into_signals: int) -> None:
        for step, tasks in self._schedule.items():
            self._exchange(step)
            for index, number, span in tasks:
                piece, period = self.pieces[index], self._parts[index].period
                piece.step(span, dt * period, signals[index][steps_into_signals // period + number])

    def _exchange(self, step: int) -> None:
        """Fill the ghost rows of every piece that is at this step of a cycle, as is their owner."""
        self._exchange_with_others(step)
        for period, source, target in self._copies:
            if step % period == 0:
                target[:] = source
