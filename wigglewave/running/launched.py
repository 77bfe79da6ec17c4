"""Running a job under mpirun from Python: `run_launched` starts the ranks, and each runs `serve`.

The case and the options go to the ranks as a pickle, and the outcome comes back as one. A
request to stop goes through a file too, because not every launcher passes signals on.
"""

import codecs
import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, TYPE_CHECKING

from wigglewave.errors import InputError, WigglewaveError
from wigglewave.parallel.launch import environment_of_no_rank, find_launcher, start_mpi
from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.running.options import Options
from wigglewave.terminal.progress import BAR_VARIABLE, shows_bar

if TYPE_CHECKING:
    from wigglewave.model.case import Case

# The ranks import this very copy of the package, however the caller found it. The thread limit
# has to come before NumPy.
_PROGRAM = """\
import sys
sys.path[:] = sys.argv[2:]
from wigglewave.terminal.command_line import limit_threads, spare_the_collector
limit_threads()
spare_the_collector()
from wigglewave.running.launched import serve
serve(sys.argv[1])
"""
_TAIL = 2000  # characters of output that explain a job which died


def run_launched(case: "Case", options: Options, ranks: int) -> Stop:
    """Run the job under mpirun, and show what it prints. A signal is passed on as a stop."""
    launcher, stops = find_launcher(), StopRequests()
    environment = environment_of_no_rank() | {"PYTHONIOENCODING": "utf-8:backslashreplace"}
    environment[BAR_VARIABLE] = str(int(shows_bar()))
    with _scratch_near(options.output) as scratch:
        Path(scratch, "job").write_bytes(pickle.dumps((case, options, ranks)))
        # One word without spaces or line breaks, which not every launcher passes on intact.
        program = f"exec(bytes.fromhex({_PROGRAM.encode().hex()!r}))"
        with (
            subprocess.Popen(
                [launcher, "-n", str(ranks), sys.executable, "-c", program, scratch, *sys.path],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,  # on Ctrl-C, Open MPI's launcher would kill the ranks
            ) as process,
            stops.listening(lambda: _stop(process, Path(scratch, "stop"), stops.signalled)),
        ):
            assert process.stdout is not None
            tail = _relay(process.stdout)
        if Path(scratch, "outcome").exists():
            outcome = pickle.loads(Path(scratch, "outcome").read_bytes())
            if isinstance(outcome, WigglewaveError):
                raise outcome
            return stops.signalled or outcome
    if stops.signalled:  # before the ranks were listening
        return stops.signalled
    raise WigglewaveError(f"{launcher} ended with status {process.returncode}:\n{tail.strip()}")


def _stop(launcher: subprocess.Popen[bytes], stop_file: Path, cause: Stop) -> None:
    """Ask the ranks to checkpoint. Before the root has made the stop file, nothing needs saving."""
    try:
        with stop_file.open("r+") as file:
            print(cause.name, file=file)
            file.truncate()
    except OSError:
        with suppress(OSError):
            os.killpg(launcher.pid, signal.SIGTERM)  # a script, and the real launcher under it


def _scratch_near(output: Path) -> TemporaryDirectory[str]:
    """A temporary folder beside the run, since rank 0 may be on a node with its own /tmp."""
    with suppress(OSError):
        parent = next(folder for folder in output.absolute().parents if folder.is_dir())
        return TemporaryDirectory(prefix=".wigglewave-", dir=parent)
    return TemporaryDirectory(prefix="wigglewave-")


def _relay(pipe: IO[bytes]) -> str:
    """Copy through `sys.stdout`, which is all that a notebook shows. Returns the last of it."""
    decoder, tail = codecs.getincrementaldecoder("utf-8")(errors="replace"), ""
    while chunk := os.read(pipe.fileno(), 4096):
        text = decoder.decode(chunk)
        tail = (tail + text)[-_TAIL:]
        with suppress(OSError, ValueError):
            print(text, end="", flush=True)
    return tail


def serve(folder: str) -> None:
    """Be one of the launched ranks. All exit with 0 once the root has recorded the outcome."""
    scratch, stops = Path(folder), StopRequests()
    with stops.listening():
        try:
            comm = start_mpi()
        except InputError as refusal:  # without MPI there is no root, so every copy records it
            _record(scratch, refusal)
            return
        from wigglewave.parallel.team import SharedFailure, Team

        team = Team(comm)
        try:
            from wigglewave.running.job import prepare_while_waiting, run_job

            prepare_while_waiting(team)
            case, options, ranks = team.on_root(_accept_job, scratch, stops)
            if team.size != ranks:
                raise SharedFailure(f"{ranks} ranks were asked for, but MPI started {team.size}")
            outcome: Stop | WigglewaveError = run_job(team, case, options, stops)
        except SharedFailure as failure:
            outcome = failure.as_public()
        except Exception as error:
            team.abort(error)
        if team.is_root:
            _record(scratch, outcome)


def _accept_job(scratch: Path, stops: StopRequests) -> tuple["Case", Options, int]:
    case, options, ranks = pickle.loads((scratch / "job").read_bytes())
    (scratch / "stop").touch()
    stops.watch(scratch / "stop")
    return case, options, ranks


def _record(scratch: Path, outcome: Stop | WigglewaveError) -> None:
    partial = scratch / f"outcome-{os.getpid()}"
    partial.write_bytes(pickle.dumps(outcome))
    partial.replace(scratch / "outcome")
