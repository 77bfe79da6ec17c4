"""What the `wigglewave` and `tawas` commands share."""

import atexit
import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from wigglewave.errors import EXIT_FAILED, describe
from wigglewave.paths import user_path
from wigglewave.terminal.progress import clear_bar
from wigglewave.terminal.streams import forgiving_streams, input_warnings_to

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_EXIT_INTERRUPTED = 130


def limit_threads() -> None:
    """Give each BLAS library one thread, unless the user chose. Call this before NumPy loads.

    A library's own variable counts for that library alone, and OMP_NUM_THREADS for all the others.
    """
    default = _chosen_threads("OMP_NUM_THREADS") or 1
    for name in THREAD_VARIABLES:
        if not _chosen_threads(name):
            os.environ[name] = str(default)


def _chosen_threads(name: str) -> int:
    """Give 0 for a variable that is unset, empty or no number, which means all cores to BLAS."""
    outermost = os.environ.get(name, "").partition(",")[0].strip()  # OpenMP takes a nested list
    return int(outermost) if outermost.isdecimal() else 0


def spare_the_collector() -> None:
    """Our libraries make a million lasting objects, which Python would search again and again."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # and several times more on its way out


def add_case_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=user_path, metavar="INPUT", help="the case, as a YAML file")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="SECTION.KEY=VALUE",
        help="change one input key; repeatable",
    )


def _say(line: str) -> None:
    clear_bar()
    print(line, file=sys.stderr, flush=True)


def guarded(command: Callable[[Namespace], int], options: Namespace) -> int:
    """Run a command, turning any failure into one message and an exit status."""
    with forgiving_streams(), input_warnings_to(_say):
        try:
            return command(options)
        except KeyboardInterrupt:
            return _EXIT_INTERRUPTED
        except Exception as error:
            if os.environ.get("WIGGLEWAVE_TRACEBACK"):
                raise
            _say(f"error: {describe(error)}")
            return getattr(error, "exit_status", EXIT_FAILED)
