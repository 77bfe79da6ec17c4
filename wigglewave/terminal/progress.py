"""Progress with the time remaining: a bar on a terminal, plain lines anywhere else."""

import os
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

_LAUNCHERS = ("hydra_pmi_proxy", "mpiexec", "mpirun", "orterun", "prterun")
_BAR_WIDTH = 24


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


@cache
def on_terminal() -> bool:
    """Whether a person sees standard output as it comes.

    MPICH gives every rank a pipe and Open MPI gives it a terminal, wherever the output really
    goes, so where /proc allows it the launcher's own output decides.
    """
    terminal, process = sys.stdout.isatty(), Path("/proc", str(os.getppid()))
    with suppress(OSError):
        while (process / "comm").read_text().startswith(_LAUNCHERS):
            terminal = str((process / "fd/1").readlink()).startswith(("/dev/pts/", "/dev/tty"))
            process = Path("/proc", (process / "stat").read_text().rpartition(")")[2].split()[1])
    return terminal and os.environ.get("TERM") != "dumb"


def clear_bar() -> None:
    if on_terminal():
        print("\r\x1b[K", end="", flush=True)


class ProgressMeter:
    def __init__(self, total: int, done: int = 0) -> None:
        self._total, self._first, self._shown = max(total, 1), done, done
        self._started = self._shown_at = time.monotonic()

    def update(self, done: int, detail: str) -> None:
        now = time.monotonic()
        if done == self._first or not self._is_due(done, now - self._shown_at):
            return
        self._shown, self._shown_at = done, now
        left = (now - self._started) * (self._total - done) / (done - self._first)
        text = f"{done / self._total:4.0%}  {detail}  {clock_text(left)} remaining"
        with suppress(OSError):
            if on_terminal():
                filled = _BAR_WIDTH * done // self._total
                bar = "#" * filled + "-" * (_BAR_WIDTH - filled)
                print(f"\r[{bar}] {text}\x1b[K", end="", flush=True)
            else:
                print(text, flush=True)

    def _is_due(self, done: int, waited: float) -> bool:
        if on_terminal():
            return waited > 0.2
        return waited > 300 or 10 * done // self._total > 10 * self._shown // self._total
