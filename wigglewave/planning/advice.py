"""Warnings before a run, about a domain, grid or end time that will spoil its answer."""

import math

import numpy as np

from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.planning.plan import Plan
from wigglewave.planning.rays import trace_rays
from wigglewave.planning.resonance import LONGEST_RINGING, is_lossless, ringing_time

TOLERABLE_FLUX_ERROR = 0.02  # of the base flux
_TOLERABLE_AXIS_ERROR = 0.0015
_TOLERABLE_ECHO = 0.04


def top_echo(case: Case) -> float:
    """The amplitude that the gradient at the top reflects, over the driver's.

    An absorbing layer thinner than a wavelength loses this echo of the corona above it. With
    `grid.top: open` there is no such corona.
    """
    if case.grid.top == "open":
        return 0.0
    rays, echo = trace_rays(case), 0.0
    for mode, share in rays.shares.items():
        reflected = share * (rays.lines.reflection_rate / (2 * mode.omega)) ** 2
        echo += rays.across_tube(reflected, np.array([case.grid.z_max]))[0]
    return math.sqrt(echo)


def axis_error(case: Case) -> float:
    """Return the share of the base flux by which the case's viscous term and the stress differ.

    The paper's term heats less by rho nu (1/r + d ln(rho)/dr) v^2 / r. That falls on the lines
    beside the axis, which cannot lose more than they carry, and viscosity spreads it.
    """
    if case.dissipation.viscous_term == "stress":
        return 0.0
    rays = trace_rays(case)
    lines, (r, z) = rays.lines, rays.lines.points
    rate = case.dissipation.viscosity * (1 / r + lines.tube.log_density_gradient(r, z)[0]) / r
    left = np.sum([*rays.shares.values()], axis=0)
    # The extra heat is counted only while there is flux left to show it.
    gap = (left * np.expm1(np.clip(lines.integrate(rate), -1, 1))).sum(axis=0)
    return float(np.abs(gap).max())


def axis_warnings(case: Case) -> list[str]:
    if axis_error(case) < _TOLERABLE_AXIS_ERROR:
        return []
    return [
        "the paper's viscous term is ill-posed on the axis, which here spoils the flux by about "
        f"{axis_error(case):.1g} of the base flux; set dissipation.viscous_term to stress"
    ]


def never_settles(case: Case) -> str:
    """Return why a run of this case would not reach its steady state, or '' if it would."""
    if is_lossless(case):
        return (
            "a loop with tied ends and no diffusion rings for ever, so a run of it cannot settle: "
            "add dissipation.viscosity, or set driver.boundary to incoming"
        )
    if (periods := ringing_time(case) / driver_of(case).window.length) > LONGEST_RINGING:
        return (
            f"this loop loses so little that a run would need about {periods:.1g} periods to "
            "settle: use the steady model, or raise the dissipation"
        )
    return ""


def warnings_for(plan: Plan) -> list[str]:
    case = plan.case
    found = plan.geometry.warnings(case, plan.grid)
    estimate = plan.resolution
    if estimate.error > max(TOLERABLE_FLUX_ERROR, case.grid.tolerance or 0.0):
        # Errors fall as the fourth power of the spacing.
        nr, nz = (
            math.ceil(cells * max(4 * error / TOLERABLE_FLUX_ERROR, 1) ** 0.25)
            for cells, error in (
                (case.grid.nr, estimate.radial_error),
                (case.grid.nz, estimate.vertical_error),
            )
        )
        found.append(
            f"the grid is too coarse where the wave carries energy: near a height of "
            f"{estimate.height / 1e6:.3g} Mm this resolution may leave the flux off by "
            f"{min(estimate.error, 1):.0%}; try at least grid.nr = {nr} and grid.nz = {nz}, or set "
            "grid.tolerance"
        )
    if (echo := top_echo(case)) > _TOLERABLE_ECHO:
        found.append(
            f"the wave is still long at the top, where the corona would reflect {min(echo, 1):.0%} "
            "of its amplitude and the absorbing layer does not; envelopes may be off by as much. "
            "With grid.top set to open, both solvers let the wave leave"
        )
    if case.time.end < driver_of(case).duration:
        found.append(
            f"time.end comes before the driver's own end, at {driver_of(case).duration:g} s"
        )
    elif case.time.end < plan.clock.window.length:
        found.append(
            f"time.end is shorter than one averaging window ({plan.clock.window.length:g} s), "
            "so envelopes and fluxes will cover only part of it"
        )
    if cause := never_settles(case):
        found.append(cause)
    if case.numerics.courant > 1:
        found.append("numerics.courant is above 1, so the run may be unstable")
    return [*found, *axis_warnings(case), *driver_of(case).warnings]


def _choice(case: Case) -> list[str]:
    grid = case.grid
    chosen = f"grid.nr = {grid.nr}, grid.nz = {grid.nz}, grid.stretch = {str(grid.stretch).lower()}"
    return [f"chosen for a tolerance of {grid.tolerance:g}: {chosen}"] if grid.tolerance else []


def _zones(plan: Plan) -> list[str]:
    count, saving = len(plan.zones.edges) - 1, plan.widths.sum() / plan.updates_per_step
    longest = plan.clock.cycle * plan.clock.dt
    line = f"zones: {count}, with steps of up to {longest:.4g} s; {saving:.2g} times fewer updates"
    return [line] if count > 1 else []


def describe_plan(plan: Plan) -> list[str]:
    """The discretisation in words, followed by any warnings."""
    clock, estimate = plan.clock, plan.resolution
    averages = f"averages over {clock.window.length:.4g} s"
    return [
        *plan.geometry.describe(plan.case, plan.grid, plan.widths),
        *_choice(plan.case),
        f"steps: {plan.last_step} of {clock.dt:.4g} s to t = {plan.case.time.end:g} s, limited by "
        f"{clock.limit}; {'totals over the run' if driver_of(plan.case).duration else averages}",
        *_zones(plan),
        f"resolution: flux error up to about {estimate.error:.1e} of the base flux, near a height "
        f"of {estimate.height / 1e6:.3g} Mm",
        *(f"warning: {warning}" for warning in warnings_for(plan)),
    ]
