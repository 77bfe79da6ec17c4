"""python -m benchmarks.refit: fit the ray estimate's factors to runs against `steady`.

It prints the present factors beside the best ones, and changes no file. An estimate should lie just
above the measured gap, so one that is too low counts several times as much as one too high.
"""

import tempfile
from argparse import ArgumentParser
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
from scipy.optimize import least_squares

from analytic import solve
from analytic.studies.validation import flux_gaps
from benchmarks.random_cases import KINDS
from benchmarks.survey.runs import quiet_run
from wigglewave import Case
from wigglewave.mesh.grid import Grid
from wigglewave.model.arrays import Array
from wigglewave.planning.cylindrical.resolution import resolution
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.lines import placing
from wigglewave.planning.lines.geometry import Lines

_KEYS = list(FITTED)
_NAMES = {
    "paper": _KEYS[: _KEYS.index("kink")],
    "tube": _KEYS[_KEYS.index("along") : _KEYS.index("envelope")],
}
_AGAINST_TOO_LOW = 4.0
_AGAINST_CHANGE = 0.3  # so that a factor on which no case depends stays as it is
_NOISE = 3e-4  # the steady model's own error, and what is left of a run's transient


@dataclass(frozen=True)
class Trial:
    case: Case
    gap: float
    grid: Grid | None = None  # of a run along the lines, whose case then counts its lines as nr

    def estimate(self, factors: Mapping[str, float]) -> float:
        with patch.dict(FITTED, factors):
            if self.grid is None:
                return resolution(self.case).error
            for cached in placing.row_density, placing.line_density:
                vars(cached)["cache_clear"]()
            return placing.resolution(self.case, self.grid.z, self.grid.dz).error


def measure(kind: str, seed: int) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        run = quiet_run(KINDS[kind](seed), folder)
    gap = flux_gaps(run, solve(run.case, "steady", maps=False))["flux_poynting"] or 0.0
    if kind == "paper":
        return Trial(run.case, gap)
    grid, lines, *_ = Lines.lay_out(run.case, run.tube)
    return Trial(run.case.with_chosen("grid", tolerance=None, nr=len(lines.label)), gap, grid)


def log_ratios(trials: list[Trial], factors: Mapping[str, float]) -> Array:
    """Return ln(estimate / gap) for every trial."""
    return np.log([(t.estimate(factors) + _NOISE) / (t.gap + _NOISE) for t in trials])


def best_factors(trials: list[Trial], names: list[str]) -> dict[str, float]:
    def factors(logs: Array) -> dict[str, float]:
        return {name: FITTED[name] * np.exp(x) for name, x in zip(names, logs, strict=True)}

    def misfit(logs: Array) -> Array:
        ratios = log_ratios(trials, factors(logs))
        return np.append(np.minimum(ratios, _AGAINST_TOO_LOW * ratios), _AGAINST_CHANGE * logs)

    return factors(least_squares(misfit, np.zeros(len(names)), diff_step=0.01, max_nfev=12).x)


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.refit", description=__doc__)
    parser.add_argument(
        "kind", choices=("paper", "tube"), help="paper: the r-z grid; tube: the lines"
    )
    parser.add_argument("--cases", type=int, default=24, help="from seed 0")
    parser.add_argument("--jobs", type=int, help="default: every core")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        trials = list(pool.map(partial(measure, options.kind), range(options.cases)))
    names = _NAMES[options.kind]
    best = best_factors(trials, names)
    print(f"{'factor':<16}{'now':>10}{'best':>10}")
    for name in names:
        print(f"{name:<16}{FITTED[name]:>10.3g}{best[name]:>10.3g}")
    for label, factors in (("now", FITTED), ("best", best)):
        low, middle, high = np.exp(np.percentile(log_ratios(trials, factors), (0, 50, 100)))
        print(f"estimate / gap, {label}: {low:.2f} to {high:.2f}, with a median of {middle:.2f}")


if __name__ == "__main__":
    main()
