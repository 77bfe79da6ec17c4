"""Reasons to stop early: signals and wall-clock limits. They only set a flag; ranks then agree."""

import math
import os
import re
import signal
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from enum import IntEnum

from wigglewave.errors import InputError
from wigglewave.model.quantities import Quantity
from wigglewave.parallel.signals import handling

_SLURM_MARGIN = 5.0  # seconds, for clocks that differ and for leaving
_SIGNALS: list[int] = [signal.SIGUSR1, signal.SIGINT, signal.SIGTERM]


class Stop(IntEnum):
    NONE = 0
    WALLTIME = 1
    SIGUSR1 = 2
    SIGINT = 3
    SIGTERM = 4

    @property
    def cause(self) -> str:
        return "the wall-clock limit" if self is Stop.WALLTIME else self.name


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
        self._deadline = math.inf
        self.signalled = Stop.NONE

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

    def limit_to(self, seconds: float | None) -> None:
        if seconds is not None:
            self._deadline = self.started + seconds
        job_end = os.environ.get("SLURM_JOB_END_TIME", "")
        if job_end.isdigit() and int(job_end) > 0:
            left = int(job_end) - time.time() - _SLURM_MARGIN
            self._deadline = min(self._deadline, time.monotonic() + left)

    def pending(self, reserve: float) -> Stop:
        """`reserve` is the time still needed to reach the next chance to stop, and checkpoint."""
        if self.signalled:
            return self.signalled
        return Stop.WALLTIME if time.monotonic() + reserve >= self._deadline else Stop.NONE
