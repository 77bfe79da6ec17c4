"""`wigglewave.run`: a job from a script or a notebook."""

import threading
import warnings
from pathlib import Path

from wigglewave.errors import InputError, InputWarning, Stopped, WigglewaveError, describe
from wigglewave.model.case import Case
from wigglewave.parallel.launch import start_mpi_alone
from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.paths import is_path, user_path
from wigglewave.reading.arguments import as_case, as_count, as_flag
from wigglewave.running.launched import run_launched
from wigglewave.running.options import Options
from wigglewave.storage.results import Result, read_result

# MPI's start, its communicator and the warning filters belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


def run(
    case: Case | str | Path,
    output: str | Path,
    ranks: int = 1,
    restart: bool | str | Path = False,
    overwrite: bool = False,
) -> Result:
    """Solve a case in time, and write its run folder.

    The folder is the same as that of ``wigglewave run``, and either can continue the other's. It
    works on any thread, but hears signals only on the main one, and puts your handlers back.

    Args:
        case: A `Case`, or the path of an input file.
        output: The run folder.
        ranks: One works in this process. More are started with the ``mpirun`` beside Python, or
            else the first on the path, so do not start the script itself with ``mpirun``.
        restart: True continues the run in the folder, and a path continues from that checkpoint.
        overwrite: Replace the run in the folder.

    Returns:
        The run's `Result`.

    Raises:
        InputError: For what is refused before any work.
        Stopped: After a signal, or at SLURM's time limit. A checkpoint is left.
        KeyboardInterrupt: After Ctrl-C, likewise.
        WigglewaveError: For any other failure.

    Warns:
        InputWarning: For each line of ``attrs["warnings"]``, as when the result is not steady.

    Example:
        >>> from wigglewave import load_case, run
        >>> case = load_case("inputs/demo.yaml", {"time.end": "60 s"})
        >>> run(case, "runs/short", overwrite=True).attrs["time"]  # doctest: +ELLIPSIS
        wigglewave ...
        60.0
    """
    case, ranks = as_case(case), as_count("ranks", ranks, least=1)
    if is_path(restart) and restart:
        restart = user_path(restart, "restart")
    else:
        restart = not is_path(restart) and as_flag("restart", restart)
    options = Options(user_path(output, "output"), restart, as_flag("overwrite", overwrite))
    if options.restart and options.overwrite:
        raise InputError("restart continues a run and overwrite replaces it: choose one")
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
    result = read_result(options.output)
    for doubt in result.attrs["warnings"].splitlines():
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return result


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
