"""Progress with the time remaining: a bar on a terminal or in a notebook, or else plain lines."""

import os
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

_LAUNCHERS = ("hydra_pmi_proxy", "mpiexec", "mpirun", "orterun", "prterun")
_BAR_WIDTH = 24
#: 1 or 0, from a caller that shows the output of the ranks it launched, and so knows best.
BAR_VARIABLE = "WIGGLEWAVE_BAR"
_bar_length = 0  # characters now on the line


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


@cache
def on_terminal() -> bool:
    """Whether a person sees standard output as it comes.

    MPICH gives every rank a pipe and Open MPI gives it a terminal, wherever the output really
    goes, so where /proc allows it the launcher's own output decides.
    """
    terminal, process = os.isatty(1), Path("/proc", str(os.getppid()))
    with suppress(OSError):
        while (process / "comm").read_text().startswith(_LAUNCHERS):
            terminal = str((process / "fd/1").readlink()).startswith(("/dev/pts/", "/dev/tty"))
            process = Path("/proc", (process / "stat").read_text().rpartition(")")[2].split()[1])
    return terminal and os.environ.get("TERM") != "dumb"


def shows_bar() -> bool:
    if BAR_VARIABLE in os.environ:
        return os.environ[BAR_VARIABLE] == "1"
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    return in_notebook or on_terminal()


def _draw_bar(text: str) -> None:
    """Overwrite the line with spaces, since a notebook knows no code for erasing it."""
    global _bar_length
    with suppress(OSError, ValueError):
        print(f"\r{text:{_bar_length}}", end="" if text else "\r", flush=True)
    _bar_length = len(text)


def clear_bar() -> None:
    if _bar_length:
        _draw_bar("")


def say(*lines: str) -> None:
    """Print lines in place of any progress bar. Warnings and errors go to standard error."""
    with suppress(OSError, ValueError):  # a closed stream is no reason to lose a run
        clear_bar()
        for line in lines:
            stream = sys.stderr if line.startswith(("warning:", "error:")) else sys.stdout
            print(line, file=stream, flush=True)


class ProgressMeter:
    def __init__(self, total: int, done: int = 0, may_end_sooner: bool = False) -> None:
        self._total, self._first, self._shown = max(total, 1), done, done
        self._started = self._shown_at = time.monotonic()
        self._has_bar, self._bound = shows_bar(), "at most " if may_end_sooner else ""

    def update(self, done: int, detail: str) -> None:
        now = time.monotonic()
        if done == self._first or not self._is_due(done, now - self._shown_at):
            return
        self._shown, self._shown_at = done, now
        left = (now - self._started) * (self._total - done) / (done - self._first)
        text = f"{done / self._total:4.0%}  {detail}  {self._bound}{clock_text(left)} remaining"
        if self._has_bar:
            filled = _BAR_WIDTH * done // self._total
            _draw_bar(f"[{'#' * filled:-<{_BAR_WIDTH}}] {text}")
        else:
            say(text)

    def _is_due(self, done: int, waited: float) -> bool:
        if self._has_bar:
            return waited > 0.2
        return waited > 300 or 10 * done // self._total > 10 * self._shown // self._total
