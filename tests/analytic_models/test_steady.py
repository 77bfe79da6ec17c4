"""The frequency-domain solver, and the paper's statements about its simulations."""

from functools import cache

import numpy as np
import pytest
from references import STEADY, gap
from scipy.special import hankel1
from support import ROOT

from analytic import load_case, solve
from analytic.studies.figures import paper_case


@cache
def steady(name):
    return solve(paper_case(name), "steady", maps=False)


def normalised(result, name):
    return result[name] / result[name][0]


@pytest.mark.parametrize("name", STEADY)
def test_it_matches_an_independent_solution_and_knows_its_error(name):
    error = gap(steady(name), "flux_poynting", STEADY[name])
    assert error < 0.002
    assert error < 3 * steady(name).attrs["estimated_error"]


@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
def test_without_viscosity_only_the_envelope_measure_falls(boundary):
    case = load_case(
        ROOT / "inputs/C120.yaml", ["dissipation.viscosity=0", f"driver.boundary={boundary}"]
    )
    result = solve(case, "steady", maps=False)
    assert np.ptp(normalised(result, "flux_poynting")) < 1e-4
    assert normalised(result, "flux_envelope")[-1] == pytest.approx(0.94, abs=0.005)


def test_on_the_axis_it_is_the_exact_hankel_wave():
    """There v/r obeys u'' + (omega/V_A)^2 u = 0, with V_A falling exponentially."""
    changes = ["dissipation.viscosity=0", "driver.boundary=velocity", "grid.nr=4000", "grid.nz=50"]
    result = solve(load_case(ROOT / "inputs/C120.yaml", changes), "steady")
    z, rate, speed = result["z"][:31], 0.045e-6, 1e-3 / np.sqrt(4e-7 * np.pi * 1.66e-12)
    exact = np.abs(hankel1(0, 2 * np.pi / 120 / (speed * rate) * np.exp(rate * z)))
    found = result["v_envelope"][:31, 10]
    np.testing.assert_allclose(found / found[0], exact / exact[0], rtol=0.003)


def test_in_b10_the_full_equations_and_tawas_differ_by_1_2_percent():
    case = load_case(ROOT / "inputs/B10.yaml", ["grid.nz=100"])
    full, tawas = solve(case, "steady"), solve(case, "wkb")
    difference = normalised(tawas, "flux_tawas") - normalised(full, "flux_envelope")
    assert np.abs(difference).max() == pytest.approx(0.012, abs=0.001)
    assert full["v_envelope"].max() == pytest.approx(51.5e3, rel=0.005)
    assert full["b_envelope"].max() == pytest.approx(43.8e-6, rel=0.005)


@pytest.mark.parametrize("name", ["C10", "C60"])
def test_in_the_c_cases_the_full_equations_damp_more_than_tawas(name):
    tawas = solve(paper_case(name), "wkb", maps=False)
    difference = normalised(tawas, "flux_tawas") - normalised(steady(name), "flux_envelope")
    assert difference.max() > 0.15
    # Before damping sets in, the measures differ by reflection alone, and TAWAS's is lower.
    assert difference[normalised(tawas, "flux_tawas") < 0.95].min() > 0


def test_the_heat_is_the_fall_in_flux():
    result = steady("C10")
    np.testing.assert_allclose(
        result["heat_deposited"] / result["flux_poynting"][0],
        1 - normalised(result, "flux_poynting"),
        atol=0.001,
    )
    half = np.interp(
        result.attrs["half_flux_height"], result["height"], normalised(result, "flux_poynting")
    )
    assert half == pytest.approx(0.5, abs=0.001)


@pytest.mark.slow
def test_it_warns_when_the_answer_depends_on_what_lies_above():
    case = load_case(
        ROOT / "inputs/B120.yaml", ["equilibrium.density_scale_height=12 Mm", "grid.top=continued"]
    )
    assert "above z_max" in solve(case, "steady", maps=False).attrs["warnings"]
