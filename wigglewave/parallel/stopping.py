"""Reasons to stop early: signals, a stop file and wall-clock limits.

Each only sets a flag on the rank that notices it. The ranks then agree on a step to stop at.
"""

import math
import os
import re
import signal
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from enum import IntEnum
from pathlib import Path

from wigglewave.errors import InputError
from wigglewave.model.quantities import Quantity
from wigglewave.parallel.signals import handling

#: Names a file that stops the run once it holds the name of a signal, such as `SIGUSR1`. Signals
#: themselves are lost on the way to the ranks wherever mpirun is a plain shell script.
STOP_FILE_VARIABLE = "WIGGLEWAVE_STOP_FILE"
_STOP_FILE_INTERVAL = 0.25  # seconds between readings, to spare a shared file system
_SLURM_MARGIN = 5.0  # seconds, for clocks that differ and for leaving
# SLURM kills a job within about this many seconds of its end time. An end time further back was
# inherited from a job that is gone, as in a tmux that outlived it.
_SLURM_GRACE = 60.0
_SIGNALS: list[int] = [signal.SIGUSR1, signal.SIGINT, signal.SIGTERM]


class Stop(IntEnum):
    NONE = 0
    WALLTIME = 1
    JOB_END = 2
    SIGUSR1 = 3
    SIGINT = 4
    SIGTERM = 5

    @property
    def cause(self) -> str:
        limits = {
            Stop.WALLTIME: "the wall-clock limit",
            Stop.JOB_END: "the wall-clock limit in SLURM_JOB_END_TIME",
        }
        return limits.get(self, self.name)


def parse_walltime(text: str) -> float:
    """Seconds from SLURM's [D-]HH:MM:SS or MM:SS, a number of seconds, or `90 min`."""
    clock = re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):([0-5]?\d(?:\.\d*)?)", text.strip())
    try:
        if clock is None:
            return Quantity("s", least=0)(text)
    except ValueError:
        raise InputError(f"--max-walltime {text}: expected HH:MM:SS, or e.g. '90 min'") from None
    parts = zip(clock.groups(), (86_400, 3_600, 60, 1), strict=True)
    return sum(float(part or 0) * seconds for part, seconds in parts)


class StopRequests:
    def __init__(self) -> None:
        self.started = time.monotonic()
        self.signalled = Stop.NONE
        self._deadlines: dict[Stop, float] = {}
        self._stop_file: Path | None = None
        self._next_reading = -math.inf

    def listen(self) -> None:
        """Take the signals for good, so that a late one cannot spoil a command's exit status."""
        for number in _SIGNALS:
            signal.signal(number, lambda number, _: self._note(number))

    def listening(self, also: Callable[[], None] = lambda: None) -> AbstractContextManager[None]:
        """Borrow the signals within a block, and call `also` whenever one arrives."""

        def handle(number: int) -> None:
            self._note(number)
            also()

        return handling(_SIGNALS, handle)

    def _note(self, number: int) -> None:
        self.signalled = Stop[signal.Signals(number).name]

    def watch(self, stop_file: Path) -> None:
        """Take a signal's name in this file for the signal. One rank's watching is enough."""
        self._stop_file = stop_file

    def limit_to(self, seconds: float | None) -> None:
        if seconds is not None:
            self._deadlines[Stop.WALLTIME] = self.started + seconds
        job_end = os.environ.get("SLURM_JOB_END_TIME", "")
        if job_end.isdecimal():
            end = time.monotonic() + float(job_end) - time.time()
            if end > self.started - _SLURM_GRACE:
                self._deadlines[Stop.JOB_END] = end - _SLURM_MARGIN

    def pending(self, reserve: float) -> Stop:
        """`reserve` is the time still needed to reach the next chance to stop, and checkpoint."""
        now = time.monotonic()
        if self._stop_file and now >= self._next_reading:
            self._next_reading = now + _STOP_FILE_INTERVAL
            with suppress(OSError, KeyError):  # a missing or empty file asks for nothing
                name = self._stop_file.read_text(errors="replace").strip()
                self.signalled = self.signalled or Stop[name]
        due = (stop for stop, deadline in self._deadlines.items() if now + reserve >= deadline)
        return self.signalled or next(due, Stop.NONE)
