"""python -m benchmarks.survey: seeded random cases, each run and validated, and the worst of them.

It exits 1 if a run is unstable, if one without a warning is off by more than the limit, or if over
a twentieth warn of anything but resolution or linearity.
"""

import io
import sys
import tempfile
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import wigglewave
from wigglewave.terminal.command_line import limit_threads

LIMIT = 0.003  # of the base flux, in both flux curves


@dataclass(frozen=True)
class Outcome:
    seed: int
    grid: str = ""
    gap: float = float("inf")
    estimate: float = float("nan")
    warnings: tuple[str, ...] = ()
    failure: str = ""

    @property
    def other_warnings(self) -> list[str]:
        return [w for w in self.warnings if "resolution" not in w and "linear theory" not in w]


def try_case(seed: int, viscous_term: str = "stress", tolerance: float | None = None) -> Outcome:
    """Run one case in a scratch folder. The reference's own warnings count as the run's."""
    from analytic import solve
    from analytic.studies.validation import gaps_between
    from benchmarks.random_cases import random_case

    unheard = io.StringIO()
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(unheard),
        redirect_stderr(unheard),
    ):
        try:
            run = wigglewave.run(random_case(seed, viscous_term, tolerance), folder)
        except wigglewave.WigglewaveError as error:
            return Outcome(seed, failure=str(error))
        log = Path(folder, "run.log").read_text().splitlines()
    reference, grid = solve(run.case, "steady"), run.case.grid
    gaps = gaps_between(run, reference)
    warnings = [line for line in log if line.startswith("warning:") or "NOT reached" in line]
    return Outcome(
        seed,
        f"{grid.nr} x {grid.nz}",
        max(gaps.flux_poynting or 0.0, gaps.flux_envelope or 0.0),
        run.attrs["estimated_error"],
        (*warnings, *reference.attrs["warnings"].splitlines()),
    )


def report(outcomes: list[Outcome], limit: float, judges_all: bool) -> bool:
    """Print the tables, and return whether the survey passes."""
    failed = [o for o in outcomes if o.failure]
    judged = [o for o in outcomes if not o.failure and (judges_all or not o.warnings)]
    otherwise = [o for o in outcomes if o.other_warnings]
    print("\nThe worst" + ("" if judges_all else " without a warning"))
    print(" seed   grid          gap  estimate")
    for o in sorted(judged, key=lambda o: -o.gap)[:8]:
        print(f"{o.seed:5}   {o.grid:<12}{o.gap:.4f}    {o.estimate:.4f}")
    for o in failed + otherwise:
        print(f"seed {o.seed}: {o.failure or o.other_warnings[0]}")
    wrong = sum(not o.gap <= limit for o in judged)
    print(
        f"{len(outcomes)} cases: {len(failed)} failed, {len(judged)} were judged, {wrong} of those "
        f"are off by over {limit:g}, and {len(otherwise)} warned of something other than "
        "resolution or linearity"
    )
    return not failed and not wrong and 20 * len(otherwise) <= len(outcomes)


def main() -> int:
    parser = ArgumentParser(prog="python -m benchmarks.survey", description=__doc__)
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--viscous-term", choices=("stress", "paper"), default="stress")
    parser.add_argument("--tolerance", type=float, help="choose each grid, and hold all runs to it")
    parser.add_argument("--jobs", type=int, help="default: every core")
    options = parser.parse_args()
    limit_threads()
    seeds, outcomes = range(options.first_seed, options.first_seed + options.cases), []
    work = partial(try_case, viscous_term=options.viscous_term, tolerance=options.tolerance)
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        for o in pool.map(work, seeds):
            outcomes.append(o)
            print(f"seed {o.seed}: gap {o.gap:.4f}, {len(o.warnings)} warning(s)", flush=True)
    return int(not report(outcomes, options.tolerance or LIMIT, options.tolerance is not None))


if __name__ == "__main__":
    sys.exit(main())
