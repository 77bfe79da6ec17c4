"""What the `wigglewave` and `tawas` commands share."""

import atexit
import gc
import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any, Self

from wigglewave import __version__
from wigglewave.errors import EXIT_FAILED, describe
from wigglewave.paths import user_path
from wigglewave.terminal.progress import say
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
    """Collect garbage less often: the libraries make a million objects that are never freed."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # and not at all on exit


class Parser(ArgumentParser):
    """Has the kinds of argument that both commands use. Its subcommands are of the same class."""

    def add_commands(self) -> Callable[[str, str], Self]:
        """Add --version, and return a function that adds a subcommand by its name and summary."""
        self.add_argument("--version", action="version", version=f"{self.prog} {__version__}")
        commands = self.add_subparsers(dest="command", required=True)
        return lambda name, summary: commands.add_parser(name, help=summary, description=summary)

    def add_path(self, name: str, metavar: str, help: str | None = None, **more: Any) -> None:
        self.add_argument(name, type=user_path, metavar=metavar, help=help, **more)

    def add_option(self, name: str, default: Any, help: str, **more: Any) -> None:
        self.add_argument(name, default=default, help=f"{help} (default: {default})", **more)

    def add_flag(self, name: str, help: str) -> None:
        self.add_argument(name, action="store_true", help=help)

    def add_case(self) -> None:
        self.add_path("input", "INPUT", "the case, as a YAML file")
        purpose = "change one input key; repeatable"
        repeated: dict[str, Any] = {"action": "append", "default": []}
        self.add_argument("--set", metavar="SECTION.KEY=VALUE", help=purpose, **repeated)


def guarded(command: Callable[[Namespace], int], options: Namespace) -> int:
    """Run a command, turning any failure into one message and an exit status."""
    with forgiving_streams(), input_warnings_to(say):
        try:
            return command(options)
        except KeyboardInterrupt:
            return _EXIT_INTERRUPTED
        except Exception as error:
            if os.environ.get("WIGGLEWAVE_TRACEBACK"):
                raise
            say(f"error: {describe(error)}")
            return getattr(error, "exit_status", EXIT_FAILED)
