"""The ponderomotive acceleration, and the fluxes of the upward and downward waves."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from support import ROOT, solved_by

from analytic import build_case, load_case, solve, sweep
from wigglewave import InputError, read_result
from wigglewave.model.background import Background
from wigglewave.model.constants import MU0
from wigglewave.model.fieldlines import line_radius

BOTH = ["steady", pytest.param("run", marks=pytest.mark.slow)]


def on_line(result, name, foot=0.5):
    tube = Background.of(result.case)
    radii = line_radius(tube, foot * tube.r0, result["z"])
    return np.array(
        [CubicSpline(result["r"], row)(r) for row, r in zip(result[name], radii, strict=True)]
    )


@pytest.mark.parametrize("solver", BOTH)
def test_without_diffusion_it_is_half_the_slope_of_v_squared_through_the_transition_region(
    solver, tmp_path
):
    changes = {
        "equilibrium": {
            "base_height": "700 km",
            "field_strength": "300 G",
            "coronal_field": "30 G",
        },
        "dissipation": {"collisions": False, "viscosity": 0},
        "driver": {"amplitude": 1},
        "grid": {"z_max": "4 Mm", "tolerance": 0.001},
        "numerics": {"precision": "double"},
    }
    result = solved_by(solver, load_case(ROOT / "inputs/photosphere.yaml", changes), tmp_path)
    tube, z = Background.of(result.case), result["z"]
    assert tube.stratification(1.2e6) > 30 * tube.stratification(1.4e6)
    distance = CubicSpline(z, np.hypot(1, CubicSpline(z, line_radius(tube, tube.r0 / 2, z))(z, 1)))
    expected = CubicSpline(z, on_line(result, "v_envelope") ** 2 / 4)(z, 1) / distance(z)
    gap = np.abs(on_line(result, "ponderomotive_acceleration") - expected)[z > 0.3e6][:-4]
    print(solver, gap.max() / np.abs(expected).max())
    assert gap.max() < 0.02 * np.abs(expected).max()
    up, down, incident = (
        result["flux_upward"],
        result["flux_downward"],
        result.attrs["incident_power"],
    )
    assert up[0] == pytest.approx(incident, rel=0.002) and down.min() >= 0
    assert down[0] == pytest.approx(incident * result.attrs["reflected_share"], rel=0.002)
    np.testing.assert_allclose(up - down, result["flux_poynting"], atol=1e-12 * up.max())


@pytest.mark.parametrize("solver", BOTH)
def test_a_damped_wave_pushes_forward_though_its_velocity_falls(solver, tmp_path):
    """In a straight tube a = -d<b^2>/dz / (2 mu0 rho). The ideal form has the other sign here."""
    case = build_case(
        equilibrium={"field": "uniform", "density_scale_height": np.inf, "density_contrast": 1},
        dissipation={"viscosity": 5e10, "viscous_term": "stress"},
        driver={"period": 30, "amplitude": 1},
        grid={"z_max": "40 Mm"},
    )
    result = solved_by(solver, case, tmp_path)
    z, found = result["z"], on_line(result, "ponderomotive_acceleration")
    # As an integral, since a slope would magnify the faint sawtooth that a run has under its top.
    inside = (z > 5e6) & (z < 30e6)
    pressure = on_line(result, "b_envelope")[inside] ** 2 / (4 * MU0 * 1.66e-12)
    work = CubicSpline(z, found).antiderivative()(z[inside])
    assert found[inside].min() > 0
    np.testing.assert_allclose(work[2:] - work[0], pressure[0] - pressure[2:], rtol=0.02)


def test_the_r_z_grid_gives_the_same_as_steady_and_draws_it(unbroken):
    run = read_result(unbroken)
    steady = solve(run.case, "steady")
    found, expected = (on_line(x, "ponderomotive_acceleration") for x in (run, steady))
    inside = slice(6, 45)
    assert np.abs(found - expected)[inside].max() < 0.05 * np.abs(expected[inside]).max()
    np.testing.assert_allclose(
        run["flux_upward"], steady["flux_upward"], atol=0.01 * run["flux_upward"][0]
    )
    line = run.plot("ponderomotive", lines=[0.5]).axes[0].get_lines()[0]
    np.testing.assert_allclose(line.get_ydata(), found, atol=0.01 * np.abs(found).max())
    for wrong in ([2], "edge", []):
        with pytest.raises(InputError, match="foot radii over r0"):
            run.plot("ponderomotive", lines=wrong)


def test_a_sweep_keeps_its_curves_on_common_heights(small_case):
    values = {"driver.period": [20, 30], "grid.z_max": [12e6, 24e6]}
    found = sweep(small_case, values, "extended", curves=True)
    alone = solve(small_case, "extended", maps=False)
    assert found["v_rms"].dims == (*values, "height") and found["v_rms"].attrs["units"] == "m/s"
    np.testing.assert_array_equal(found["flux_upward"][1, 1], alone["flux_upward"])
    low, is_low = found["v_rms"][1, 0], alone["height"] <= 12e6
    np.testing.assert_allclose(low[is_low], alone["v_rms"][is_low], rtol=1e-3)
    assert np.isnan(low[~is_low]).all()
    assert "height" not in sweep(small_case, values, "extended").dims
