"""python -m benchmarks.survey: seeded random cases, each run and validated, and the worst of them.

It exits 1 if a run is unstable, if one without a warning is off by more than the limit, or if too
many warn: over a twentieth of the paper's kind of anything but resolution or linearity, or over a
tenth of the other open tubes of anything at all. Loops are judged by their heat.
"""

import io
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import wigglewave
from wigglewave.terminal.command_line import limit_threads

LIMIT = 0.003  # of the base flux, in both flux curves of the paper's kind of tube
TUBE_LIMIT = 0.02  # of the net base flux, in the Poynting flux of any other; of a loop's heat
# Lower seeds of tubes and of loops served for tuning.
_SEEDS = {"paper": range(100), "tube": range(180, 220), "loop": range(40, 60)}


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


def quiet_run(case: "wigglewave.Case", folder: str, restart: bool = False) -> "wigglewave.Result":
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        return wigglewave.run(case, folder, restart=restart)


def flux_gap(run: "wigglewave.Result") -> tuple[float, list[str]]:
    """Return the largest gap to the steady model over its base flux, and that model's warnings."""
    from analytic import solve
    from analytic.studies.validation import flux_gaps
    from wigglewave.model.transport import CAUSES
    from wigglewave.model.tube import Tube

    reference = solve(run.case, "steady", maps=False)
    gaps = flux_gaps(run, reference)
    if Tube.of(run.case).is_loop:
        found, expected = (
            x.attrs["incident_power"] * sum(x.attrs[f"{cause}_share"] for cause in CAUSES)
            for x in (run, reference)
        )
        return abs(found / expected - 1), []
    if not Tube.of(run.case).is_exponential:  # where waves stand, the envelopes give no flux
        del gaps["flux_envelope"]
    return max(gap or 0.0 for gap in gaps.values()), reference.attrs["warnings"].splitlines()


def try_case(seed: int, kind: str = "paper", **choices: Any) -> Outcome:
    """Run one case in a scratch folder. In the paper's tube, the reference's warnings count too."""
    from benchmarks.random_cases import KINDS

    with tempfile.TemporaryDirectory() as folder:
        try:
            run = quiet_run(KINDS[kind](seed, **choices), folder)
        except wigglewave.WigglewaveError as error:
            return Outcome(seed, failure=str(error))
        log = Path(folder, "run.log").read_text().splitlines()
    (gap, doubts), grid = flux_gap(run), run.case.grid
    warnings = [line for line in log if line.startswith("warning:") or "NOT reached" in line]
    estimate = run.attrs["estimated_error"]
    if kind != "paper":  # the reference's doubts excuse no gap here
        return Outcome(seed, f"{grid.nr} x {grid.nz}", gap, estimate, tuple(warnings))
    return Outcome(seed, f"{grid.nr} x {grid.nz}", gap, estimate, (*warnings, *doubts))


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
    parser.add_argument("--kind", choices=_SEEDS, help="default: all")
    parser.add_argument(
        "--cases", type=int, help="default: 100 of the paper's kind, 40 tubes and 20 loops"
    )
    parser.add_argument("--first-seed", type=int, help="default: 0, 180 and 40")
    parser.add_argument("--viscous-term", choices=("stress", "paper"), default="stress")
    parser.add_argument("--tolerance", type=float, help="choose each grid, and hold all runs to it")
    parser.add_argument("--jobs", type=int, help="default: every core")
    options = parser.parse_args()
    limit_threads()
    passed = [_survey(kind, options) for kind in _SEEDS if options.kind in (kind, None)]
    return int(not all(passed))


def _survey(kind: str, options: Namespace) -> bool:
    first = _SEEDS[kind].start if options.first_seed is None else options.first_seed
    seeds = range(first, first + (options.cases or len(_SEEDS[kind])))
    choices = {"viscous_term": options.viscous_term, "tolerance": options.tolerance}
    outcomes = []
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        for o in pool.map(partial(try_case, kind=kind, **choices), seeds):
            outcomes.append(o)
            print(f"{kind} {o.seed}: gap {o.gap:.4f}", *o.warnings, sep="\n  ", flush=True)
    limit = options.tolerance or (LIMIT if kind == "paper" else TUBE_LIMIT)
    passed = report(outcomes, limit, options.tolerance is not None)
    return passed and (kind != "tube" or 10 * sum(bool(o.warnings) for o in outcomes) <= len(seeds))


if __name__ == "__main__":
    sys.exit(main())
