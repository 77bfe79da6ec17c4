"""python -m benchmarks.survey: are the errors that `steady` states true, on random cases?

Each case is solved as a user would, and again with a tighter tolerance and one change that must
not matter. It exits 1 if one crashes, if over 3% have a figure off by over three times its stated
error, if one is off by over ten times without a warning, or if a tenth warn of their accuracy.
"""

import json
import sys
import time
import traceback
import warnings
from argparse import ArgumentParser
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, field
from multiprocessing import get_context
from pathlib import Path

from wigglewave.terminal.command_line import limit_threads

limit_threads()

import numpy as np  # noqa: E402

from analytic import solve  # noqa: E402
from benchmarks.draws import random_case  # noqa: E402
from wigglewave import Case, InputError, Result  # noqa: E402

_TIGHTER = 4e-4
_FAINT = 1e-6  # of the net power; a figure under this is judged against it, as its error is
_TOTALS = ("heating", "heat_deposited", "heating_per_height", "flux_diffusive", "power_sideways")


@dataclass
class Outcome:
    seed: int
    change: str = ""
    #: For each figure, its gap to the reference and its stated error.
    figures: dict[str, tuple[float, float]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)  # of its accuracy
    refusal: str = ""
    crash: str = ""
    seconds: float = 0.0

    @property
    def worst(self) -> tuple[float, str]:
        """The largest gap over its stated error, and that figure's name."""
        return max(((gap / error, k) for k, (gap, error) in self.figures.items()), default=(0, ""))


def _with(case: Case, section: str, **values: object) -> Case:
    return case.with_worked_out(**{section: getattr(case, section).with_worked_out(**values)})


def _with_a_trace(case: Case) -> Case:
    given = case.dissipation
    if given.collisions or given.magnetic_diffusivity:
        return _with(case, "dissipation", viscosity=given.viscosity or 1.0)
    return _with(case, "dissipation", magnetic_diffusivity=1e-3 * bool(given.viscosity))


def _with_more_rows(case: Case) -> Case:
    """So many more rows of a profile's table that the curve through them is the same."""
    from wigglewave.model.profiles import density_profile

    if case.equilibrium.profile_table is None:
        return case
    radii = np.array(case.equilibrium.profile_table)[:, 0]
    radii = np.interp(np.arange(32 * len(radii) - 31) / 32, np.arange(len(radii)), radii)
    rows = np.c_[radii, density_profile(case.equilibrium)(radii**2)[0]]
    return _with(case, "equilibrium", profile_table=tuple(map(tuple, rows.tolist())))


_CHANGES: dict[str, Callable[[Case], Case]] = {
    "a trace of another diffusivity": _with_a_trace,
    "finer maps": lambda case: _with(case, "grid", nr=2 * case.grid.nr),
    "more rows, and a later end": lambda case: _with(_with_more_rows(case), "time", end=1e6),
}


def gaps_between(found: Result, reference: Result) -> dict[str, tuple[float, float]]:
    """Return each stated error with the gap that it has to cover."""
    stated, gaps = found.errors(), {}
    net = max(abs(found["flux_poynting"][0]), _FAINT * found["flux_upward"][0])
    incident = found.attrs.get("incident_power") or found.attrs["incident_energy"]
    for name, error in stated.items():
        ours, theirs = ({**x.attrs, **x.arrays}[name] for x in (found, reference))
        if np.ndim(ours) == 2:
            theirs = theirs[:, :: (theirs.shape[1] - 1) // (ours.shape[1] - 1)]
        size = np.abs(
            found[f"{name[0]}_envelope"] if name in ["v", "b", "v_imag", "b_imag"] else ours
        ).max()
        if name.endswith("_share") and name.startswith(("reflected", "transmitted", "remaining")):
            size = max(size, _FAINT * net / abs(incident))
        elif name.startswith(("flux", "power")) and np.ndim(ours) == 1:
            size = max(size, _FAINT * net)
        if error:
            gaps[name] = float(np.abs(ours - theirs).max() / size), error
    return gaps


def try_steady(seed: int) -> Outcome:
    outcome = Outcome(seed, change=list(_CHANGES)[seed % len(_CHANGES)])
    with warnings.catch_warnings(action="ignore"):
        try:
            case, start = random_case(seed), time.process_time()
            found = solve(case, "steady")
            outcome.seconds = time.process_time() - start
            changed = _CHANGES[outcome.change](case)
            reference = _on_the_rows_of(found, changed)
            outcome.figures = gaps_between(found, reference)
        except InputError as refusal:
            outcome.refusal = str(refusal)
            return outcome
        except Exception:
            outcome.crash = traceback.format_exc(-3)
            return outcome
    heats = [reference.attrs[f"{x}_share"] for x in ("viscous", "ohmic", "ambipolar")]
    if changed.dissipation != case.dissipation and min(x for x in heats if x) > 1e-5 * sum(heats):
        outcome.figures = {k: x for k, x in outcome.figures.items() if k not in _TOTALS}
    outcome.doubts = accuracy_warnings(found)
    return outcome


def _on_the_rows_of(found: Result, case: Case) -> Result:
    from analytic.models.solutions import solve_beside

    return solve_beside(Result(case, found.arrays, found.attrs), "steady", _TIGHTER, names=None)


def accuracy_warnings(result: Result) -> list[str]:
    lines = result.attrs["warnings"].splitlines()
    return [line for line in lines if "uncertain" in line or "resolution" in line]


def report(outcomes: Iterable[Outcome]) -> bool:
    """Print the worst cases and the counts, and return whether the survey passes."""
    every = sorted(outcomes, key=lambda o: -o.worst[0])
    solved = [o for o in every if o.figures]
    for o in every:
        if note := o.crash or o.refusal or "; ".join(o.doubts):
            print(f"seed {o.seed}: {note}")
    for o in solved[:8]:
        ratio, name = o.worst
        print(
            f"seed {o.seed}: {name} is off by {o.figures[name][0]:.2g}, {ratio:.2g} times its error"
        )
    crashed, doubted = sum(bool(o.crash) for o in every), sum(bool(o.doubts) for o in solved)
    past_three = sum(not o.worst[0] <= 3 for o in solved)
    past_ten = sum(not (o.worst[0] <= 10 or o.doubts) for o in solved)
    print(
        f"{len(every)} cases: {crashed} crashed and {len(solved)} were solved. Of those {doubted} "
        f"warn of their accuracy, {past_three} have a figure off by over three times its stated "
        f"error, and {past_ten} by over ten times without a warning"
    )
    return not (
        crashed or past_ten or past_three > 0.03 * len(solved) or 10 * doubted >= len(solved)
    )


def main() -> int:
    parser = ArgumentParser(prog="python -m benchmarks.survey", description=__doc__)
    parser.add_argument("--cases", type=int, default=300, help="default: %(default)s")
    parser.add_argument("--first-seed", type=int, default=1000, help="lower ones served for tuning")
    parser.add_argument("--jobs", type=int, help="default: every core")
    parser.add_argument("--log", type=Path, help="keep each outcome here, and skip those it holds")
    options = parser.parse_args()
    lines = options.log.read_text().splitlines() if options.log and options.log.exists() else []
    known = {o.seed: o for o in (Outcome(**json.loads(line)) for line in lines)}
    seeds = range(options.first_seed, options.first_seed + options.cases)
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        for o in pool.map(try_steady, [seed for seed in seeds if seed not in known]):
            known[o.seed] = o
            print(
                f"{o.seed}: {o.seconds:.1f} s, {o.worst[0]:.2f} {o.worst[1]}",
                *o.doubts,
                o.crash + o.refusal,
                flush=True,
            )
            if options.log:
                with options.log.open("a") as log:
                    print(json.dumps(asdict(o)), file=log)
    return int(not report(known[seed] for seed in seeds))


if __name__ == "__main__":
    sys.exit(main())
