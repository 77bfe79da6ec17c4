"""A small run that misses its tolerance is solved again on finer cells."""

import pytest
from support import assert_same_run

import wigglewave
from analytic import build_case, solve
from wigglewave.diagnostics.checks import doubts_of_the_grid

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::wigglewave.InputWarning")]


def tied_tube(**grid):
    """On the first grid, the repeat on half the cells is too coarse to confirm the tolerance."""
    tube = {"magnetic_scale_height": 1.743e7, "density_scale_height": 2.17e7, "density": 4.81e-12}
    return build_case(
        equilibrium=tube
        | {"field_strength": 0.00163, "tube_radius": 7.85e6, "density_contrast": 1},
        dissipation={"viscosity": 2.92e8, "viscous_term": "stress"},
        driver={"period": 15.8, "amplitude": 1, "boundary": "velocity"},
        grid=grid | {"tolerance": 0.02, "z_max": 5.43e7},
    )


def test_the_second_try_meets_the_tolerance_and_is_the_run_that_continues(tmp_path):
    first = wigglewave.run(tied_tube(refine=False), tmp_path / "first")
    second = wigglewave.run(tied_tube(), tmp_path / "second")
    exact = solve(first.case, "steady", maps=False)["flux_poynting"]
    assert doubts_of_the_grid(first.attrs) and not doubts_of_the_grid(second.attrs)
    before, after = (abs(x["flux_poynting"] - exact).max() / exact[0] for x in (first, second))
    assert after < before / 4
    assert "solving again on a finer grid" in (tmp_path / "second/jobs.log").read_text()

    # A job that ends between the two tries is followed by one that makes the second.
    wigglewave.run(tied_tube(refine=True), tmp_path / "first", restart=True)
    assert_same_run(tmp_path / "first", tmp_path / "second")
    again = wigglewave.run(tied_tube(), tmp_path / "second", restart=True)
    assert again.case.grid == second.case.grid
