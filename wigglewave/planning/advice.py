"""Warnings that can be given before a case is solved: of its physics, domain, grid, end or cost."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Dissipation, Driver
from wigglewave.model.constants import CORONA_FROM, LIGHT_SPEED
from wigglewave.model.drivers import driver_of
from wigglewave.planning.limits import allowed_damping
from wigglewave.planning.modes import sampling_warnings
from wigglewave.planning.plan import Plan
from wigglewave.planning.rays import trace_rays
from wigglewave.planning.resonance import LONGEST_RINGING, is_lossless, ringing_time
from wigglewave.planning.top import NOTABLE_CHANGE, top_effect

TOLERABLE_FLUX_ERROR = 0.02  # of the base flux
_TOLERABLE_AXIS_ERROR = 0.0015
_RELATIVISTIC = 0.3  # V_A / c at which the displacement current slows the wave by 4%
_MOST_RANGES = 3
_CHROMOSPHERIC, _MUCH_OF_A_WAVE = 1e-10, 0.2  # kg/m^3, for want of a temperature; and a share
_BRIEF_RINGING = 0.1  # of the run, which is then not long on that account


def between_heights(height: Array, is_affected: Array) -> str:
    """Say in which ranges of rising heights something holds."""
    changes = np.flatnonzero(np.diff(is_affected, prepend=False, append=False))
    if len(changes) > 2 * _MOST_RANGES:
        changes = changes[[0, -1]]
    ranges = zip(height[changes[::2]] / 1e6, height[changes[1::2] - 1] / 1e6, strict=True)
    return "between heights of " + ", and of ".join(f"{a:.3g} and {b:.3g} Mm" for a, b in ranges)


def light_speed_warnings(case: Case) -> list[str]:
    rays = trace_rays(case)
    heights = rays.heights(200)
    fastest = np.zeros_like(heights)
    for height, speed in zip(rays.height, rays.lines.speed / LIGHT_SPEED, strict=True):
        rising = np.isfinite(height)
        fastest = np.maximum(fastest, np.interp(heights, height[rising], speed[rising]))
    if not fastest.max() > _RELATIVISTIC:
        return []
    return [
        f"the Alfvén speed passes {_RELATIVISTIC} of the speed of light "
        f"{between_heights(heights, fastest > _RELATIVISTIC)}, and reaches {fastest.max():.2g} "
        "times it: these equations lack the displacement current, which keeps a real wave slower "
        "than light. Check the field and the density"
    ]


def top_warnings(case: Case, model: str = "simulation") -> list[str]:
    if not ((effect := top_effect(case, model)) and effect.size > NOTABLE_CHANGE):
        return []
    changes = []
    if abs(effect.velocity_change) > NOTABLE_CHANGE:
        changes.append(
            f"v_rms and the line width by over {NOTABLE_CHANGE:.0%} from a height of "
            f"{effect.height / 1e6:.3g} Mm, and at most by {effect.velocity_change:+.0%}"
        )
    if abs(effect.flux_change) > NOTABLE_CHANGE:
        through = f"the flux through {case.grid.z_max / 1e6:.3g} Mm"
        changes.append(f"{through} by {effect.flux_change:+.0%}")
    top = f"{effect.top / 1e6:.3g} Mm"
    if effect.top > trace_rays(case).tube.atmosphere.top * (1 + 1e-9):
        top += ", on the last gradient of the table,"
    return [
        "the answer depends on what lies above z_max, which reflects the wave: a top at "
        f"{top} would change {'; and '.join(changes)}"
    ]


def top_echo(case: Case) -> float:
    """The amplitude that the gradient at the top reflects, over the driver's.

    With `grid.top: continued` the corona goes on above z_max, and would reflect this much. A run's
    absorbing layer, if thinner than a wavelength, does not. An open top should reflect nothing.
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
    rate = lines.tube.diffusion(r, z).nu * (1 / r + lines.tube.log_density_gradient(r, z)[0]) / r
    left = rays.carried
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


def viscosity_warnings(case: Case) -> list[str]:
    """Warn if a viscosity that was meant for the corona takes the wave before it gets there."""
    rays = trace_rays(case)
    lines, nu = rays.lines, case.dissipation.viscosity
    temperature = rays.tube.atmosphere.temperature(lines.points[1])
    is_cool = lines.density > _CHROMOSPHERIC if temperature is None else temperature < CORONA_FROM
    is_low = np.logical_and.accumulate(is_cool, axis=1)
    if not (nu and is_low.any()) or is_low.all():
        return []
    depth = lines.integrate(is_low * nu * np.hypot(*lines.travel_time_gradient) ** 2)[:, -1]
    lost = -sum(x[:, 0] @ np.expm1(-(m.omega**2) * np.abs(depth)) for m, x in rays.shares.items())
    if lost < _MUCH_OF_A_WAVE:
        return []
    return [
        f"the constant viscosity takes about {lost:.0%} of the wave's power below the transition "
        "region: if it is meant for the corona, give it as dissipation.viscosity_table"
    ]


def never_settles(case: Case) -> str:
    """Return why a run of this case would not reach its steady state, or '' if it would."""
    if is_lossless(case):
        return (
            "a loop with tied ends and no diffusion rings for ever, so a run of it cannot settle: "
            "add dissipation.viscosity, or set driver.boundary to incoming"
        )
    periods = ringing_time(case) / driver_of(case).window.length
    if periods > LONGEST_RINGING and case.numerics.start == "rest":
        return (
            f"this loop loses so little that a run would need about {periods:.1g} periods to "
            "settle: use the steady model, or raise the dissipation"
        )
    return ""


def warnings_for(plan: Plan, outcome: Mapping[str, float] | None = None) -> list[str]:
    """With the attributes of the run's result, return only those that it has not disproved."""
    case, estimate, outcome = plan.case, plan.resolution, outcome or {}
    found = plan.geometry.warnings(case, plan.tube, plan.grid)
    error = min(estimate.error, outcome["estimated_error"] if outcome.get("steady") else np.inf)
    if error > max(TOLERABLE_FLUX_ERROR, case.grid.tolerance or 0.0):
        # Errors fall as the fourth power of the spacing.
        goal = TOLERABLE_FLUX_ERROR / 4
        nr = math.ceil(case.grid.nr * max(estimate.radial_error / goal, 1) ** 0.25)
        nz = math.ceil(case.grid.nz * max(estimate.vertical_error / goal, 1) ** 0.25)
        found.append(
            f"the grid is too coarse where the wave carries energy: near a height of "
            f"{estimate.height / 1e6:.3g} Mm this resolution may leave the flux off by "
            f"{min(estimate.error, 1):.0%}; try at least grid.nr = {nr} and grid.nz = {nz}, or set "
            "grid.tolerance"
        )
    if case.time.end < plan.driver.duration:
        found.append(f"time.end comes before the driver's own end, at {plan.driver.duration:g} s")
    elif case.time.end < plan.clock.window.length:
        found.append(
            f"time.end is shorter than one averaging window ({plan.clock.window.length:g} s), "
            "so envelopes and fluxes will cover only part of it"
        )
    if not outcome.get("steady") and (cause := never_settles(case)):
        found.append(cause)
    if case.numerics.courant > 1 and not outcome:
        found.append("numerics.courant is above 1, so the run may be unstable")
    found += [*axis_warnings(case), *light_speed_warnings(case), *top_warnings(case)]
    found += viscosity_warnings(case)
    return [*found, *plan.driver.warnings, *sampling_warnings(case)]


def describe_plan(plan: Plan) -> list[str]:
    """The discretisation in words, followed by any warnings."""
    grid, clock, estimate = plan.case.grid, plan.clock, plan.resolution
    lines = plan.geometry.describe(plan.case, plan.tube, plan.grid, plan.widths)
    if grid.tolerance:
        lines.append(
            f"chosen for a tolerance of {grid.goal:.3g}: grid.nr = {grid.nr}, "
            f"grid.nz = {grid.nz}, grid.stretch = {str(grid.stretch).lower()}"
        )
    lines.append(
        f"steps: {plan.last_step} of {clock.dt:.4g} s to t = {plan.case.time.end:g} s, limited by "
        f"{clock.limit}; {plan.driver.measure.sums.format(clock.window.length)}"
    )
    if (zones := len(plan.zones.edges) - 1) > 1:
        longest, saving = clock.cycle * clock.dt, plan.widths.sum() / plan.updates_per_step
        steps = f"with steps of up to {longest:.4g} s"
        lines.append(f"zones: {zones}, {steps}; {saving:.2g} times fewer updates")
    if plan.case.numerics.start == "periodic":
        lines.append("start: in the periodic state; give time.end or traces to see it build up")
    lines.append(
        f"resolution: flux error up to about {estimate.error:.1e} of the base flux, near a height "
        f"of {estimate.height / 1e6:.3g} Mm"
    )
    return lines + [f"warning: {warning}" for warning in warnings_for(plan)]


def why_it_is_long(plan: Plan) -> str:
    case = plan.case
    periods = case.time.end / driver_of(case).shortest_period
    span = f"it lasts for {periods:.3g} of the driver's shortest periods"
    cures = ["`tawas solve --model steady`, which takes no steps"]
    if (ringing := ringing_time(case)) > _BRIEF_RINGING * case.time.end:
        span += f", since the loop rings for {ringing:.2g} s"
        cures.append("more dissipation, to end the ringing")
    cures.append("a larger grid.tolerance" if case.grid.tolerance else "setting grid.tolerance")
    if case.numerics.precision == "double":
        cures.append("numerics.precision: single")
    return (
        f"It has {plan.last_step:.2g} steps of {plan.clock.dt:.2g} s on {plan.widths.sum():.2g} "
        f"cells: {span}, and {_what_limits_the_step(plan)}. Quicker would be {'; '.join(cures)}; "
        "an earlier time.end; or more ranks"
    )


def _what_limits_the_step(plan: Plan) -> str:
    if plan.clock.limit == "accuracy":
        return "the step has to resolve that period"
    # The stable step does not depend on the periods, and one is quicker to plan than many.
    driver = Driver(period=plan.clock.window.length, boundary=plan.case.driver.boundary)
    ideal = plan.case.with_worked_out(dissipation=Dissipation(viscosity=0.0), driver=driver)
    steps, ideal_steps = (
        plan.geometry.step_limits(x.case, x.tube, x.grid, x.widths, allowed_damping(x.case))[0]
        for x in (plan, replace(plan, case=ideal))
    )
    row = steps.argmin()
    cause = "diffusion" if ideal_steps[row] > 2 * steps[row] else "the Alfvén speed"
    return f"{cause} limits the step, in the cells at z = {plan.grid.z[row] / 1e6:.3g} Mm"
