"""One job: from the input file to a finished, or resumable, run folder."""

import time
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from wigglewave import __version__
from wigglewave.errors import EXIT_DONE, EXIT_RESUMABLE
from wigglewave.parallel.slabs import split
from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.parallel.team import SharedFailure, Team
from wigglewave.planning.advice import describe_plan
from wigglewave.planning.memory import require_memory
from wigglewave.planning.plan import Plan, make_plan
from wigglewave.reading.loading import case_to_text, load_case
from wigglewave.running.console import Console
from wigglewave.running.resources import estimates, memory_needed
from wigglewave.running.resume import Start, resume
from wigglewave.running.simulation import Simulation
from wigglewave.storage import atomic
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.results import Result, preview_result
from wigglewave.terminal.progress import clock_text
from wigglewave.terminal.reports import run_lines


def run_job(team: Team, options: Namespace, stops: StopRequests) -> int:
    console = Console(speaks=team.is_root)
    folder = RunFolder(options.output or Path("runs", options.input.stem))
    try:
        with team.together():
            stops.limit_to(options.max_walltime)
        plan = team.on_root(_plan, options, team.size, team.ranks_on_node)
        heading = team.on_root(describe_plan, plan)
        if options.dry_run:
            console.say(*heading, *team.on_root(estimates, plan, team.size))
            return EXIT_DONE
        if not team.on_root(folder.claim, options.overwrite, bool(options.restart)):
            console.job(f"warning: {folder.path} cannot be locked; start no second job in it")
        console.job(f"wigglewave {__version__}: {options.input} on {team.size} rank(s)")
        with closing(Simulation(team, plan, folder, console)) as simulation:
            _begin(simulation, folder, heading, options)
            if _step(simulation, stops):
                return EXIT_RESUMABLE
        del simulation  # its arrays make room for the picture
        team.on_root(_summarise, folder, console)
        console.job(f"done in {clock_text(time.monotonic() - stops.started)}: {folder.path}")
        return EXIT_DONE
    except SharedFailure as failure:
        console.job(f"error: {failure}")
        team.comm.Barrier()  # the message is out before any rank's exit ends the job
        return failure.exit_status
    finally:
        folder.release()


def _plan(options: Namespace, ranks: int, ranks_on_node: int) -> Plan:
    case = load_case(options.input, options.set)
    require_memory(memory_needed(case) * ranks_on_node / ranks, ranks_on_node)
    plan = make_plan(case)
    split(plan.widths, ranks)
    return plan


def _begin(
    simulation: Simulation, folder: RunFolder, heading: list[str], options: Namespace
) -> None:
    """Load any checkpoint and, only once that is accepted, make the folder match it."""
    team, console, start = simulation.team, simulation.console, Start()
    if options.restart:
        chosen = None if options.restart is True else options.restart
        start = resume(team, folder, simulation.solver, chosen, console)
    simulation.progress = start.progress

    def prepare_folder() -> None:
        if options.overwrite:
            folder.clear()
        atomic.write_text(folder.input, case_to_text(simulation.plan.case))
        folder.rewind(start.progress.step, len(start.progress.snapshot_times), start.damaged)
        console.open_logs(folder, heading + start.progress.log)

    console.say(*heading)
    team.on_root(prepare_folder)
    simulation.output.index(start.progress)


def _step(simulation: Simulation, stops: StopRequests) -> Stop:
    team, console, solver = simulation.team, simulation.console, simulation.solver
    team.in_turns(solver.compile)
    console.job(f"stepping after {time.monotonic() - stops.started:.1f} s of set-up")
    first_step = solver.step
    stop = simulation.run(stops)
    updates = (solver.step - first_step) * int(simulation.plan.widths.sum())
    console.job(simulation.watch.split(team, updates))
    if stop:
        cause = "the wall-clock limit" if stop is Stop.WALLTIME else stop.name
        console.job(f"stopped by {cause} at t = {solver.time:.6g} s; continue with --restart")
    return stop


def _summarise(folder: RunFolder, console: Console) -> None:
    result = preview_result(folder.result)
    console.log(*run_lines(result))
    _draw_summary(result, folder.summary)


def _draw_summary(result: Result, path: Path) -> None:
    from wigglewave.plots.pictures import summary_picture  # Matplotlib, on the root alone

    summary_picture(result, path)
