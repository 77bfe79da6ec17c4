"""The main loop. Every rank runs it in step with the others."""

import math
import time

import numpy as np

from wigglewave.parallel.ghosts import GhostExchange
from wigglewave.parallel.slabs import split
from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.parallel.team import SharedFailure, Team
from wigglewave.planning.plan import Plan
from wigglewave.running.console import Console
from wigglewave.running.output import Output
from wigglewave.running.stopwatch import COMPUTE, OUTPUT, WAIT, Stopwatch
from wigglewave.solver.averages import STEADY_DRIFT
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage.checkpoints import Progress
from wigglewave.storage.folder import RunFolder
from wigglewave.terminal.progress import ProgressMeter

_ASSUMED_DISK_SPEED = 100e6  # bytes a second, until a checkpoint has been timed


class Simulation:
    def __init__(self, team: Team, plan: Plan, folder: RunFolder, console: Console) -> None:
        self.team, self.plan, self.console = team, plan, console
        slabs = team.on_root(split, plan.widths, team.size)
        with team.together():
            self.solver = SlabSolver(plan, slabs[team.rank])
        self.exchange = GhostExchange(team, slabs, self.solver.fields)
        self.output = Output(team, folder, self.solver)
        self.progress = Progress()
        self.watch = Stopwatch()
        state_size = sum(rows.nbytes for rows in self.solver.state().values()) * team.size
        self._checkpoint_seconds = state_size / _ASSUMED_DISK_SPEED
        self._checkpointed_at = self._conferred_at = time.monotonic()

    @np.errstate(over="ignore", invalid="ignore")  # reported once, by _require_finite
    def run(self, stops: StopRequests) -> Stop:
        """Step to the end, or until asked to stop. Either way a checkpoint is left."""
        solver, clock, timed = self.solver, self.plan.clock, self.watch.time
        meter = ProgressMeter(self.plan.last_step, solver.step)
        snapshot_step = clock.last_step_by(self._next_snapshot_time())
        self._checkpointed_at = self._conferred_at = time.monotonic()
        stop = Stop.NONE

        while True:
            timed(WAIT, self.exchange)
            while solver.step == snapshot_step:
                timed(OUTPUT, self._snapshot)
                snapshot_step = clock.last_step_by(self._next_snapshot_time())
            if self._is_finished() or stop:
                break
            timed(COMPUTE, solver.advance)
            if solver.step % clock.stride == 0:
                timed(WAIT, self.exchange)
                timed(COMPUTE, solver.finish_stride)
                stop = self._confer(stops)
                if self.team.is_root:
                    meter.update(solver.step, f"t = {solver.time:.0f} s")

        self._require_finite(self.team.largest(not np.isfinite(solver.fields).all())[0])
        timed(OUTPUT, self._checkpoint)
        if not self._is_finished():
            return stop
        end = solver.time if self._stops_as_steady() else self.plan.case.time.end
        timed(OUTPUT, self.output.result, end, self.progress)
        return Stop.NONE

    def close(self) -> None:
        self.exchange.close()

    def _confer(self, stops: StopRequests) -> Stop:
        """Once a stride, one reduction settles everything that the ranks must agree on."""
        solver, now = self.solver, time.monotonic()
        window_ends = solver.step % self.plan.clock.window_steps == 0
        reserve = 2 * (now - self._conferred_at + self._checkpoint_seconds)
        non_finite, drift, stop, checkpoint_due = self.watch.time(
            WAIT,
            self.team.largest,
            not solver.is_finite(),
            self.watch.time(COMPUTE, solver.finish_window) if window_ends else 0.0,
            stops.pending(reserve),
            now - self._checkpointed_at >= self.plan.case.output.checkpoint_interval,
        )
        self._require_finite(non_finite)
        if window_ends:
            self.progress.drift = drift
        if checkpoint_due and not (stop or self._is_finished()):
            self.watch.time(OUTPUT, self._checkpoint)
        self._conferred_at = time.monotonic()
        return Stop(int(stop))

    def _require_finite(self, non_finite_somewhere: float) -> None:
        if non_finite_somewhere:
            raise SharedFailure(
                f"the fields became non-finite by t = {self.solver.time:.6g} s (step "
                f"{self.solver.step}); lower numerics.courant, or refine the grid"
            )

    def _stops_as_steady(self) -> bool:
        return self.plan.case.time.stop_when_steady and self.progress.drift < STEADY_DRIFT

    def _is_finished(self) -> bool:
        return self.solver.step >= self.plan.last_step or self._stops_as_steady()

    def _next_snapshot_time(self) -> float:
        """The next multiple of the interval that is not yet written; past the end if none is."""
        case, dt = self.plan.case, self.plan.clock.dt
        interval = case.output.snapshot_interval
        written = self.progress.snapshot_times[-1] if self.progress.snapshot_times else 0.0
        passed = max(written / interval + 1e-9, (self.solver.time - 1e-6 * dt) / interval, 0.0)
        due = (math.floor(passed) + 1) * interval
        return due if due <= case.time.end * (1 + 1e-12) else case.time.end + 2 * dt

    def _snapshot(self) -> None:
        due = self._next_snapshot_time()
        attrs = self.output.snapshot(due, self.progress)
        line = (
            f"snapshot {len(self.progress.snapshot_times)} at t = {due:g} s: "
            f"wave energy {attrs['energy_stored']:.6g} J, drift {attrs['drift']:.2g}"
        )
        self.progress.log.append(line)
        self.console.log(line)

    def _checkpoint(self) -> None:
        started = time.monotonic()
        path = self.output.checkpoint(self.progress)
        self._checkpointed_at = time.monotonic()
        self._checkpoint_seconds = self._checkpointed_at - started
        self.console.job(f"checkpoint at t = {self.solver.time:.6g} s: {path}")
