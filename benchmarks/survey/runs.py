"""A run against `steady`, and every fifth also against itself at a later end."""

import io
import tempfile
import time
import warnings
from contextlib import redirect_stderr, redirect_stdout
from itertools import count, islice

import numpy as np

import wigglewave
from analytic.models.solutions import solve_beside
from analytic.studies.validation import judged_nodes
from benchmarks.survey.draws import random_case
from benchmarks.survey.outcome import Outcome, doubts_of, patience
from wigglewave import Case, InputError, Result
from wigglewave.diagnostics.maps import heating_maps, squares_of
from wigglewave.diagnostics.run_errors import figures_of, largest
from wigglewave.planning.advice import never_settles
from wigglewave.planning.defaults import settling_time
from wigglewave.planning.plan import make_plan

_REFERENCE_TOLERANCE = 1e-3
_LATER_EVERY = 5
_STEPS_A_MODE = 10_000  # that cost as much as its periodic state


def quiet_run(case: Case, folder: str, restart: bool = False) -> Result:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        return wigglewave.run(case, folder, restart=restart)


def affordable_seeds(first: int, wanted: int, most_updates: float) -> list[int]:
    """The updates are those up to the time at which the run is expected to settle."""

    def is_affordable(seed: int) -> bool:
        try:
            plan = make_plan(case := random_case(seed))
        except InputError:  # it would take too many steps
            return False
        steps = settling_time(case) / plan.clock.dt
        if case.numerics.start == "periodic":
            steps = steps / 2 + _STEPS_A_MODE * len(plan.driver.sines)
        return not never_settles(case) and plan.updates_per_step * steps < most_updates

    with warnings.catch_warnings(action="ignore"):
        return list(islice(filter(is_affordable, count(first)), wanted))


def gaps_to(run: Result, other: Result) -> dict[str, tuple[float, float]]:
    """Return each stated error with the gap that it has to cover."""
    ours, theirs = (figures_of(x.arrays, x.attrs) for x in (run, other))
    return {
        name: (largest(ours[name] - theirs.get(name, 0.0)) / largest(ours[name]), error)
        for name, error in run.errors().items()
    }


def _gaps_in_maps(run: Result, reference: Result) -> dict[str, float]:
    """Return the rms gaps in the tube, over the rms values."""
    nodes = judged_nodes(run)
    volume = (run["r"] * np.gradient(run["z"])[:, None])[nodes]
    ours, theirs = (
        {"v_rms": np.sqrt(squares_of(x.arrays)[0]), **{n: x[n] for n in heating_maps(x.case)}}
        for x in (run, reference)
    )
    return {
        f"the map of {name}": float(np.sqrt(volume @ (ours[name] - exact)[nodes] ** 2 / size))
        for name, exact in theirs.items()
        if (size := volume @ exact[nodes] ** 2) > 0
    }


def try_run(seed: int, most_seconds: float = 300) -> Outcome:
    outcome = Outcome(seed)
    with outcome.noting_failures(), tempfile.TemporaryDirectory() as folder:
        case, start = random_case(seed), time.process_time()
        with patience("the run", most_seconds):
            run = quiet_run(case, folder)
        outcome.seconds, outcome.doubts = time.process_time() - start, doubts_of(run)
        with patience("the reference"):
            reference = solve_beside(run, "steady", _REFERENCE_TOLERANCE, run.errors())
        outcome.figures, outcome.unclaimed = gaps_to(run, reference), _gaps_in_maps(run, reference)
        if seed % _LATER_EVERY == 0:
            end = case.time.model_copy(
                update={"end": 2 * run.attrs["time"], "stop_when_steady": False}
            )
            with patience("the longer run", most_seconds):
                later = quiet_run(case.model_copy(update={"time": end}), folder, restart=True)
            outcome.figures |= {f"{name}, later": x for name, x in gaps_to(run, later).items()}
    return outcome
