"""Writing the solver's state to the run folder. Every rank calls these together."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave.diagnostics.maps import map_names
from wigglewave.diagnostics.run_errors import Repeat
from wigglewave.parallel.team import Team
from wigglewave.parallel.writer import Block, write_in_parallel
from wigglewave.planning.plan import Discretisation
from wigglewave.running.settling import SETTLING, STEADY_DRIFT
from wigglewave.running.tracing import traces_for
from wigglewave.solver.budget import energy_budget
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage import checkpoints, hdf5, records
from wigglewave.storage.array_writer import ArrayWriter
from wigglewave.storage.checkpoints import Progress
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.results import append_curves, start_file
from wigglewave.storage.xdmf import write_index


class Output:
    def __init__(self, team: Team, folder: RunFolder, solver: SlabSolver) -> None:
        self._team, self._folder, self._solver, self._plan = team, folder, solver, solver.plan
        self.traces = traces_for(team, folder, solver)
        self.settling = SETTLING[solver.plan.driver.measure.quantity](team, solver)
        self._maps = ("v", "b", *map_names(solver.plan.case))
        row = sum(rows[0].nbytes for rows in solver.subdomains[0].state().values())
        chosen = sum(x.nbytes for x in records.flattened(solver.plan, Discretisation).values())
        self.checkpoint_size = row * len(solver.plan.widths) + chosen

    def snapshot(self, time: float, progress: Progress) -> dict[str, Any]:
        """Write the next snapshot, and return its attributes."""
        path = self._folder.snapshot(len(progress.snapshot_times) + 1)
        attrs = self._write_maps(path, "snapshot", time, progress, lambda _: None)
        progress.snapshot_times.append(time)
        self.index(progress)
        return attrs

    def index(self, progress: Progress) -> None:
        grid = self._plan.grid
        self._team.on_root(write_index, self._folder, progress.snapshot_times, grid.nr, grid.nz)

    def result(self, time: float, progress: Progress, repeat: Repeat | None) -> None:
        """Write the result, after which the solver cannot go on."""
        solver = self._solver
        self.traces.finish(time)
        solution_of = solver.solution(self._team.joined_on_root)

        def finish(path: Path) -> None:
            solver.release()  # the curves need as much memory again
            append_curves(solution_of, path, self._plan, repeat)
            self.traces.append_to(path, time)

        self._write_maps(self._folder.result, "result", time, progress, finish)

    def _write_maps(
        self, path: Path, kind: str, time: float, progress: Progress, finish: Callable[[Path], None]
    ) -> dict[str, Any]:
        solver, plan, grid = self._solver, self._plan, self._plan.grid
        parts = solver.subdomains
        at_edge = max(part.operator.amplitude_at_edge(part.averages.finished) for part in parts)
        attrs = {
            "model": "simulation",
            "step": solver.step,
            "dt": plan.clock.dt,
            "window": plan.clock.window.length,
            "estimated_error": plan.resolution.error,
            "drift": (drift := self.settling.now(progress.drift)),
            "envelope_drift": progress.envelope_drift,
            "steady": int(drift < STEADY_DRIFT),
            "edge_amplitude": self._team.gathered(at_edge).max(),
            **energy_budget(plan, self._team.joined(solver.budget_rows())),
        }

        def describe(file: hdf5.File) -> None:
            start_file(file, hdf5.stamp(plan.case, kind, time) | attrs)
            writer = ArrayWriter(file, plan.case)
            writer.add("r", grid.physical_r)
            writer.add("z", grid.physical_z)
            for name in self._maps:
                writer.reserve(name)

        def blocks() -> Iterator[Block]:
            for subdomain in solver.subdomains:
                for band in grid.bands(subdomain.slab.owned_below(grid.nz + 1)):
                    rows = range(band.start, band.stop)
                    for name, values in subdomain.maps(rows, solver.step).items():
                        yield name, band.start, values

        size = 8 * len(self._maps) * (grid.nr + 1) * (grid.nz + 1)
        with solver.at(time):
            write_in_parallel(self._team, path, size, describe, blocks(), finish)
        return attrs

    def checkpoint(self, progress: Progress) -> Path:
        solver, plan = self._solver, self._plan
        self.traces.write()
        progress.step = solver.step
        path = self._folder.checkpoint(solver.step)
        states = {subdomain.slab.start: subdomain.state() for subdomain in solver.subdomains}
        own = np.concatenate([checkpoints.row_checksums(state) for state in states.values()])
        checksums = self._team.joined(own)

        def describe(file: hdf5.File) -> None:
            checkpoints.describe(file, plan, progress, states[0], checksums)

        blocks = (
            (name, first_row + band.start, rows[band])
            for first_row, state in states.items()
            for name, rows in state.items()
            for band in checkpoints.bands(rows)
        )
        write_in_parallel(self._team, path, self.checkpoint_size, describe, blocks)
        self._team.on_root(self._folder.prune_checkpoints, path)
        return path
