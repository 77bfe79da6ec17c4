"""What traces cost at their default interval: runs on either grid, with them and without."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import ROOT, in_turns, show
from wigglewave import load_case
from wigglewave.mesh.layout import Slab
from wigglewave.parallel.launch import start_mpi_alone
from wigglewave.parallel.team import Team
from wigglewave.planning.plan import make_plan
from wigglewave.running.tracing import traces_for
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage.folder import RunFolder

_ROUNDS, _WINDOWS = 14, 6  # a run writes its traces once, unless it is long


class _Stepping:
    """The main loop alone. A whole run also starts up and draws, so its share is smaller."""

    def __init__(self, name: str, feet: str, folder: Path) -> None:
        plan = make_plan(load_case(ROOT / f"inputs/{name}.yaml", [f"output.traces={feet}"]))
        self._solver = SlabSolver(plan, Slab(0, len(plan.widths)))
        (folder / "checkpoints").mkdir(exist_ok=True)
        self._traces = traces_for(Team(start_mpi_alone()), RunFolder(folder), self._solver)
        self._traces.start(None)

    def seconds(self, windows: int) -> float:
        solver, clock, start = self._solver, self._solver.plan.clock, time.perf_counter()
        for _ in range(windows * clock.samples):
            for _ in range(clock.interval // clock.cycle):
                solver.advance()
                self._traces.after_cycle()
            solver.filter_and_sample()
        self._traces.write()
        return time.perf_counter() - start


def main() -> None:
    for name in ("demo", "swirl"):
        with tempfile.TemporaryDirectory() as scratch:
            runs = {feet: _Stepping(name, feet, Path(scratch)) for feet in ("[]", "[0.5]")}
            found = in_turns(
                {k: partial(run.seconds, _WINDOWS) for k, run in runs.items()}, _ROUNDS
            )
        cost = np.median(found["[0.5]"] / found["[]"]) - 1
        show(f"{name}.yaml: the cost of a trace, over the stepping", 100 * cost, "%", most=5)
