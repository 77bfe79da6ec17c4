"""The grid of half the cells, on which a settled run is repeated to measure its errors."""

from wigglewave.model.boundaries import base_of
from wigglewave.planning.defaults import is_paper_like
from wigglewave.planning.limits import allowed_damping
from wigglewave.planning.plan import Plan, with_steps
from wigglewave.planning.rays import trace_rays

_FEWEST_ROWS, _FEWEST_COLUMNS = 24, 16  # the stencils need half of these
_FAINT_ECHO = 0.1  # of the incident power
_LATER = 1.5  # the repeat goes on to this times the run's end, by when the transient has died


def is_repeated(plan: Plan) -> bool:
    """The ray estimate gives the errors in the paper's tube, unless much of the wave comes back."""
    case = plan.case
    is_the_papers = is_paper_like(plan.tube, plan.driver) and case.equilibrium.profile == "paper"
    has_echo = base_of(case).reflectivity or trace_rays(case).reflected_share >= _FAINT_ECHO
    if is_the_papers and not has_echo:
        return False
    return plan.grid.nz >= _FEWEST_ROWS and plan.geometry.columns(plan.grid) >= _FEWEST_COLUMNS


def coarse_plan(plan: Plan, time: float) -> Plan:
    """Return the plan for a run that ended at `time`. It goes on later, to show the transient."""
    case, grid = plan.case, plan.case.grid
    # The number of lines goes as the tolerance to the power -1/4.
    goal = grid.goal and 2**4 * grid.goal
    case = case.with_chosen("grid", tolerance=goal, chosen_for=goal)
    case = case.with_chosen("grid", nr=grid.nr // 2, nz=grid.nz // 2)
    case = case.with_chosen("time", end=max(_LATER * time, time + plan.clock.window.length))
    # Longer steps too, so that their error shows.
    damping = 2**3 * allowed_damping(plan.case, plan.resolution.error)
    cells, geometry, widths, resolution = plan.geometry.lay_out(case, plan.tube)
    return with_steps(case, plan.tube, cells, geometry, widths, resolution, damping)
