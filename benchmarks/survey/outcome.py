"""What became of one case, and the verdict on many."""

import signal
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from wigglewave import InputError, Result

_OF_ACCURACY = ("uncertain", "resolution", "NOT ")


class TookTooLong(Exception):
    """Not a TimeoutError, which a run would report as a failure of its files."""


@dataclass
class Outcome:
    seed: int
    #: For each figure, its gap to the reference and its stated error.
    figures: dict[str, tuple[float, float]] = field(default_factory=dict)
    unclaimed: dict[str, float] = field(default_factory=dict)  # gaps that no stated error covers
    doubts: list[str] = field(default_factory=list)  # its warnings of its own accuracy
    left_out: str = ""  # why there is no result
    crash: str = ""
    seconds: float = 0.0

    @property
    def worst(self) -> tuple[float, str]:
        """The largest gap over its stated error, and that figure's name."""
        ratios = ((gap / error, name) for name, (gap, error) in self.figures.items())
        return max(((np.nan_to_num(x, nan=np.inf), name) for x, name in ratios), default=(0, ""))

    @contextmanager
    def noting_failures(self) -> Iterator[None]:
        with warnings.catch_warnings(action="ignore"):
            try:
                yield
            except (InputError, TookTooLong) as reason:
                self.left_out = str(reason)
            except Exception:
                self.crash = traceback.format_exc(-3)

    def __str__(self) -> str:
        if not self.figures:
            return f"seed {self.seed}: {self.crash or self.left_out}"
        ratio, name = self.worst
        gap = f"{name} is off by {self.figures[name][0]:.2g}, {ratio:.2g} times its error"
        return "; ".join([f"seed {self.seed}: {self.seconds:.1f} s, {gap}", *self.doubts])


@contextmanager
def patience(what: str, seconds: float = 90) -> Iterator[None]:
    """Give up after so many core-seconds, as on a record in a loop with hundreds of modes."""

    def give_up(*_: object) -> None:
        raise TookTooLong(f"{what} took over {seconds:g} s")

    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def doubts_of(result: Result) -> list[str]:
    lines = result.attrs["warnings"].splitlines()
    return [line for line in lines if any(word in line for word in _OF_ACCURACY)]


def _table(title: str, rows: list[dict[str, float]]) -> None:
    print(f"\n{title:<32}cases   median      90%    worst")
    for name in sorted({name for row in rows for name in row}):
        values = [row[name] for row in rows if name in row]
        spread = "".join(f"{x:9.2g}" for x in np.percentile(values, (50, 90, 100)))
        print(f"  {name:<30}{len(values):5}{spread}")


def report(outcomes: Iterable[Outcome]) -> bool:
    """Print the tables, the worst cases and the counts, and return whether the survey passes."""
    every = sorted(outcomes, key=lambda o: -o.worst[0])
    solved = [o for o in every if o.figures]
    sure = [o for o in solved if not o.doubts]
    gaps = [{name: x[0] for name, x in o.figures.items()} | o.unclaimed for o in sure]
    _table("Gaps, where nothing warns", gaps)
    _table("Cost", [{"seconds": o.seconds} for o in solved])
    print("", *solved[:8], *(o for o in every[8:] if o.doubts or not o.figures), sep="\n")
    crashed, doubted = sum(bool(o.crash) for o in every), len(solved) - len(sure)
    past_three, past_ten = sum(o.worst[0] > 3 for o in solved), sum(o.worst[0] > 10 for o in sure)
    print(
        f"\nOf {len(every)} cases, {crashed} crashed and {len(solved)} were solved. Of those, "
        f"{doubted} warn of their accuracy, {past_three} have a figure off by over three times its "
        f"stated error, and {past_ten} by over ten times without a warning."
    )
    is_honest = past_three <= 0.03 * len(solved) and not past_ten
    return is_honest and not crashed and 10 * doubted < len(solved)
