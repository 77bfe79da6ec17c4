"""The main loop. Every rank runs it in step with the others."""

import math
import time
from pathlib import Path

import numpy as np

from wigglewave.mesh.layout import Slab
from wigglewave.parallel.ghosts import GhostExchange
from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.parallel.team import SharedFailure, Team
from wigglewave.planning.coarse import is_repeated
from wigglewave.planning.plan import Plan
from wigglewave.running.coarse_run import repeat_run
from wigglewave.running.console import Console
from wigglewave.running.output import Output
from wigglewave.running.settling import STEADY_DRIFT
from wigglewave.running.start import start_afresh
from wigglewave.running.stopwatch import COMPUTE, OUTPUT, WAIT, Stopwatch
from wigglewave.solver.budget import instability
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage.checkpoints import Progress
from wigglewave.storage.folder import RunFolder
from wigglewave.terminal.progress import ProgressMeter

_NEARLY = 4 * STEADY_DRIFT  # the drift under which a run's errors are worth measuring
_ASSUMED_DISK_SPEED = 100e6  # bytes a second, until a checkpoint has been timed


class Simulation:
    def __init__(
        self, team: Team, plan: Plan, slabs: list[Slab], folder: RunFolder, console: Console
    ) -> None:
        self.team, self.plan, self.console, self._folder = team, plan, console, folder
        with team.together():
            self.solver = solver = SlabSolver(plan, slabs[team.rank])
        subdomains = [plan.zones.subdomains(slab) for slab in slabs]
        self._ghosts = GhostExchange(team, subdomains, solver.fields, plan.widths, plan.clock.cycle)
        self.output, self.progress = Output(team, folder, solver), Progress()
        self.start_from: Path | None = None  # the checkpoint that is continued
        self.watch = watch = Stopwatch()
        solver.join(watch.timed(WAIT, self._ghosts), self._ghosts.exchange_period)
        self._gathered = watch.timed(WAIT, team.gathered)
        self._snapshot = watch.timed(OUTPUT, self._write_snapshot)
        self._checkpoint = watch.timed(OUTPUT, self._write_checkpoint)
        self._result = watch.timed(OUTPUT, self.output.result)
        self._repeat = watch.timed(OUTPUT, repeat_run)
        self.run = watch.timed(COMPUTE, self._run)
        self._checkpoint_seconds = self.output.checkpoint_size / _ASSUMED_DISK_SPEED
        self._checkpointed_at = self._synchronised_at = time.monotonic()

    @np.errstate(over="ignore", invalid="ignore")  # reported once, by _require_stable
    def _run(self, stops: StopRequests) -> Stop:
        """Step to the end, or until asked to stop. Either way a checkpoint is left."""
        solver, clock, progress, stop = self.solver, self.plan.clock, self.progress, Stop.NONE
        settling = self.output.settling
        if solver.step == 0:
            start_afresh(self.team, solver)
        self.output.traces.start(self.start_from)
        may_end_sooner = self.plan.case.time.stop_when_steady
        meter = ProgressMeter(self.plan.last_step, solver.step, may_end_sooner)
        self._checkpointed_at = self._synchronised_at = time.monotonic()

        while True:
            while solver.step == clock.last_step_by(self._next_snapshot_time()):
                self._snapshot()
            if self._is_finished() or stop:
                break
            next_sample = (solver.step // clock.interval + 1) * clock.interval
            pause = min(next_sample, clock.last_step_by(self._next_snapshot_time()))
            for _ in range(solver.step, min(pause, self.plan.last_step), clock.cycle):
                solver.advance()
                self.output.traces.after_cycle()
            if solver.step % clock.interval == 0:
                solver.filter_and_sample()
                if solver.step % clock.window_steps == 0:
                    drifts = settling.after_window(solver.finish_window(), progress.drift)
                    progress.drift, progress.envelope_drift = drifts
                stop = self._synchronise(stops)
                if self.team.is_root:
                    meter.update(solver.step, f"t = {solver.time:.0f} s")

        self._require_stable(self._gathered(*solver.energies(of_every_cell=True)))
        self._checkpoint()
        if not self._is_finished():
            return stop
        return self._finish(solver.time if self._stops_early() else self.plan.case.time.end, stops)

    def _finish(self, end: float, stops: StopRequests) -> Stop:
        """Measure the errors if the run is near its end state and rays do not give them."""
        stop, repeat, path = Stop.NONE, None, self._folder.coarse_run
        if is_repeated(self.plan) and self.output.settling.now(self.progress.drift) < _NEARLY:
            reserve = 2 * self._checkpoint_seconds
            stop, repeat = self._repeat(self.team, self.plan, end, path, stops, reserve)
        if not stop:
            self._result(end, self.progress, repeat)
            self.team.on_root(path.unlink, True)
        return stop

    def compile(self) -> None:
        self.solver.compile()
        self.output.traces.compile()

    def close(self) -> None:
        self._ghosts.close()

    def _synchronise(self, stops: StopRequests) -> Stop:
        """Agree on stopping, checkpointing and stability, with one message from each rank."""
        now = time.monotonic()
        reserve = 2 * (now - self._synchronised_at + self._checkpoint_seconds)
        is_due = now - self._checkpointed_at >= self.plan.case.output.checkpoint_interval
        said = self._gathered(stops.pending(reserve), is_due, *self.solver.energies())
        self._require_stable(said[:, 2:])
        stop, checkpoint_due = said[:, :2].max(axis=0)
        if checkpoint_due and not (stop or self._is_finished()):
            self._checkpoint()
        self._synchronised_at = time.monotonic()
        return Stop(int(stop))

    def _require_stable(self, energies: np.ndarray) -> None:
        if cause := instability(self.plan, self.solver.time, *energies.sum(axis=0)):
            raise SharedFailure(cause)

    def _stops_early(self) -> bool:
        drifts = self.progress.drift, self.progress.envelope_drift
        return self.plan.case.time.stop_when_steady and self.output.settling.allows_stop(*drifts)

    def _is_finished(self) -> bool:
        return self.solver.step >= self.plan.last_step or self._stops_early()

    def _next_snapshot_time(self) -> float:
        """Return the next multiple of the interval that is not yet written, or one past the end."""
        case, clock = self.plan.case, self.plan.clock
        interval = case.output.snapshot_interval
        written = self.progress.snapshot_times[-1] if self.progress.snapshot_times else 0.0
        passed = max(written / interval + 1e-9, (self.solver.time - 1e-6 * clock.dt) / interval, 0)
        due = (math.floor(passed) + 1) * interval
        never = case.time.end + 2 * clock.cycle * clock.dt
        return due if due <= case.time.end * (1 + 1e-12) else never

    def _write_snapshot(self) -> None:
        due = self._next_snapshot_time()
        attrs = self.output.snapshot(due, self.progress)
        line = (
            f"snapshot {len(self.progress.snapshot_times)} at t = {due:g} s: "
            f"wave energy {attrs['energy_stored']:.6g} J, drift {attrs['drift']:.2g}"
        )
        self.progress.log.append(line)
        self.console.log(line)

    def _write_checkpoint(self) -> None:
        started = time.monotonic()
        path = self.output.checkpoint(self.progress)
        self._checkpointed_at = time.monotonic()
        self._checkpoint_seconds = self._checkpointed_at - started
        self.console.job(f"checkpoint at t = {self.solver.time:.6g} s: {path}")
