"""Taking a run's traces, and handing them to the root to write. Every rank calls these together."""

from pathlib import Path

import numpy as np

from wigglewave.parallel.team import Team
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.solver.traces import Tracer
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.traces import TraceStore


class NoTraces:
    """What a run that records no lines does at each point where one that does has work."""

    def compile(self) -> None: ...

    def start(self, checkpoint: Path | None) -> None: ...

    def after_cycle(self) -> None: ...

    def write(self) -> None: ...

    def finish(self, time: float) -> None: ...

    def append_to(self, result: Path, time: float) -> None: ...


class Traces(NoTraces):
    def __init__(self, team: Team, folder: RunFolder, solver: SlabSolver) -> None:
        self._team, self._solver, self._cycle = team, solver, solver.plan.clock.cycle
        self._tracer = Tracer(solver.plan, solver.subdomains)
        self._store = TraceStore(folder.traces, self._tracer.layout)

    def compile(self) -> None:
        _ = self._tracer.readers

    def start(self, checkpoint: Path | None) -> None:
        """Begin at the solver's step, which is that of a checkpoint if the run is continued."""
        if checkpoint:
            self._team.on_root(self._store.take_over, RunFolder(checkpoint.parent.parent).traces)
        self._tracer.resume_at(self._solver.step // self._cycle)

    def after_cycle(self) -> None:
        self._tracer.after(self._solver.step // self._cycle)
        if len(self._tracer.taken) >= self._store.batch:
            self.write()

    def write(self) -> None:
        """A checkpoint must be written only after this, since a restart counts on these records."""
        if taken := self._tracer.taken:
            records = self._team.joined_on_root(np.stack(taken, axis=1))
            first = self._tracer.next - len(taken)
            self._team.on_root(self._store.write, first, np.moveaxis(records, 0, -1))
            taken.clear()

    def finish(self, time: float) -> None:
        """Take what lies between the last whole cycle and the end. A longer run takes it again."""
        layout = self._tracer.layout
        for number in range(self._tracer.next, layout.count_by(time)):
            with self._solver.at(number * layout.interval):
                self._tracer.take_as_it_is()
        self.write()

    def append_to(self, result: Path, time: float) -> None:
        self._store.append_to(result, self._solver.plan.case, time)


def traces_for(team: Team, folder: RunFolder, solver: SlabSolver) -> NoTraces:
    return Traces(team, folder, solver) if solver.plan.case.output.traces else NoTraces()
