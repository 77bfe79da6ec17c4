"""Planning loops at the extremes: with no echo, with very short waves, and with many modes."""

import tracemalloc

import numpy as np
import pytest

from analytic import build_case, solve
from wigglewave import InputError
from wigglewave.model.background import Background
from wigglewave.planning.plan import make_plan
from wigglewave.planning.resonance import round_trips

LENGTH = 1e8


def open_loop(contrast, viscosity, driver, scale_height=np.inf, **more):
    return build_case(
        equilibrium={"field": "uniform", "loop_length": LENGTH, "density_contrast": contrast}
        | {"density_scale_height": scale_height},
        dissipation={"viscosity": viscosity, "viscous_term": "stress"},
        driver=driver,
        **more,
    )


@pytest.mark.parametrize("driver", [{"period": 300}, {"period": 37}, {"pulse_duration": 100}])
@pytest.mark.parametrize(("contrast", "viscosity"), [(1, 0), (1, 1e9), (2, 1e9)])
def test_a_loop_without_an_echo_is_planned_as_one_with_a_faint_echo(contrast, viscosity, driver):
    none, faint = (make_plan(open_loop(contrast, viscosity, driver, h)) for h in (np.inf, 1e11))
    assert none.case.grid.r_max == faint.case.grid.r_max < 2 * Background.of(none.case).r0
    assert none.case.time.end == pytest.approx(faint.case.time.end, rel=0.1)
    assert none.widths.sum() == pytest.approx(faint.widths.sum(), rel=0.1)


def test_the_textbook_loop_heats_as_an_open_tube_of_its_length():
    loop = open_loop(2, 1e9, {"period": 300})
    tube = build_case(
        equilibrium={"field": "uniform", "density_contrast": 2, "density_scale_height": np.inf},
        dissipation={"viscosity": 1e9, "viscous_term": "stress"},
        driver={"period": 300},
        grid={"z_max": LENGTH},
    )
    found, expected = (solve(case, "steady", maps=False).attrs for case in (loop, tube))
    assert found["viscous_share"] == pytest.approx(expected["viscous_share"], rel=0.005)
    assert found["reflected_share"] == pytest.approx(expected["reflected_share"], abs=1e-4)


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_wave_too_short_for_any_grid_is_refused_in_little_memory():
    def refused():
        with pytest.raises(InputError, match=r"no grid|would take over"):
            make_plan(open_loop(2, 1e9, {"period": 1e-4}, 5e7))

    assert peak_memory(refused) < 1e8


@pytest.mark.slow
def test_hundreds_of_modes_are_planned_in_little_memory():
    modes = [{"period": 3000 / k, "amplitude": 1} for k in range(1, 257)]
    driver = {"modes": modes}
    assert peak_memory(lambda: make_plan(open_loop(2, 1e9, driver, 5e7))) < 2e8


def test_a_wave_too_short_to_follow_keeps_its_phase():
    case = open_loop(1, 1e3, {"period": 0.37, "boundary": "velocity"}, grid={"nr": 20})
    (trip,) = round_trips(case)
    expected = np.exp(2j * trip.omega * LENGTH / Background.of(case).V0)
    assert np.exp(1j * trip.exponent.imag) == pytest.approx(expected, abs=1e-6)
