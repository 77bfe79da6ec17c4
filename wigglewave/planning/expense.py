"""Why a run takes many steps, and what would be quicker."""

from dataclasses import replace

from wigglewave.model.case import Dissipation, Driver
from wigglewave.model.drivers import driver_of
from wigglewave.planning.limits import allowed_damping
from wigglewave.planning.plan import Plan
from wigglewave.planning.resonance import ringing_time

_BRIEF_RINGING = 0.1  # of the run, which is then not long on that account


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
