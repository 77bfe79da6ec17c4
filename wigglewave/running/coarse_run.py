"""Repeating a settled run on half its cells, to measure its errors. All ranks call this together.

That takes about a fifth of the run's own work. It keeps no maps, but it can be stopped and resumed.
"""

import time
from contextlib import closing
from pathlib import Path

import numpy as np
from mpi4py import MPI

from wigglewave.diagnostics.curves import Curves
from wigglewave.diagnostics.maps import map_names
from wigglewave.diagnostics.run_errors import Figures, Repeat, figures_of, run_attributes
from wigglewave.mesh.layout import GHOST_ROWS
from wigglewave.model.arrays import Array
from wigglewave.parallel.ghosts import GhostExchange
from wigglewave.parallel.slabs import split
from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.parallel.team import Team
from wigglewave.planning.coarse import coarse_plan
from wigglewave.planning.plan import Plan
from wigglewave.running.start import start_afresh
from wigglewave.solver.budget import energy_budget, instability
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage import coarse_state
from wigglewave.terminal.progress import ProgressMeter, shows_bar

_QUIET_SECONDS = 60  # a short repeat adds no lines of progress to a log
_FIGURE = "figure "  # marks, among the saved arrays, those of the run's own end


def repeat_run(
    team: Team, plan: Plan, end: float, path: Path, stops: StopRequests, reserve: float
) -> tuple[Stop, Repeat | None]:
    """Return why it was stopped, or else on the root what it found, unless it was unstable.

    `path` keeps its state between jobs, and `reserve` is the time that writing it may take.
    """
    coarse = team.on_root(coarse_plan, plan, end)
    takes_part = team.rank < len(coarse.widths) // GHOST_ROWS
    comm, stop, found = team.comm.Split(takes_part), Stop.NONE, None
    try:
        with team.together():
            if takes_part:
                part = Team(MPI.Intracomm(comm))
                with closing(_CoarseRun(part, coarse, path, stops, reserve)) as run:
                    stop, figures = run.through(end)
                found = Repeat(*figures) if figures else None
    finally:
        comm.Free()
    return team.comm.bcast(stop), found


class _CoarseRun:
    def __init__(
        self, team: Team, plan: Plan, path: Path, stops: StopRequests, reserve: float
    ) -> None:
        self._team, self._plan, self._path = team, plan, path
        self._stops, self._reserve = stops, reserve
        slabs = team.on_root(split, plan.work, team.size)
        with team.together():
            self._solver = solver = SlabSolver(plan, slabs[team.rank])
        parts = [plan.zones.subdomains(slab) for slab in slabs]
        self._ghosts = GhostExchange(team, parts, solver.fields, plan.widths, plan.clock.cycle)
        solver.join(self._ghosts, self._ghosts.exchange_period)
        self._at_the_end: Figures = {}

    def close(self) -> None:
        self._ghosts.close()

    def through(self, end: float) -> tuple[Stop, list[Figures]]:
        """Return the figures at the run's own end and at this plan's, if both are reached."""
        team, solver, plan, clock = self._team, self._solver, self._plan, self._plan.clock
        self._resume()
        meter = ProgressMeter(plan.last_step, solver.step, False)
        started = saved_at = sampled_at = time.monotonic()
        while solver.step < plan.last_step:
            if solver.step == clock.last_step_by(end):
                self._at_the_end = self._figures()
            solver.advance()
            if solver.step % clock.interval:
                continue
            solver.filter_and_sample()
            if solver.step % clock.window_steps == 0:
                solver.finish_window()
            now = time.monotonic()
            is_due = now - saved_at >= plan.case.output.checkpoint_interval
            pending = self._stops.pending(2 * (now - sampled_at) + self._reserve)
            said, sampled_at = team.gathered(pending, is_due, *solver.energies()), now
            if instability(plan, solver.time, *said[:, 2:].sum(axis=0)):
                return Stop.NONE, []
            if said[:, :2].any():
                self._save()
                saved_at = sampled_at = time.monotonic()
            if stop := Stop(int(said[:, 0].max())):
                return stop, []
            if team.is_root and (shows_bar() or now - started > _QUIET_SECONDS):
                meter.update(solver.step, "measuring the errors")
        return Stop.NONE, [self._at_the_end, self._figures()]

    def _figures(self) -> Figures:
        team, solver, case, grid = self._team, self._solver, self._plan.case, self._plan.grid
        solution_of = solver.solution(team.joined_on_root)
        maps = [
            part.maps(rows, solver.step)
            for part in solver.subdomains
            if (rows := part.slab.owned_below(grid.nz + 1))
        ]
        arrays = {"r": grid.physical_r, "z": grid.physical_z}
        for name in map_names(case):
            rows_of_map = [np.empty((0, grid.nr + 1)), *(found[name] for found in maps)]
            arrays[name] = team.joined_on_root(np.concatenate(rows_of_map))
        budget = energy_budget(self._plan, team.joined(solver.budget_rows()))

        def measured() -> Figures:
            curves = Curves(solution_of(arrays))
            return figures_of(curves, run_attributes(curves, budget))

        return team.on_root(measured)

    def _save(self) -> None:
        states = [part.state() for part in self._solver.subdomains]
        arrays: dict[str, Array] = {
            name: self._team.joined_on_root(np.concatenate([state[name] for state in states]))
            for name in states[0]
        }
        arrays |= {_FIGURE + name: values for name, values in self._at_the_end.items()}
        arrays["step"] = np.array(self._solver.step)
        self._team.on_root(coarse_state.save, self._path, self._plan, arrays)

    def _resume(self) -> None:
        if not (stored := self._team.on_root(coarse_state.load, self._path, self._plan)):
            start_afresh(self._team, self._solver)
            return
        for part in self._solver.subdomains:
            for name, rows in part.state().items():
                rows[:] = stored[name][part.slab.owned]
        self._solver.resume_at(int(stored["step"]))
        figures = (name for name in stored if name.startswith(_FIGURE))
        self._at_the_end = {name.removeprefix(_FIGURE): stored[name] for name in figures}
