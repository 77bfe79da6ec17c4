"""Starting MPI, and refusing a launcher that belongs to another MPI library."""

import os
import sys
import time
from typing import TYPE_CHECKING

from wigglewave.errors import EXIT_BAD_INPUT, InputError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")


def start_mpi() -> "Intracomm":
    import mpi4py

    mpi4py.rc.initialize = False
    mpi4py.rc.finalize = True
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "no MPI library was found: load your site's MPI, or on a laptop run `pip install mpich`"
        ) from None
    library = " ".join(MPI.Get_library_version().splitlines()[0].split(",")[0].split())
    # Under Open MPI's launcher, MPICH aborts in MPI_Init with no hint of the cause.
    if "OMPI_COMM_WORLD_SIZE" in os.environ and "MPICH" in library:
        _refuse(f"Open MPI's launcher started this, but mpi4py uses {library}")
    if not MPI.Is_initialized():
        MPI.Init()
    launched = _launched_ranks()
    if MPI.COMM_WORLD.size == 1 < launched:
        _refuse(f"the launcher started {launched} copies, but {library} sees each one alone")
    return MPI.COMM_WORLD


def _first_set(names: tuple[str, ...], default: int) -> int:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdigit()), default)


def _launched_ranks() -> int:
    # The shell of an interactive allocation inherits SLURM's counts, but is not one of the tasks.
    started_by_srun = os.environ.get("SLURM_TASK_PID") == str(os.getpid())
    return _first_set(_SIZE_VARIABLES + ("SLURM_STEP_NUM_TASKS",) * started_by_srun, 1)


def is_first_copy() -> bool:
    """Whether this process speaks for the job, before MPI can say."""
    return _launched_ranks() == 1 or _first_set(_RANK_VARIABLES, 0) == 0


def _refuse(cause: str) -> None:
    if not is_first_copy():
        time.sleep(2)  # a launcher may kill the copy that explains as soon as another exits
        sys.exit(EXIT_BAD_INPUT)
    raise InputError(
        f"{cause}. Launcher and library must come from the same MPI: use the mpirun beside "
        f"{sys.executable}, or srun with a matching --mpi"
    )
