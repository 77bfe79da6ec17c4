"""Where a job's time goes."""

from collections.abc import Callable
from time import perf_counter
from typing import ParamSpec, TypeVar

import numpy as np

from wigglewave.parallel.team import Team

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

COMPUTE, WAIT, OUTPUT = range(3)


class Stopwatch:
    """Charges each moment to the innermost timed function that is running."""

    def __init__(self) -> None:
        self.seconds = [0.0, 0.0, 0.0]
        self._kind: int | None = None

    def timed(self, kind: int, work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        def timed_work(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
            outer, self._kind, start = self._kind, kind, perf_counter()
            result = work(*arguments, **options)
            spent, self._kind = perf_counter() - start, outer
            self.seconds[kind] += spent
            if outer is not None:
                self.seconds[outer] -= spent
            return result

        return timed_work

    def split(self, team: Team, updates: float) -> str:
        """Means over the ranks. Waiting for the busiest rank is imbalance; the rest is exchange."""
        seconds = team.joined(np.array([self.seconds]))
        compute, wait, output = seconds.mean(axis=0)
        imbalance = min(seconds[:, COMPUTE].max() - compute, wait)
        line = (
            f"time split: compute {compute:.2f} s, exchange {wait - imbalance:.2f} s, "
            f"output {output:.2f} s, imbalance {imbalance:.2f} s"
        )
        nanoseconds = 1e9 * compute * team.size / (updates or 1)
        each = f"; {nanoseconds:.1f} ns per cell and step" if updates else ""
        return line + each
