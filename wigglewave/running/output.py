"""Writing the solver's state to the run folder. Every rank calls these together."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wigglewave.model.curves import AVERAGED_MAPS
from wigglewave.parallel.team import Team
from wigglewave.parallel.writer import Block, write_in_parallel
from wigglewave.solver.averages import STEADY_DRIFT
from wigglewave.solver.budget import energy_budget
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage import checkpoints, hdf5
from wigglewave.storage.checkpoints import Progress
from wigglewave.storage.curves import append_curves
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.results import add_array, reserve_map, start_file
from wigglewave.storage.xdmf import write_index

if TYPE_CHECKING:
    import h5py

MAPS = ("v", "b", *AVERAGED_MAPS)


class Output:
    def __init__(self, team: Team, folder: RunFolder, solver: SlabSolver) -> None:
        self._team, self._folder, self._solver, self._plan = team, folder, solver, solver.plan

    def snapshot(self, time: float, progress: Progress) -> dict[str, Any]:
        """Needs fresh ghost rows. Returns the file's attributes."""
        path = self._folder.snapshot(len(progress.snapshot_times) + 1)
        attrs = self._write_maps(path, "snapshot", time, progress, lambda _: None)
        progress.snapshot_times.append(time)
        self.index(progress)
        return attrs

    def index(self, progress: Progress) -> None:
        grid = self._plan.grid
        self._team.on_root(write_index, self._folder, progress.snapshot_times, grid.nr, grid.nz)

    def result(self, time: float, progress: Progress) -> None:
        """Needs fresh ghost rows."""
        case, path = self._plan.case, self._folder.result
        self._write_maps(path, "result", time, progress, lambda file: append_curves(case, file))

    def _write_maps(
        self, path: Path, kind: str, time: float, progress: Progress, finish: Callable[[Path], None]
    ) -> dict[str, Any]:
        solver, plan, grid = self._solver, self._plan, self._plan.grid
        attrs = {
            "model": "simulation",
            "step": solver.step,
            "dt": plan.clock.dt,
            "window": plan.clock.window.length,
            "drift": progress.drift,
            "steady": int(progress.drift < STEADY_DRIFT),
            "edge_amplitude": self._team.largest(solver.averages.amplitude_at_edge())[0],
            **energy_budget(plan, self._team.joined(solver.budget.rows())),
        }

        def describe(file: h5py.File) -> None:
            start_file(file, hdf5.stamp(plan.case, kind, time) | attrs)
            add_array(file, "r", grid.physical_r)
            add_array(file, "z", grid.physical_z)
            for name in MAPS:
                reserve_map(file, name)

        def blocks() -> Iterator[Block]:
            fields = solver.fields_at(time)
            for band in grid.bands(solver.slab.owned_below(grid.nz + 1)):
                rows = range(band.start, band.stop)
                yield from (
                    (name, band.start, solver.physical_map(name, rows, fields)) for name in MAPS
                )

        size = 8 * len(MAPS) * (grid.nr + 1) * (grid.nz + 1)
        write_in_parallel(self._team, path, size, describe, blocks(), finish)
        return attrs

    def checkpoint(self, progress: Progress) -> Path:
        solver, plan = self._solver, self._plan
        progress.step = solver.step
        path, state = self._folder.checkpoint(solver.step), solver.state()
        checksums = self._team.joined(checkpoints.row_checksums(state))

        def describe(file: h5py.File) -> None:
            checkpoints.describe(file, plan.case, plan.clock.dt, progress, state, checksums)

        blocks = (
            (name, solver.slab.start + band.start, rows[band])
            for name, rows in state.items()
            for band in checkpoints.bands(rows)
        )
        size = len(checksums) * sum(rows[0].nbytes for rows in state.values())
        write_in_parallel(self._team, path, size, describe, blocks)
        self._team.on_root(self._folder.prune_checkpoints, path)
        return path
