"""The frequency-domain solver, and the paper's statements about its simulations."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from references import STEADY, gap
from scipy.special import hankel1
from support import ROOT

from analytic import build_case, load_case, solve
from analytic.models.steady import dissection
from analytic.models.steady.equations import Equations
from analytic.models.steady.figures import Figures
from analytic.models.steady.mesh import MeshPlanner
from analytic.models.steady.products import Products
from analytic.models.steady.responses import Responses
from analytic.models.steady.solution import ElementSolution
from analytic.models.steady.spectrum import Spectrum
from analytic.studies.figures import paper_case
from wigglewave.model.background import Background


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


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
def test_without_viscosity_only_the_envelope_measure_falls(boundary):
    case = load_case(
        ROOT / "inputs/C120.yaml", ["dissipation.viscosity=0", f"driver.boundary={boundary}"]
    )
    result = solve(case, "steady", maps=False)
    assert np.ptp(normalised(result, "flux_poynting")) < 1e-4
    assert normalised(result, "flux_envelope")[-1] == pytest.approx(0.94, abs=0.005)


@pytest.mark.slow
def test_on_the_axis_it_is_the_exact_hankel_wave():
    """There v/r obeys u'' + (omega/V_A)^2 u = 0, with V_A falling exponentially."""
    changes = ["dissipation.viscosity=0", "driver.boundary=velocity", "grid.nr=4000", "grid.nz=50"]
    result = solve(load_case(ROOT / "inputs/C120.yaml", changes), "steady", tolerance=0.03)
    z, rate, speed = result["z"][:31], 0.045e-6, 1e-3 / np.sqrt(4e-7 * np.pi * 1.66e-12)
    exact = np.abs(hankel1(0, 2 * np.pi / 120 / (speed * rate) * np.exp(rate * z)))
    found = result["v_envelope"][:31, 10]
    np.testing.assert_allclose(found / found[0], exact / exact[0], rtol=0.003)


@pytest.mark.slow
def test_in_b10_the_full_equations_and_tawas_differ_by_1_2_percent():
    case = load_case(ROOT / "inputs/B10.yaml", ["grid.nz=100"])
    full, tawas = solve(case, "steady", tolerance=0.03), solve(case, "wkb")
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


def test_dissection_solves_what_a_plain_assembly_does():
    counts, degree, random = (5, 3), 2, np.random.default_rng(0)
    size = 2 * (degree + 1) ** 2
    blocks = random.normal(size=(*counts, size, size + 1)) + 9j * np.eye(size, size + 1)
    numbers = np.arange(2 * 11 * 7).reshape(2, 11, 7)
    whole = np.zeros((numbers.size, numbers.size + 1), complex)
    for i, j in np.ndindex(counts):
        own = numbers[:, 2 * i : 2 * i + 3, 2 * j : 2 * j + 3].ravel()
        whole[np.ix_(own, [*own, -1])] += blocks[i, j]
    expected = np.linalg.solve(whole[:, :-1], whole[:, -1]).reshape(numbers.shape)
    found = dissection.solve(
        counts, (degree, degree), 2, lambda across, along: blocks[across, along]
    )
    across, along = ([2 * e + k for e in range(count) for k in range(3)] for count in counts)
    np.testing.assert_allclose(found, expected[:, across][:, :, along], atol=1e-12)


@pytest.mark.slow
def test_a_ringing_tube_gets_from_adapted_meshes_what_a_far_finer_even_one_gives():
    network = ["equilibrium.patch_radius=100 km", "equilibrium.coronal_field=10 G"]
    changes = [*network, "grid.z_max=5 Mm", "grid.tolerance=", "grid.nr=100", "driver.period=700"]
    case = load_case(ROOT / "inputs/photosphere.yaml", changes)
    by_rays, spectrum = (
        MeshPlanner(case, Background.of(case), 0.002, False, False).mesh(),
        Spectrum.of(case, 0),
    )
    across, along = by_rays.demands
    coarse, fine = (
        Figures.of(
            ElementSolution(Products(Equations(case, Background.of(case), mesh), spectrum, 0, 0)),
            None,
        ).attrs
        for mesh in (by_rays, replace(by_rays, demands=(across * 4, along * 1.3)))
    )
    found = solve(case, "steady", maps=False).attrs
    assert abs(coarse["reflected_share"] - fine["reflected_share"]) > 0.01
    assert found["reflected_share"] == pytest.approx(fine["reflected_share"], abs=0.001)
    assert found["transmitted_share"] == pytest.approx(fine["transmitted_share"], rel=0.003)


def spectrum_in_a_loop(**dissipation):
    tube = {"field": "uniform", "density_scale_height": np.inf, "loop_length": 5e7}
    return build_case(
        equilibrium=tube | {"density_contrast": 1.2},
        dissipation={"viscosity": 1e10, "viscous_term": "stress"} | dissipation,
        driver={"spectrum": {"shortest_period": 100, "longest_period": 200}, "amplitude": 1},
    )


@pytest.mark.parametrize("eta", [0, 1e9])
def test_the_matrices_that_frequencies_share_change_no_response(eta):
    case = spectrum_in_a_loop(magnetic_diffusivity=eta)
    tube = Background.of(case)
    equations = Equations(case, tube, MeshPlanner(case, tube, 0.01, False, False).mesh())
    sharing, alone = Responses(equations), Responses(equations, has_several=False)
    sharing(0.01, (0, 1))
    assert np.array_equal(sharing(0.05, (1, 0)), alone(0.05, (1, 0)))


@pytest.mark.slow
def test_processes_that_share_a_spectrum_give_the_same_answer():
    case = spectrum_in_a_loop()
    one, two = (solve(case, "steady", tolerance=0.02, jobs=jobs) for jobs in (1, 2))
    assert one.attrs["frequencies"] == two.attrs["frequencies"] > 4
    for name, values in one.arrays.items():
        assert np.allclose(two[name], values, 0, 1e-8 * np.abs(values).max()), name
