"""`steady` against itself, with a tighter tolerance and one change that must not matter."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analytic import solve
from analytic.models.solutions import solve_beside
from benchmarks.survey.draws import random_case
from benchmarks.survey.outcome import Outcome, doubts_of, patience
from wigglewave import Case, Result
from wigglewave.diagnostics.checks import net_power
from wigglewave.model.dissipation import CAUSES
from wigglewave.model.profiles import density_profile

_TIGHTER, _IF_COSTLY = 5e-4, 1e-3  # tolerances, the second for a trace or several frequencies
_FAINT = 1e-6  # of the net power; a figure under this is judged against it, as its error is
_TOTALS: tuple[str, ...] = (
    "heating",
    "heat_deposited",
    "heating_per_height",
    "flux_diffusive",
    "power_sideways",
)
_TOTALS += ("mean_heating",)
#: A corona's heat may be a slight part of the whole, so a trace's own always shows in these.
_OF_THE_CORONA = ("heating_per_mass", "coronal_heat")


def _with(case: Case, section: str, **values: object) -> Case:
    return case.with_worked_out(**{section: getattr(case, section).with_worked_out(**values)})


def _with_a_trace(case: Case) -> Case:
    given = case.dissipation
    is_viscous = bool(given.viscosity or given.viscosity_table)
    if not is_viscous and (given.collisions or given.magnetic_diffusivity):
        return _with(case, "dissipation", viscosity=1.0)
    if is_viscous and not (given.collisions or given.magnetic_diffusivity):
        return _with(case, "dissipation", magnetic_diffusivity=1e-3)
    return case


def _with_more_rows(case: Case) -> Case:
    """So many more rows of a profile's table that the curve through them is the same."""
    if case.equilibrium.profile_table is None:
        return case
    radii = np.array(case.equilibrium.profile_table)[:, 0]
    radii = np.interp(np.arange(32 * len(radii) - 31) / 32, np.arange(len(radii)), radii)
    rows = np.c_[radii, density_profile(case.equilibrium)(radii**2)[0]]
    return _with(case, "equilibrium", profile_table=tuple(map(tuple, rows.tolist())))


_CHANGES: tuple[Callable[[Case], Case], ...] = (
    _with_a_trace,
    lambda case: _with(case, "grid", nr=2 * case.grid.nr),
    lambda case: _with(_with_more_rows(case), "time", end=1e6),
)


def gaps_between(found: Result, reference: Result) -> dict[str, tuple[float, float]]:
    """Return each stated error with the gap that it has to cover.

    Where the reference has missed its own tolerance, its error is taken off the gap.
    """
    stated, gaps, goal = found.errors(), {}, reference.attrs["tolerance"]
    missed = {name: error for name, error in reference.errors().items() if error > goal}
    net = net_power(found.arrays, found.case)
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
        elif name in ("mean_flux", "flux_density"):
            size = max(size, _FAINT * net / found["tube_area"][0])
        if error:
            gap = np.abs(ours - theirs).max() - missed.get(name, 0.0) * np.abs(theirs).max()
            gaps[name] = float(max(gap, 0.0) / size), error
    return gaps


def try_steady(seed: int) -> Outcome:
    outcome = Outcome(seed)
    with outcome.noting_failures():
        case, start = random_case(seed), time.process_time()
        with patience("the solution"):
            found = solve(case, "steady")
        outcome.seconds, outcome.doubts = time.process_time() - start, doubts_of(found)
        changed = _CHANGES[seed % len(_CHANGES)](case)
        has_trace = changed.dissipation != case.dissipation
        tolerance = _TIGHTER if case.driver.period and not has_trace else _IF_COSTLY
        with patience("the reference"):
            reference = solve_beside(replace(found, case=changed), "steady", tolerance, None)
        gaps = gaps_between(found, reference)
        heats = [reference.attrs.get(f"{x}_share", 0.0) for x in CAUSES]
        # Beside heating that is itself slight, the trace's own heat shows in the totals.
        shows = has_trace and min(filter(None, heats)) > 1e-5 * sum(heats)
        moved = _TOTALS * shows + _OF_THE_CORONA * has_trace
        outcome.figures = {name: x for name, x in gaps.items() if name not in moved}
    return outcome
