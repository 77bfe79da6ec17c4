"""One job: from a case to a finished, or resumable, run folder.

What only the root needs is imported where it is used, which keeps the other ranks' start short.
"""

import time
from contextlib import closing, suppress
from functools import partial
from importlib import import_module

from wigglewave import __version__
from wigglewave.diagnostics.checks import doubts_of_the_grid
from wigglewave.errors import EXIT_BAD_INPUT, InputError
from wigglewave.mesh.layout import Slab
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.parallel.slabs import split
from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.parallel.team import SharedFailure, Team
from wigglewave.parallel.writer import Route, prove_writable
from wigglewave.planning.advice import describe_plan, never_settles
from wigglewave.planning.machine import require_memory
from wigglewave.planning.plan import Plan, make_plan
from wigglewave.planning.refining import finer_plan
from wigglewave.running.console import Console
from wigglewave.running.numba_failures import explaining_numba_failures
from wigglewave.running.options import Options
from wigglewave.storage import atomic
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.results import preview_result
from wigglewave.storage.sources import attrs_of
from wigglewave.storage.upgrade import upgrade_snapshots
from wigglewave.terminal.progress import clear_bar, clock_text
from wigglewave.terminal.reports import run_lines
from wigglewave.terminal.streams import input_warnings_to

with explaining_numba_failures():
    from wigglewave.kernels.compiler import compiler_troubles
    from wigglewave.running.resources import estimates, long_run_warnings, memory_needed
    from wigglewave.running.resume import Start, as_stored, resume
    from wigglewave.running.simulation import Simulation
    from wigglewave.running.start import memory_to_start


# Matplotlib is imported a module at a time, since the root may have to wait for one to finish.
_OF_MATPLOTLIB = ("rcsetup", "patches", "text", "collections", "image", "axis", "axes", "figure")
_FOR_THE_SUMMARY = (
    "PIL.Image",
    *(f"matplotlib.{name}" for name in _OF_MATPLOTLIB),
    "wigglewave.reading.loading",
    "wigglewave.plots.pictures",
    "wigglewave.storage.pictures",
    "h5py",
    "scipy.interpolate",
    "scipy.ndimage",
)
_FOR_TABLES = 2  # the last two serve only some cases, and are dropped once the case is known


def prepare_while_waiting(team: Team) -> None:
    """While the root reads and plans, its helper loads what it will need to draw the summary."""
    if team.is_helper:
        team.idle_tasks += [partial(import_module, name) for name in _FOR_THE_SUMMARY]


def run_job(team: Team, case: Case, options: Options, stops: StopRequests) -> Stop:
    """Run a case on every rank of the team. Returns why it stopped early, or Stop.NONE.

    A refusal or a failure is raised as the same SharedFailure on all ranks, for the caller to show.
    """
    console, folder = Console(speaks=team.is_root), RunFolder(options.output)
    stops.limit_to(options.max_walltime)
    try:
        with input_warnings_to(console.job):
            for remark in options.remarks:
                console.job(remark)
            plan, slabs = _plan(team, case, folder, options)
            heading = team.on_root(describe_plan, plan)
            if options.dry_run:
                timed_trial = explaining_numba_failures()(estimates)
                console.say(*heading, *team.on_root(timed_trial, plan, team.size))
                _report_compiler(console)
                return Stop.NONE
            if not team.on_root(folder.claim, options.overwrite, bool(options.restart)):
                console.job(f"warning: {folder.path} cannot be locked; start no second job in it")
            console.job(f"wigglewave {__version__}: {options.source} on {team.size} rank(s)")
            stop = _solve(team, plan, slabs, folder, console, heading, options, stops)
            if not stop and (finer := team.on_root(_refined, plan, folder, console)):
                heading = team.on_root(describe_plan, finer)
                slabs, anew = team.on_root(split, finer.work, team.size), Options(folder.path)
                team.on_root(folder.clear, folder.jobs_log, folder.input)
                stop = _solve(team, finer, slabs, folder, console, heading, anew, stops)
            if stop:
                return stop
            with team.together():
                if team.is_root:
                    ending = run_lines(preview_result(folder.result))
                    console.log(*(line for line in ending if line not in heading))
                if team.is_helper:
                    _draw_summary(folder)
            console.job(f"done in {clock_text(time.monotonic() - stops.started)}: {folder.path}")
            return Stop.NONE
    except SharedFailure as failure:
        console.record(f"error: {failure}")
        raise
    finally:
        clear_bar()
        folder.release()


def _plan(team: Team, case: Case, folder: RunFolder, options: Options) -> tuple[Plan, list[Slab]]:
    """Plan the run, and refuse it if it does not suit these ranks or their nodes' memory."""
    stored = None
    team.idle_tasks[:] = [lambda: Background.of(case).chart, *team.idle_tasks[:-_FOR_TABLES]]
    if "end" not in case.time.model_fields_set and (cause := team.on_root(never_settles, case)):
        raise SharedFailure(f"{cause}. With time.end it runs to that time", EXIT_BAD_INPUT)
    if options.restart:
        case, stored = team.on_root(as_stored, case, folder, options.chosen_checkpoint)
    share = team.on_root(memory_needed, case) / team.size
    with team.together():
        if team.leads_node:
            to_start = memory_to_start(case) if team.is_root else 0
            require_memory(share * team.ranks_on_node + to_start, team.ranks_on_node)
    plan = team.on_root(make_plan, case, stored)
    return plan, team.on_root(split, plan.work, team.size)


def _solve(
    team: Team, plan: Plan, slabs: list[Slab], folder: RunFolder, console: Console,
    heading: list[str], options: Options, stops: StopRequests,
) -> Stop:  # fmt: skip
    with closing(Simulation(team, plan, slabs, folder, console)) as simulation:
        _begin(simulation, folder, heading, options)
        stop = _step(simulation, stops)
    simulation.solver.release()  # its arrays make room for the picture
    return stop


def _refined(plan: Plan, folder: RunFolder, console: Console) -> Plan | None:
    """Return a finer plan, if the result asks for one and this node has the memory for it."""
    if not plan.case.grid.refine:
        return None
    attrs = attrs_of(folder.result)
    if (doubts := doubts_of_the_grid(attrs)) and (finer := finer_plan(plan, attrs["time"])):
        with suppress(InputError):
            require_memory(memory_needed(finer.case) + memory_to_start(finer.case))
            console.job(f"solving again on a finer grid, since {doubts[0].partition(':')[0]}")
            return finer
    return None


def _begin(simulation: Simulation, folder: RunFolder, heading: list[str], options: Options) -> None:
    """Load any checkpoint and, only once that is accepted, make the folder match it."""
    team, console, start = simulation.team, simulation.console, Start()
    if options.restart:
        start = resume(team, folder, simulation.solver, options.chosen_checkpoint, console)
    simulation.progress = progress = start.progress

    def prepare_folder() -> None:
        from wigglewave.reading.loading import case_to_text

        atomic.write_text(folder.input, case_to_text(simulation.plan.case))
        folder.rewind(start.stored_step, len(progress.snapshot_times), start.damaged)
        console.open_logs(folder, heading + progress.log)
        upgrade_snapshots(folder.snapshots())

    console.say(*heading)
    if options.overwrite:
        team.on_root(folder.clear)  # first, since the old run may be what fills the disk
    route = prove_writable(team, folder.probe)
    if team.mpio_failure:
        console.job(f"warning: MPI-IO failed a trial write, and is not used: {team.mpio_failure}")
    (console.job if route is Route.ROOT else console.record)(f"writing: {route.value}")
    if start.is_solved_again:  # before its old checkpoints are set aside
        simulation.output.checkpoint(progress)
    team.on_root(prepare_folder)
    simulation.output.index(progress)
    simulation.start_from = start.checkpoint


def _report_compiler(console: Console) -> None:
    for trouble in compiler_troubles():
        console.job(f"warning: {trouble}")


def _step(simulation: Simulation, stops: StopRequests) -> Stop:
    team, console, solver = simulation.team, simulation.console, simulation.solver
    team.in_turns(explaining_numba_failures()(simulation.compile))
    _report_compiler(console)
    for warning in team.on_root(long_run_warnings, simulation.plan, solver.step, team.size):
        console.job(f"warning: {warning}")
    console.job(f"stepping after {time.monotonic() - stops.started:.1f} s of set-up")
    first_step = solver.step
    stop = simulation.run(stops)
    updates = (solver.step - first_step) * simulation.plan.updates_per_step
    console.job(simulation.watch.split(team, updates))
    if stop:
        console.job(f"stopped by {stop.cause} at t = {solver.time:.6g} s; continue with --restart")
    return stop


def _draw_summary(folder: RunFolder) -> None:
    from wigglewave.plots.pictures import summary  # Matplotlib, on one rank alone
    from wigglewave.storage.pictures import save

    save(summary(preview_result(folder.result)), folder.summary)
