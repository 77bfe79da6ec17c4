"""python -m benchmarks.survey_runs: random runs against `steady`, judged by their stated errors.

It takes the first seeds whose planned work is under a cap. It exits 1 if any crashes, if under 97%
have every figure within three times its stated error, if one without a warning of its accuracy is
over ten times, or if a tenth or more have such a warning.
"""

import io
import pickle
import sys
import tempfile
import traceback
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, replace
from itertools import count, islice
from pathlib import Path
from unittest.mock import patch

from wigglewave.terminal.command_line import limit_threads

limit_threads()  # before NumPy loads

import numpy as np

import wigglewave
from analytic import solve
from analytic.studies.validation import judged_nodes
from benchmarks import draws, random_cases
from wigglewave import Case, InputError, Result
from wigglewave.diagnostics.maps import heating_maps, squares_of
from wigglewave.diagnostics.run_errors import Repeat, error_scales, figures_of, stated_errors
from wigglewave.planning.advice import never_settles
from wigglewave.planning.plan import make_plan

KINDS = {"any": draws.random_case, **random_cases.KINDS}
_REFERENCE_TOLERANCE = 3e-4
_OF_ACCURACY = ("resolution", "uncertain", "NOT ")


@dataclass(frozen=True)
class Trial:
    run: Result
    reference: Result
    repeat: Repeat | None  # from which the run's errors can be stated again, with other factors
    later: Result | None = None  # the same run, continued for as long again

    @property
    def doubts(self) -> list[str]:
        lines = self.run.attrs["warnings"].splitlines()
        return [line for line in lines if any(word in line for word in _OF_ACCURACY)]

    def gaps(self, other: Result | None = None) -> dict[str, float]:
        """Return each stated figure's gap to the reference, on the scale of its stated error."""
        other = other or self.reference
        ours, theirs = (figures_of(x.arrays, x.attrs) for x in (self.run, other))
        return {
            name: float(np.nanmax(np.abs(ours[name] - theirs.get(name, 0.0)))) / scale
            for name, scale in error_scales(ours).items()
        }

    def ratios(self, other: Result | None = None) -> dict[str, float]:
        return {name: gap / self.run.errors()[name] for name, gap in self.gaps(other).items()}

    def map_gaps(self) -> dict[str, float]:
        """Return the rms gaps in the tube, over the rms values."""
        nodes = judged_nodes(self.run)
        volume = (self.run["r"] * np.gradient(self.run["z"])[:, None])[nodes]
        ours, theirs = (
            {"v": np.sqrt(squares_of(x.arrays)[0]), **{n: x[n] for n in heating_maps(x.case)}}
            for x in (self.run, self.reference)
        )
        return {
            name: float(np.sqrt(volume @ (ours[name] - exact)[nodes] ** 2 / size))
            for name, exact in theirs.items()
            if (size := volume @ exact[nodes] ** 2) > 0
        }


def trial_of(case: Case, maps: bool = False, goes_on: bool = False) -> Trial:
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
        patch("wigglewave.running.job._draw_summary"),
        patch("wigglewave.storage.results.stated_errors", wraps=stated_errors) as stating,
    ):
        run, later = wigglewave.run(case, folder), None
        repeat = stating.call_args.args[-1]
        if goes_on:
            time = case.time.with_worked_out(end=2 * run.attrs["time"], stop_when_steady=False)
            later = wigglewave.run(case.model_copy(update={"time": time}), folder, restart=True)
        reference = solve(case, "steady", maps=maps, tolerance=_REFERENCE_TOLERANCE)
    return Trial(run, reference, repeat, later)


def planned_updates(case: Case) -> float:
    """Return the cell updates up to time.end, which is only a bound if the run stops by itself."""
    try:
        plan = make_plan(case)
    except InputError:  # it would take too many steps
        return np.inf
    return np.inf if never_settles(case) else plan.updates_per_step * plan.last_step


def kept_trials(options: Namespace) -> Iterator[tuple[int, Trial | None]]:
    """Yield each seed that is under the cap, with its trial or with None if that crashed."""
    for seed in count(options.first_seed):
        path = options.keep and options.keep / f"{options.kind}-{seed}.pickle"
        if path and path.exists():
            yield seed, pickle.loads(path.read_bytes())
            continue
        try:
            if planned_updates(case := KINDS[options.kind](seed)) > options.most_updates:
                continue
            trial = trial_of(case, maps=True, goes_on=seed % options.later_every == 0)
        except wigglewave.Stopped:
            raise
        except Exception:
            print(f"seed {seed} crashed:", traceback.format_exc(), flush=True)
            yield seed, None
            continue
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pickle.dumps(_without_traces(trial)))
        yield seed, trial


def _without_traces(trial: Trial) -> Trial:
    arrays = {name: x for name, x in trial.run.arrays.items() if x.ndim < 3}
    return replace(trial, run=replace(trial.run, arrays=arrays))


def _spread(values: list[float]) -> str:
    middle, most = np.percentile(values, (50, 90))
    return f"{middle:9.2g}{most:9.2g}{max(values):9.2g}"


def report(trials: dict[int, Trial], crashes: int) -> bool:
    """Print the tables, and return whether the survey passes."""
    tables = {
        "gap to steady": [t.gaps() for t in trials.values()],
        "stated error": [t.run.errors() for t in trials.values()],
        "gap over stated error": [t.ratios() for t in trials.values()],
        "the same, to a later end": [t.ratios(t.later) for t in trials.values() if t.later],
        "rms gap in maps": [t.map_gaps() for t in trials.values()],
    }
    for title, rows in tables.items():
        print(f"\n{title:<26}cases   median      90%    worst")
        for name in sorted({name for row in rows for name in row}):
            values = [row[name] for row in rows if name in row]
            print(f"  {name:<24}{len(values):5}{_spread(values)}")
    worst = {seed: max(trial.ratios().values()) for seed, trial in trials.items()}
    within, warned = sum(x <= 3 for x in worst.values()), [s for s in trials if trials[s].doubts]
    unwarned = sum(not x <= 10 for seed, x in worst.items() if seed not in warned)
    print(
        f"\n{len(trials) + crashes} cases: {crashes} crashed; {within} have every figure within 3 "
        f"times its stated error; {unwarned} are over 10 times with no warning; {len(warned)} warn "
        f"of their accuracy. The worst is {max(worst.values()):.2g} times."
    )
    is_honest = within >= 0.97 * len(trials) and not unwarned
    return is_honest and not crashes and 10 * len(warned) < len(trials)


def parser_of(program: str, description: str | None, first_seed: int) -> ArgumentParser:
    parser = ArgumentParser(prog=f"python -m benchmarks.{program}", description=description)
    parser.add_argument("--kind", choices=KINDS, default="any", help="which cases to draw")
    parser.add_argument("--cases", type=int, default=60)
    parser.add_argument("--first-seed", type=int, default=first_seed)
    parser.add_argument("--most-updates", type=float, default=5e8, help="of cells, as planned")
    parser.add_argument("--later-every", type=int, default=5, help="seeds, go on to a later end")
    parser.add_argument("--keep", type=Path, help="a folder for trials, which are read if there")
    return parser


def main() -> int:
    options = parser_of("survey_runs", __doc__, first_seed=1000).parse_args()
    trials, seed = {}, options.first_seed
    for seed, trial in islice(kept_trials(options), options.cases):
        if trial:
            trials[seed], (ratio, name) = trial, max((x, n) for n, x in trial.ratios().items())
            line = f"seed {seed}: {name} is off by {trial.gaps()[name]:.2g}, {ratio:.2g} times"
            print(f"{line} its stated error", *trial.doubts, sep="\n  ", flush=True)
    drawn = seed - options.first_seed + 1
    print(f"\nOf {drawn} drawn, these settle and plan at most {options.most_updates:g} updates.")
    return int(not report(trials, options.cases - len(trials)))


if __name__ == "__main__":
    sys.exit(main())
