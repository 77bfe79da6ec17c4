"""Any input, over all that the schema accepts, is planned or else refused with an InputError.

Each key is usually plausible and sometimes anywhere in its range, since an input that is extreme in
every key is refused at once. PROPERTY_EXAMPLES in the environment asks for a longer campaign.
"""

import math
import os
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import ROOT

from wigglewave import InputError, build_case
from wigglewave.planning.advice import describe_plan, why_it_is_long
from wigglewave.planning.geometry import geometry_for
from wigglewave.planning.plan import make_plan
from wigglewave.reading.loading import case_from_text, case_to_text

LENGTHS, DURATIONS = (1e3, 1e20), (1e-6, 1e12)
MOST_CELLS = 2e6  # a plan visits each cell, so larger grids are only loaded


def decades(low, high):
    """Evenly in the logarithm, with both ends."""
    return st.integers(0, 200).map(lambda k: float(f"{low * (high / low) ** (k / 200):.3g}"))


def rarely(odd, usual, one_in=8):
    return st.integers(1, one_in).flatmap(lambda k: odd if k == one_in else usual)


def number(usual, accepted):
    return rarely(decades(*accepted), decades(*usual))


def keys(required, optional=None):
    return st.fixed_dictionaries(required, optional=optional or {})


def merged(*parts):
    return st.tuples(*parts).map(lambda found: {k: v for part in found for k, v in part.items()})


def rows(steps, values, fewest=2):
    """A table whose first column rises from zero."""
    pairs = st.lists(st.tuples(steps, values), min_size=fewest, max_size=8).map(np.array)
    return pairs.map(lambda x: np.c_[np.cumsum(x[:, 0]) - x[0, 0], x[:, 1]])


def atmosphere_of(table):
    return {"height": table[:, 0].tolist(), "density": sorted(table[:, 1].tolist(), reverse=True)}


def falling_field(table):
    return np.c_[table[:, 0], np.sort(table[:, 1])[::-1]].tolist()


strength, contrast = number((5e-4, 0.1), (1e-12, 100)), number((0.3, 10), (1e-4, 1e4))
period, speed = number((10, 1000), DURATIONS), number((1, 1e5), (1e-6, 3e8))
diffusivity = st.just(0.0) | number((1e3, 1e10), (1e-30, 1e16))
radius, length = number((5e5, 3e6), LENGTHS), number((5e6, 1e8), LENGTHS)

field = st.one_of(
    keys({"field": st.just("uniform")}, {"field_strength": strength}),
    keys({"magnetic_scale_height": number((1e7, 1e8), LENGTHS)}, {"field_strength": strength}),
    keys(
        {"field": st.just("patch"), "patch_radius": radius, "field_strength": strength}
        | {"coronal_field": number((1e-4, 5e-4), (1e-12, 100))}
    ),
    keys({"field": st.just("table"), "field_table": rows(radius, strength, 3).map(falling_field)}),
)
atmosphere = st.one_of(
    keys(
        {"density_scale_height": st.just(math.inf) | number((1e7, 3e8), LENGTHS)},
        {"density": number((1e-13, 1e-10), (1e-24, 1e3))},
    ),
    keys(
        {"atmosphere": st.just(ROOT / "inputs/quiet-sun.csv")},
        {"base_height": decades(1e3, 1.2e7)},
    ),
    keys({"atmosphere": rows(length, number((1e-13, 1e-9), (1e-24, 1e3))).map(atmosphere_of)}),
)
profile = st.one_of(
    keys({}, {"density_contrast": st.just(1) | contrast}),
    keys(
        {"profile": st.just("step"), "step_width": decades(0.01, 1), "density_contrast": contrast}
    ),
    keys(
        {"profile": st.just("table")}
        | {"profile_table": rows(number((0.1, 0.5), (1e-6, 10)), contrast).map(np.ndarray.tolist)}
    ),
)
signal = st.one_of(
    keys({"period": period}, {"amplitude": speed, "ramp_time": st.just(0) | period}),
    keys({"pulse_duration": period}, {"amplitude": speed}),
    keys({"modes": st.lists(keys({"period": period, "amplitude": speed}), min_size=1, max_size=4)}),
    keys({"series": rows(period, st.just(0.0) | speed, 4).map(np.ndarray.tolist)}),
    keys(
        {
            "spectrum": keys(
                {"shortest_period": number((10, 100), DURATIONS)}
                | {"longest_period": number((110, 1000), DURATIONS)},
                {"index": st.integers(-10, 10), "count": st.integers(2, 40)},
            )
        }
    ),
)
cells = number((8, 300), (8, 20_000)).map(int)
grid = merged(
    keys({}, {"tolerance": decades(1e-4, 0.1)}) | keys({"nr": cells, "nz": cells}),
    keys({}, {"stretch": st.booleans()}),
    rarely(keys({"r_max": number((4e6, 1e8), LENGTHS)}), keys({}), 4),
)


@st.composite
def inputs(draw):
    tube, domain = (
        draw(merged(field, atmosphere, profile, keys({"tube_radius": radius}))),
        draw(grid),
    )
    has_plasma = not isinstance(tube.get("atmosphere", {}), dict)
    extent = draw(number((3e6, 1e7), LENGTHS) if "atmosphere" in tube else length)
    if draw(st.booleans()):
        tube["loop_length"] = 3 * extent
    else:
        domain |= {"z_max": extent, "top": draw(st.sampled_from(["open", "continued"]))}
    dissipation = {"viscosity": diffusivity, "magnetic_diffusivity": diffusivity}
    dissipation["viscous_term"] = st.sampled_from(["stress", "paper"])
    dissipation["collisions"] = st.booleans() if has_plasma else st.just(False)
    numerics = {"courant": number((0.5, 1), (1e-3, 4)), "local_steps": st.booleans()}
    return {
        "equilibrium": tube,
        "dissipation": draw(keys(dissipation)),
        "driver": draw(merged(signal, keys({}, {"boundary": st.just("velocity")}))),
        "grid": domain,
        "time": draw(keys({}, {"end": number((10, 1e4), DURATIONS)})),
        "numerics": draw(keys({}, numerics | {"skip_unreached": st.booleans()})),
        "output": {"snapshot_interval": math.inf},
    }


def plan_or_refuse(sections):
    try:
        case = build_case(**sections)
        if case.grid.nr * case.grid.nz > MOST_CELLS:
            return
        plan = make_plan(case)
    except InputError as refusal:
        assert not re.search(r"\bnan\b", str(refusal))
        return
    assert not re.search(r"\bnan\b", " ".join([*describe_plan(plan), why_it_is_long(plan)]))
    assert plan.clock.dt > 0 and (np.diff(plan.grid.z) > 0).all()
    assert case_from_text(case_to_text(case), "stored").flattened() == case.flattened()


PLAIN = {"field": "uniform", "density_scale_height": math.inf, "tube_radius": 5e5}


@pytest.mark.parametrize(
    ("period", "viscosity"), [(1.5e-6, 1e3), (5e11, 0)], ids=["dies at once", "outlasts any end"]
)
def test_the_extreme_periods_in_a_plain_tube(period, viscosity):
    tube = {"equilibrium": PLAIN, "dissipation": {"viscosity": viscosity}}
    case = build_case(**tube, driver={"period": period}, grid={"z_max": 5e6})
    assert case_from_text(case_to_text(case), "stored").flattened() == case.flattened()
    assert (np.diff(geometry_for(case).rows(case)[0]) > 0).all()


@pytest.mark.slow
@settings(
    max_examples=int(os.environ.get("PROPERTY_EXAMPLES", "30")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(inputs())
def test_any_input_is_planned_or_refused(sections):
    plan_or_refuse(sections)
