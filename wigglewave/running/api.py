"""`wigglewave.run`: a job from a script or a notebook."""

import operator
import os
import threading
from pathlib import Path

from wigglewave.errors import InputError, Stopped, WigglewaveError, describe
from wigglewave.model.case import Case
from wigglewave.parallel.launch import start_mpi_alone
from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.paths import user_path
from wigglewave.running.launched import run_launched
from wigglewave.running.options import Options
from wigglewave.storage.results import Result, read_result

# MPI's start, its communicator and the warning filters belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


def run(
    case: Case,
    output: str | Path,
    ranks: int = 1,
    restart: bool | str | Path = False,
    overwrite: bool = False,
) -> Result:
    """Solve a case in time, write the run folder `output`, and return its result.

    One rank works in this process, and more are started with mpirun. `restart` continues the run
    in the folder, or from the checkpoint that it names, and `overwrite` replaces that run.

    Raises InputError for what is refused before any work, and WigglewaveError for a failure.
    A run that is asked to stop leaves a checkpoint, and then raises KeyboardInterrupt after
    Ctrl-C and Stopped otherwise.
    """
    if not isinstance(case, Case):
        raise InputError(f"case must come from load_case or build_case, not be {case!r:.60}")
    if not hasattr(ranks, "__index__") or (ranks := operator.index(ranks)) < 1:
        raise InputError(f"ranks must be a whole number from 1 up, not {ranks!r}")
    if restart and overwrite:
        raise InputError("restart continues a run and overwrite replaces it: choose one")
    names_checkpoint = restart and isinstance(restart, (str, os.PathLike))
    restart = user_path(restart) if names_checkpoint else bool(restart)  # type: ignore[arg-type]
    options = Options(user_path(output), restart, bool(overwrite))
    try:
        stop = _run_here(case, options) if ranks == 1 else run_launched(case, options, ranks)
    except OSError as error:
        raise WigglewaveError(describe(error)) from error
    if stop is Stop.SIGINT:
        raise KeyboardInterrupt
    if stop:
        raise Stopped(
            f"{options.output} was stopped by {stop.cause}; continue it with restart=True"
        )
    return read_result(options.output)


def _run_here(case: Case, options: Options) -> Stop:
    with _ONE_AT_A_TIME:
        stops, comm = StopRequests(), start_mpi_alone()
        from wigglewave.parallel.team import SharedFailure, Team
        from wigglewave.running.job import run_job

        try:
            with stops.listening():
                return run_job(Team(comm), case, options, stops) or stops.signalled
        except SharedFailure as failure:
            raise failure.as_public() from None
