"""The WKB models against the original TAWAS, exact limits and the paper's statements."""

import numpy as np
import pytest
from references import STEADY, TAWAS, gap
from support import ROOT

from analytic import load_case, solve, sweep
from analytic.studies.figures import paper_case
from wigglewave.model.background import Background
from wigglewave.model.drivers import radial_shape
from wigglewave.model.fields.paper import TURNOVER


def coarse(name, *changes):
    return load_case(ROOT / f"inputs/{name}.yaml", ["grid.nr=100", "grid.nz=100", *changes])


@pytest.mark.parametrize(("name", "reflection"), TAWAS)
def test_flux_tawas_matches_the_original_program(name, reflection):
    result = solve(paper_case(name), "wkb", reflection, maps=False)
    assert gap(result, "flux_tawas", TAWAS[name, reflection]) < 0.005


@pytest.mark.parametrize("name", ["B10", "C10"])
def test_diffusion_along_the_field_closes_the_gap_to_the_full_equations(name):
    result = solve(paper_case(name), "extended", maps=False)
    assert gap(result, "flux_poynting", STEADY[name], normalised=True) < 0.002


@pytest.mark.slow
def test_in_the_scale_height_study_only_20_Mm_ends_clearly_below_nine_tenths():
    heights = np.linspace(20e6, 100e6, 9)
    keys = ("equilibrium.magnetic_scale_height", "equilibrium.density_scale_height")
    left = sweep(paper_case("C60"), dict.fromkeys(keys, heights), "wkb")["flux_tawas_ratio"].values
    assert left[0].min() < 0.5
    assert left[1:].min() == left[1, -1] == pytest.approx(0.90, abs=0.005)


def test_a_straight_tube_damps_as_heyvaerts_and_priest_found():
    straight = ["equilibrium.magnetic_scale_height=1e16", "equilibrium.density_scale_height=.inf"]
    result = solve(coarse("B10", *straight, "grid.r_max=6 Mm"))
    tube, r, z = Background.of(result.case), result["r"], result["z"][:, None]
    speed = tube.alfven_speed(r, 0.0)
    shear = (1 / tube.alfven_speed(r + 1, 0.0) - 1 / tube.alfven_speed(r - 1, 0.0)) / 2
    decay = 5e7 * (2 * np.pi / 10 * shear) ** 2 * z**3 / (6 * speed)
    expected = 1e5 * radial_shape(r, tube.r0) * np.exp(-decay)
    np.testing.assert_allclose(result["v_envelope"], expected, atol=2)


def test_maps_are_regular_on_the_axis_and_where_lines_turn_over():
    result = solve(coarse("C120", "grid.r_max=70 Mm", "dissipation.viscosity=0"))
    tube, r, z = Background.of(result.case), result["r"], result["z"][:, None]
    assert all(np.isfinite(values).all() for values in result.arrays.values())
    assert not result["v"][:, 0].any()
    foot = tube.field.foot_radius(tube.field.psi(r, z))
    carried = (
        1e5 * radial_shape(foot, tube.r0) * (tube.density(foot, 0.0) / tube.density(r, z)) ** 0.25
    )
    np.testing.assert_allclose(result["v_envelope"], carried, atol=1)
    assert result["v_envelope"][:, r > TURNOVER * tube.field.H].max() > 3e4
    axis_time = (np.exp(z[:, 0] * 0.045e-6) - 1) / 0.045e-6  # 1/H - 1/(2 H_rho)
    np.testing.assert_allclose(result["h"][:, 0], axis_time, rtol=1e-5, atol=1)


@pytest.mark.parametrize(
    ("name", "warning"), [("B10", ""), ("C10", "along the field"), ("C120", "WKB fails")]
)
def test_it_warns_where_it_fails(name, warning):
    found = solve(paper_case(name), maps=False).attrs["warnings"]
    assert warning in found if warning else not found


def test_diffusivity_adds_to_viscosity():
    split = coarse("C60", "dissipation.viscosity=2e7", "dissipation.magnetic_diffusivity=3e7")
    fluxes = [solve(case, maps=False)["flux_tawas"] for case in (split, coarse("C60"))]
    np.testing.assert_allclose(*fluxes)
