"""Starting MPI: finding the library, telling how this process was launched, refusing a mismatch."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from wigglewave.errors import EXIT_BAD_INPUT, InputError
from wigglewave.parallel.signals import handlers_kept, make_fatal

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_SIZE_VARIABLES = (
    "OMPI_COMM_WORLD_SIZE",
    "PMI_SIZE",
    "MV2_COMM_WORLD_SIZE",
    "SLURM_STEP_NUM_TASKS",
)
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")
_SET_BY_MPIRUN = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS")
#: Variables that make MPI treat a process as one rank of a job, and wait for the other ranks.
_MEMBERSHIP = re.compile(r"PMI_|PMIX_(?!MCA_|INSTALL_)|SLURM_STEP_?ID$")
# MPICH takes USR1 for itself as it starts, and UCX takes HUP.
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2)
#: How the loaders say that there is no libmpi.
_ABSENT = re.compile(
    r"cannot load MPI library"  # mpi4py's heading
    r"|.*libmpi[^/\s]*: (cannot open shared object file: )?No such file or directory"  # Linux
    r"|dlopen\(.*libmpi[^/\s]*, \w+\): (tried:|image not found|no LC_RPATH's found)"  # macOS
)
#: macOS lists on one line every folder that it tried, each with its own reason.
_ABSENT_FROM_ONE_FOLDER = re.compile(
    r"'[^']*libmpi[^/']*' \((no such file|not in dyld cache)[^)]*\),? ?"
)
_PATIENCE = 20  # seconds in MPI_Init before the user is told what it waits for


def start_mpi() -> "Intracomm":
    """Start MPI for a command, and return all the ranks that were launched."""
    MPI = load_mpi()
    library, launched = library_name(), launched_ranks()
    # Under Open MPI's launcher, MPICH aborts in MPI_Init with no hint of the cause.
    if "OMPI_COMM_WORLD_SIZE" in os.environ and "MPICH" in library:
        _refuse(f"Open MPI's launcher started this, but mpi4py uses {library}")
    if not MPI.Is_initialized():
        with handlers_kept(_SIGNALS), ExitStack() as stack:
            make_fatal((signal.SIGINT, signal.SIGTERM))  # nothing has been done that needs saving
            if _only_inherits_a_step():
                stack.enter_context(_on_its_own())
            elif launched > 1 and is_first_copy():
                stack.enter_context(_explaining_a_long_wait(launched))
            MPI.Init()
    if MPI.COMM_WORLD.size == 1 < launched:
        _refuse(f"the launcher started {launched} copies, but {library} sees each one alone")
    return MPI.COMM_WORLD


def start_mpi_alone() -> "Intracomm":
    """Start MPI inside another program, unless it has done so, and return this process alone."""
    with handlers_kept(_SIGNALS):
        MPI = load_mpi()
        if MPI.Is_finalized():
            raise InputError("MPI has been finalized in this process, and cannot start again")
        if not MPI.Is_initialized():
            with ExitStack() as stack:
                if not (_is_under_mpirun() or _slurm_task() == os.getpid()):
                    stack.enter_context(_on_its_own())
                MPI.Init_thread()
    return MPI.COMM_SELF


def load_mpi() -> ModuleType:
    """Import mpi4py's MPI module without starting MPI."""
    import mpi4py

    mpi4py.rc.initialize = False
    mpi4py.rc.finalize = True
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(_explain_loader(str(error))) from None
    return MPI


def _explain_loader(report: str) -> str:
    """Word mpi4py's failure to load MPI, leaving out each library that was simply not there."""
    lines = (_ABSENT_FROM_ONE_FOLDER.sub("", line).strip(" ,") for line in report.splitlines())
    words = [line for line in lines if line and not _ABSENT.fullmatch(line)]
    advice = (
        "load your site's MPI (on a Cray, also the module cray-mpich-abi), or on a laptop run "
        "`pip install mpich`"
    )
    if not words:
        return f"no MPI library was found: {advice}"
    cause = "; ".join(dict.fromkeys(words))
    return f"the MPI library cannot be loaded: {cause}\nTo mend it, {advice}"


def library_name() -> str:
    return " ".join(load_mpi().Get_library_version().splitlines()[0].split(",")[0].split())


def find_launcher() -> str:
    """Find the mpirun that belongs to this Python, or else the first on the path."""
    folders = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    if found := shutil.which("mpirun", path=folders) or shutil.which("mpiexec", path=folders):
        return found
    raise InputError(
        "several ranks need mpirun, and none was found: load your site's MPI, or on a laptop run "
        "`pip install mpich`"
    )


def environment_of_no_rank() -> dict[str, str]:
    """Give the environment without what makes this process a member of an MPI job."""
    return {name: value for name, value in os.environ.items() if not _MEMBERSHIP.match(name)}


@contextmanager
def _on_its_own() -> Iterator[None]:
    """Hide the launcher's variables, so that MPI starts this process as a job of one rank."""
    hidden = {name: os.environ.pop(name) for name in os.environ.keys() - environment_of_no_rank()}
    try:
        yield
    finally:
        os.environ.update(hidden)


@contextmanager
def _explaining_a_long_wait(launched: int) -> Iterator[None]:
    """Warn if the block takes long. A child does so, since no thread runs during MPI_Init."""
    message = (
        f"warning: MPI has waited {_PATIENCE} s for all {launched} ranks to start. If only this "
        "one runs wigglewave, it has inherited a launcher's PMI variables: press Ctrl-C, and "
        "start it with mpirun or srun"
    )
    code = (
        f"import os, select; select.select([0], [], [], {_PATIENCE})[0]"
        f" or os.write(2, {message.encode()!r} + b'\\n')"
    )
    with ExitStack() as stack:
        with suppress(OSError):
            command = [sys.executable, "-ISc", code]
            stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0))
        yield


def _first_set(names: tuple[str, ...], default: int) -> int:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdigit()), default)


def _is_under_mpirun() -> bool:
    return any(name in os.environ for name in _SET_BY_MPIRUN)


def _slurm_task() -> int:
    return _first_set(("SLURM_TASK_PID",), 0)


def _only_inherits_a_step() -> bool:
    """Tell whether this has a SLURM step's variables without being one of its tasks.

    A command typed in the shell of `srun --pty` inherits them, just as the child of a wrapper
    script does. But only it has a terminal, and a process group apart from the task's. A batch
    script that was submitted from that shell inherits them too.
    """
    task = _slurm_task()
    if not task or task == os.getpid() or _is_under_mpirun():
        return False
    with suppress(OSError):
        if b"/slurm_script\0" in Path(f"/proc/{task}/cmdline").read_bytes():
            return True
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
        return os.getpgid(task) != os.getpgrp()
    except OSError as error:
        return isinstance(error, ProcessLookupError)  # the task has gone, or is on another node


def launched_ranks() -> int:
    return 1 if _only_inherits_a_step() else _first_set(_SIZE_VARIABLES, 1)


def is_first_copy() -> bool:
    """Whether this process will be rank 0, judged by the launcher's variables."""
    return launched_ranks() == 1 or _first_set(_RANK_VARIABLES, 0) == 0


def _refuse(cause: str) -> None:
    raise InputError(
        f"{cause}. Launcher and library must come from the same MPI: use the mpirun beside "
        f"{sys.executable}, or srun with a matching --mpi"
    )


def exit_unless_first_copy() -> None:
    """Call before reporting bad input without MPI: all copies find it, and one should report it."""
    if not is_first_copy():
        time.sleep(2)  # a launcher may kill the copy that explains as soon as another exits
        sys.exit(EXIT_BAD_INPUT)
