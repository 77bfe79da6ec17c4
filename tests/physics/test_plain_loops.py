"""Loops that reflect nothing, or next to nothing, at their ends."""

import numpy as np
import pytest

from analytic import build_case, solve
from wigglewave.model.tube import Tube
from wigglewave.planning.plan import make_plan

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
LENGTH = 1e8


def open_loop(contrast, viscosity, driver, scale_height=np.inf):
    return build_case(
        equilibrium={"field": "uniform", "loop_length": LENGTH, "density_contrast": contrast}
        | {"density_scale_height": scale_height},
        dissipation={"viscosity": viscosity, "viscous_term": "stress"},
        driver={"amplitude": 1e3, **driver},
    )


@pytest.mark.parametrize("driver", [{"period": 300}, {"period": 37}, {"pulse_duration": 100}])
@pytest.mark.parametrize(("contrast", "viscosity"), [(1, 0), (1, 1e9), (2, 1e9)])
def test_a_loop_without_an_echo_is_planned_as_one_with_a_faint_echo(contrast, viscosity, driver):
    none, faint = (make_plan(open_loop(contrast, viscosity, driver, h)) for h in (np.inf, 1e11))
    assert none.case.grid.r_max == faint.case.grid.r_max < 2 * Tube.of(none.case).r0
    assert none.case.time.end == pytest.approx(faint.case.time.end, rel=0.1)
    assert none.widths.sum() == pytest.approx(faint.widths.sum(), rel=0.1)


def test_the_textbook_loop_heats_as_an_open_tube_of_its_length():
    loop = open_loop(2, 1e9, {"period": 300})
    tube = build_case(
        equilibrium={"field": "uniform", "density_contrast": 2, "density_scale_height": np.inf},
        dissipation={"viscosity": 1e9, "viscous_term": "stress"},
        driver={"amplitude": 1e3, "period": 300},
        grid={"z_max": LENGTH},
    )
    found, expected = (solve(case, "steady", maps=False).attrs for case in (loop, tube))
    assert found["viscous_share"] == pytest.approx(expected["viscous_share"], rel=0.005)
    assert found["reflected_share"] == pytest.approx(expected["reflected_share"], abs=1e-4)
