"""The two keys whose defaults follow from the rest of the case."""

import math

from scipy.constants import speed_of_light

from wigglewave.model.case import Case, Conflict
from wigglewave.model.driver import averaging_window, modes_of
from wigglewave.model.forecast import forecast
from wigglewave.model.tube import Tube

_NEGLIGIBLE_SHARE = 1e-8  # of the base flux, on one line


def complete(case: Case) -> Case:
    """Check what needs the physics, and fill in `grid.r_max` and `time.end` where left out."""
    tube = Tube.of(case)
    if tube.base_height >= case.grid.z_max:
        lowest = f"{tube.base_height / 1e6:.3g} Mm"
        raise Conflict("grid.z_max", f"must lie above the lowest magnetic surface, at {lowest}")
    if speed_of_light <= tube.V0:
        raise Conflict(
            "equilibrium.field_strength",
            f"with this density the Alfvén speed is {tube.V0:.3g} m/s, faster than light",
        )
    if math.isnan(case.grid.r_max):
        grid = case.grid.model_copy(update={"r_max": _round_up(fitting_radius(case))})
        case = case.model_copy(update={"grid": grid})
    if math.isnan(case.time.end):
        time = case.time.model_copy(update={"end": _round_up(settling_time(case))})
        case = case.model_copy(update={"time": time})
    return case


def _round_up(value: float) -> float:
    """To two digits, which also hides rounding differences between machines."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / unit - 1e-6) * unit


def fitting_radius(case: Case) -> float:
    """A radius that holds the tube at z_max or, if its edge turns over first, its top surface."""
    field = Tube.of(case).field
    return 1.1 * field.radius_holding(field.psi_b, case.grid.z_max)


def settling_time(case: Case) -> float:
    """Time for the ramp, the passage of the front, the echoes, and two windows to compare."""
    rays, modes = forecast(case), modes_of(case.driver)
    travel = rays.lines.travel_time
    front = echo = 0.0
    for mode, share in rays.shares.items():
        reflected = share * (rays.lines.reflection_rate / (2 * mode.omega)) ** 2
        front = max(front, travel.max(where=share > _NEGLIGIBLE_SHARE, initial=0.0))
        echo = max(echo, travel.max(where=reflected > 100 * _NEGLIGIBLE_SHARE, initial=0.0))
    # A base that fixes v sends each echo up again.
    passages = 5 if case.driver.boundary == "velocity" else 2
    ramp = 2 * case.driver.ramp_time
    return ramp + max(1.2 * front, passages * echo) + 4 * averaging_window(modes).length
