"""Where a job's time goes."""

from collections.abc import Callable
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from wigglewave.parallel.team import Team

Result = TypeVar("Result")

COMPUTE, WAIT, OUTPUT = range(3)


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = [0.0, 0.0, 0.0]

    def time(self, kind: int, work: Callable[..., Result], *arguments: Any) -> Result:
        start = perf_counter()
        result = work(*arguments)
        self.seconds[kind] += perf_counter() - start
        return result

    def split(self, team: Team, updates: int) -> str:
        """Means over the ranks. Waiting for the busiest rank is imbalance; the rest is exchange."""
        seconds = team.joined(np.array([self.seconds]))
        compute, wait, output = seconds.mean(axis=0)
        imbalance = min(seconds[:, COMPUTE].max() - compute, wait)
        line = (
            f"time split: compute {compute:.2f} s, exchange {wait - imbalance:.2f} s, "
            f"output {output:.2f} s, imbalance {imbalance:.2f} s"
        )
        each = (
            f"; {1e9 * compute * team.size / updates:.1f} ns per cell and step" if updates else ""
        )
        return line + each
