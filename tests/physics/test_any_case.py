"""Cases far from the paper's: the true stress, long periods, diffusion out of the tube."""

import numpy as np
import pytest
from references import STRESS
from support import ROOT, SHARES

import wigglewave
from analytic import solve
from analytic.studies.validation import flux_gaps, gaps_between
from benchmarks.random_cases import random_case
from wigglewave import build_case, load_case
from wigglewave.diagnostics.checks import open_balance


def case_of(tube, dissipation, driver, grid):
    keys = ("magnetic_scale_height", "density_scale_height", "tube_radius")
    return build_case(
        equilibrium={k: 1e6 * v for k, v in zip(keys, tube, strict=False)}
        | {"density_contrast": tube[3]},
        dissipation={"viscous_term": "stress"} | dissipation,
        driver={"amplitude": 1e3} | driver,
        grid=grid,
        output={"snapshot_interval": np.inf},
    )


def wide(term="stress", nr=160):
    """A thin tube in which viscosity spreads the wave wider than the tube."""
    dissipation = {"viscosity": 2e9, "viscous_term": term}
    return case_of(
        (40, 100, 1.5, 9), dissipation, {"period": 30}, {"z_max": 8e7, "nr": nr, "nz": 300}
    )


def doubts_of(result):
    """The paper's amplitude is past linear theory, which is not what these tests are about."""
    return [line for line in result.attrs["warnings"].splitlines() if "linear theory" not in line]


def gap_to_stress(result, name):
    height, flux = np.array(STRESS[name]).T
    return (
        np.abs(np.interp(1e6 * height, result["height"], result["flux_poynting"]) - flux).max()
        / flux[0]
    )


def test_steady_with_the_stress_matches_an_independent_solution():
    c60 = load_case(ROOT / "inputs/C60.yaml", ["dissipation.viscous_term=stress"])
    for name, case in (("C60", c60), ("wide", wide())):
        result = solve(case, "steady", maps=False)
        assert gap_to_stress(result, name) < 3e-4 and not doubts_of(result)
        assert open_balance(result.arrays, result.case) <= result.attrs["estimated_error"] < 5e-4


@pytest.mark.slow
def test_a_run_with_the_stress_matches_it_too_and_accounts_for_what_leaves_sideways(tmp_path):
    result = wigglewave.run(wide(), tmp_path)
    assert gap_to_stress(result, "wide") < 0.002
    assert open_balance(result.arrays, result.case) < 0.002
    assert result["power_sideways"][-1] > 0.01 * result["flux_poynting"][0]
    assert sum(result.attrs[name] for name in SHARES) == pytest.approx(1, abs=0.002)


def test_the_paper_s_term_is_warned_of_only_where_the_axis_counts():
    warning = solve(wide("paper"), "steady", maps=False).attrs["warnings"]
    assert "dissipation.viscous_term" in warning
    assert not doubts_of(solve(load_case(ROOT / "inputs/C60.yaml"), "steady", maps=False))


def test_extended_with_the_stress_damps_a_straight_twist_at_the_exact_rate():
    """At first the stress takes nu <r^2 |grad(v/r)|^2> / <v^2> = 16 nu / r0^2 of the amplitude."""
    case = case_of((1e10, np.inf, 5, 1), {"viscosity": 1e7}, {"period": 300}, {"z_max": 2e7})
    speed = 1e-3 / np.sqrt(4e-7 * np.pi * 1.66e-12)
    rate = 1e7 * (16 / 25e12 + (2 * np.pi / 300 / speed) ** 2)
    for model in ("extended", "steady"):
        lost = solve(case, model, maps=False).attrs["viscous_share"]
        assert lost == pytest.approx(rate * 2e7 / speed, rel=0.03), model


@pytest.mark.slow
def test_at_a_long_period_both_solvers_let_the_wave_leave_alike(tmp_path):
    """The corona above would reflect enough here to move the flux by 0.03."""
    grid = {"z_max": 24e6, "nr": 80, "nz": 100}
    case = case_of((25, 180, 6.5, 18), {"viscosity": 1e6}, {"period": 140}, grid)
    run = wigglewave.run(case, tmp_path)
    gaps = gaps_between(run, solve(case, "steady"))
    assert max(gaps.flux_poynting, gaps.flux_envelope) < 0.002 and gaps.v_envelope < 0.01
    continued = case.model_copy(update={"grid": case.grid.model_copy(update={"top": "continued"})})
    assert gaps_between(run, solve(continued, "steady")).flux_poynting > 0.02


def test_the_default_radius_leaves_room_for_diffusion():
    rates = {"viscosity": 0, "magnetic_diffusivity": 7e9}
    case = case_of((60, 100, 3.2, 5), rates, {"period": 60}, {"z_max": 6e7})
    result = solve(case, "steady", maps=False)
    assert result["power_sideways"][-1] > 0.005 * result["flux_poynting"][0]
    assert open_balance(result.arrays, result.case) < 0.001
    assert sum(result.attrs[name] for name in SHARES) == pytest.approx(1, abs=0.001)
    assert result.attrs["ohmic_share"] > 0.3 and result.attrs["viscous_share"] == 0


def test_a_tube_as_wide_as_the_scale_height_has_finite_curves():
    """Several of its lowest surfaces dip under the base, outside the driver."""
    case = case_of((10.4, 81, 9.95, 0.54), {"viscosity": 5e6}, {"period": 45}, {"z_max": 22.6e6})
    assert all(np.isfinite(curve).all() for curve in solve(case, maps=False).arrays.values())


@pytest.mark.slow
@pytest.mark.parametrize("seed", [17, 25, 29])
def test_a_few_random_cases_of_the_paper_s_kind(tmp_path, seed):
    run = wigglewave.run(random_case(seed), tmp_path)
    lines = run.attrs["warnings"].splitlines()
    assert all("resolution" in line or "linear theory" in line for line in lines)
    assert max(flux_gaps(run, solve(run.case, "steady", maps=False)).values()) < 0.003
