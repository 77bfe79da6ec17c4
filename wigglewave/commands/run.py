"""wigglewave run. Signals are caught and MPI is started before anything slow is imported."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from wigglewave.errors import EXIT_DONE, EXIT_RESUMABLE, InputError
from wigglewave.parallel.launch import exit_unless_first_copy, start_mpi
from wigglewave.parallel.stopping import STOP_FILE_VARIABLE, StopRequests, parse_walltime
from wigglewave.running.options import Options
from wigglewave.terminal.streams import input_warnings_to

if TYPE_CHECKING:
    from wigglewave.model.case import Case


def main(arguments: Namespace) -> int:
    stops = StopRequests()
    stops.listen()
    try:
        comm = start_mpi()
    except InputError:
        exit_unless_first_copy()
        raise

    from wigglewave.parallel.team import SharedFailure, Team

    team = Team(comm)
    if team.is_root and (stop_file := os.environ.get(STOP_FILE_VARIABLE)):
        stops.watch(Path(stop_file))
    try:
        from wigglewave.running.job import prepare_while_waiting, run_job

        prepare_while_waiting(team)
        case, options = team.on_root(_read, arguments)
        return EXIT_RESUMABLE if run_job(team, case, options, stops) else EXIT_DONE
    except SharedFailure as failure:
        if team.is_root:
            print(f"error: {failure}", file=sys.stderr, flush=True)
        comm.Barrier()  # the message is out before any rank's exit ends the job
        return failure.exit_status
    except Exception as error:
        team.abort(error)


def _read(arguments: Namespace) -> tuple[Case, Options]:
    from wigglewave.reading.loading import load_case  # on the root alone

    walltime = None if arguments.max_walltime is None else parse_walltime(arguments.max_walltime)
    remarks: list[str] = []
    with input_warnings_to(remarks.append):
        case = load_case(arguments.input, arguments.set)
    return case, Options(
        output=arguments.output or Path("runs", arguments.input.stem),
        restart=arguments.restart or False,
        overwrite=arguments.overwrite,
        max_walltime=walltime,
        dry_run=arguments.dry_run,
        source=str(arguments.input),
        remarks=tuple(remarks),
    )
