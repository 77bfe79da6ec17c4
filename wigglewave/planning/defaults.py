"""The keys whose defaults follow from the rest of the case."""

import math

from wigglewave.model.atmospheres import atmosphere_of
from wigglewave.model.background import Background
from wigglewave.model.boundaries import base_of
from wigglewave.model.case import DEFAULT_HEIGHT, Case, Conflict, Output
from wigglewave.model.constants import LIGHT_SPEED
from wigglewave.model.drivers import Driver, driver_of
from wigglewave.model.fields import field_of
from wigglewave.model.sections import LONGEST_DURATION
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.geometry import geometry_for
from wigglewave.planning.modes import with_far_beat, with_harmonics
from wigglewave.planning.rays import fitting_radius, round_up, trace_rays
from wigglewave.planning.resonance import LONGEST_RINGING, ringing_time
from wigglewave.planning.shape import refinement_for_shape
from wigglewave.planning.traces import MAX_TRACE_BYTES, TraceLayout

_NEGLIGIBLE_SHARE = 1e-8  # of the base flux, on one line
DEFAULT_TOLERANCE = 0.005
#: Windows of ringing. A loop that rings for longer loses less power than a grid's errors amount to.
_LONGEST_SKIPPED = 1e6
_ROUNDS_OF_A_CASCADE = 8
_TRAPPED = 3  # passages, as when half of the amplitude comes back


def complete(case: Case) -> Case:
    """Check what needs the physics, and fill in the keys that were left out."""
    case = _with_height(case)
    tube = Background.of(case)
    if tube.base_height >= case.grid.z_max:
        lowest = f"{tube.base_height / 1e6:.3g} Mm"
        raise Conflict("grid.z_max", f"must lie above the lowest magnetic surface, at {lowest}")
    if tube.V0 >= LIGHT_SPEED:
        raise Conflict(
            "equilibrium.field_strength",
            f"with this density the Alfvén speed is {tube.V0:.3g} m/s, faster than light",
        )
    tube.field.require_valid_up_to(case.grid.z_max)
    case = _with_tolerance(case, tube).with_chosen("driver", far_beat=None)
    case = with_far_beat(with_harmonics(case))
    if math.isnan(case.grid.r_max):
        case = case.with_chosen("grid", r_max=fitting_radius(case))
    case = with_cells(_with_start(case, tube), case.grid.tolerance)
    if math.isnan(case.time.end):
        if "refine" not in case.grid.model_fields_set:
            case = case.with_chosen("grid", refine=bool(case.grid.tolerance))
        case = with_end(case)
    return _with_traces(case)


def is_paper_like(tube: Background, driver: Driver) -> bool:
    """Return whether sine waves drive an exponential field and atmosphere, as in the paper."""
    return tube.is_exponential and bool(driver.sines)


def _with_traces(case: Case) -> Case:
    usual = driver_of(case).measure.usual_traces
    if usual and "traces" not in case.output.model_fields_set:
        traced = case.with_chosen("output", traces=usual)
        return traced if TraceLayout.of(traced).bytes_by(case.time.end) <= MAX_TRACE_BYTES else case
    return case


def _with_start(case: Case, tube: Background) -> Case:
    """Start a tube that would ring for long in its periodic state, unless its history counts."""
    driver = driver_of(case)
    can_be_periodic = bool(driver.sines) and tube.chart.is_level
    if case.numerics.start == "periodic" and not can_be_periodic:
        raise Conflict(
            "numerics.start",
            "can be periodic only with a periodic driver, and not in the paper's open tube",
        )
    if "start" in case.numerics.model_fields_set or _asks_for_the_history(case):
        return case
    rays, ringing, window = trace_rays(case), ringing_time(case), driver.window.length
    if not ringing and rays.passes > _TRAPPED:  # an open tube rings too, above a tied base
        ringing = rays.passes * settling_time(case)
    cost = FITTED["periods_a_mode"] * len(driver.sines) * driver.shortest_period
    cost *= _ROUNDS_OF_A_CASCADE if tube.turbulence else 1
    if not (can_be_periodic and max(window, cost) < ringing < _LONGEST_SKIPPED * window):
        return case
    chosen: dict[str, object] = {"start": "periodic"}
    if "filter" not in case.numerics.model_fields_set:
        # The filter's losses count against the small net flux, and no front leaves a sawtooth.
        chosen["filter"] = case.numerics.filter * min(rays.net_share / FITTED["full_filter"], 1.0)
    return case.with_chosen("numerics", **chosen)


def _asks_for_the_history(case: Case) -> bool:
    time, output = case.time, case.output
    return (
        not math.isnan(time.end)
        or bool(output.traces)
        or ("stop_when_steady" in time.model_fields_set and not time.stop_when_steady)
        or ("snapshot_interval" in output.model_fields_set and output.snapshot_interval < math.inf)
    )


def with_end(case: Case) -> Case:
    """Choose the end. Rays cannot predict a pulse's tail, or how long trapped waves ring.

    So such runs stop when they are steady, unless told not to, and their end is only a bound.
    """
    time, end, rays, driver = case.time, settling_time(case), trace_rays(case), driver_of(case)
    is_foreseen = is_paper_like(rays.tube, driver) and rays.passes < _TRAPPED
    if not (is_foreseen or "stop_when_steady" in time.model_fields_set):
        time = time.with_worked_out(stop_when_steady=True)
        end *= FITTED["patience"] * (1 if ringing_time(case) else rays.passes)
    time = time.with_worked_out(end=min(round_up(end), LONGEST_DURATION))
    if "snapshot_interval" not in case.output.model_fields_set:
        interval = Output().snapshot_interval
        if case.numerics.start == "periodic":  # the run may be over before the usual first one
            interval = min(interval, driver.window.length)
        case = case.with_chosen("output", snapshot_interval=interval)
    return case.with_worked_out(time=time)


def _with_tolerance(case: Case, tube: Background) -> Case:
    """The paper's cell counts suit only its own cases, so any other gets a tolerance by default."""
    has_cells = case.grid.model_fields_set & {"nr", "nz", "tolerance"}
    if has_cells or is_paper_like(tube, driver_of(case)):
        return case
    return case.with_chosen("grid", tolerance=DEFAULT_TOLERANCE)


def with_cells(case: Case, tolerance: float | None) -> Case:
    case = case.with_chosen("grid", chosen_for=tolerance)
    if not tolerance:
        return case
    geometry = geometry_for(case)
    case = case.with_chosen("grid", **geometry.cheapest_grid(case, tolerance))
    finer = refinement_for_shape(case, geometry.rows, tolerance)
    return case.with_chosen("grid", nr=round(finer * case.grid.nr), nz=round(finer * case.grid.nz))


def _with_height(case: Case) -> Case:
    known = atmosphere_of(case.equilibrium).top
    if length := case.equilibrium.loop_length:
        return case.with_chosen("grid", z_max=length)
    if math.isnan(case.grid.z_max):
        return case.with_chosen(
            "grid", z_max=min(DEFAULT_HEIGHT, known, field_of(case.equilibrium).top)
        )
    can_go_on = case.equilibrium.above_table is None
    if case.grid.z_max > known * (1 + 1e-9):
        raise Conflict(
            "grid.z_max",
            f"must be at most {known / 1e6:.6g} Mm, where the atmosphere's table ends"
            + "; equilibrium.above_table: hydrostatic goes on from there" * can_go_on,
        )
    return case


def settling_time(case: Case) -> float:
    """Return the time for the ramp, the front's passage, the echoes, and windows to compare."""
    window = driver_of(case).window.length
    if case.numerics.start == "periodic":
        return 4 * window
    rays = trace_rays(case)
    travel = rays.lines.travel_time
    front = echo = 0.0
    for mode, share in rays.shares.items():
        reflected = share * (rays.lines.reflection_rate / (2 * mode.omega)) ** 2
        front = max(front, travel.max(where=share > _NEGLIGIBLE_SHARE, initial=0.0))
        echo = max(echo, travel.max(where=reflected > 100 * _NEGLIGIBLE_SHARE, initial=0.0))
    # A base that fixes v sends each echo up again.
    passages = 2 + 3 * base_of(case).reflectivity
    ramp = 2 * driver_of(case).ramp_time + driver_of(case).duration
    ringing = min(ringing_time(case), LONGEST_RINGING * window)
    ringing += FITTED["cascade_windows"] * window * bool(rays.tube.turbulence)
    return ramp + max(FITTED["front"] * front, passages * echo) + ringing + 4 * window
