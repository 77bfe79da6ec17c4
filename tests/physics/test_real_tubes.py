"""Tubes that widen, loops with unequal legs, a viscosity that varies, and a driver at each foot."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import ROOT, solved_by

import wigglewave
from analytic import build_case, resonances, solve, sweep
from wigglewave.model.background import Background
from wigglewave.model.constants import MU0
from wigglewave.planning.advice import viscosity_warnings

pytestmark = pytest.mark.filterwarnings("ignore::wigglewave.InputWarning")

SOLVERS = ["steady", pytest.param("run", marks=pytest.mark.slow)]
LENGTH = 9e7
X = np.linspace(0, 1, 201)
#: The area and the density along a loop whose far foot is narrower and denser.
AREA = 1 + 0.8 * np.sin(np.pi * X) ** 2 - 0.5 * X
DENSITY = 4e-12 * np.exp(-1.2 * np.sin(np.pi * X) + 0.7 * X)


def loop(driver, mirrored=False, viscosity=0.0, **sections):
    """The mirror image has the same lines, so its first foot has the other's field and radius."""
    area, density = (x[::-1] if mirrored else x for x in (AREA, DENSITY))
    tube = {"field": "uniform", "field_strength": 4e-3 / area[0], "density_contrast": 2.5}
    tube |= {"expansion": {"distance": LENGTH * X, "area": area}}
    tube |= {"atmosphere": {"distance": LENGTH * X, "density": density}}
    return build_case(
        equilibrium=tube | {"tube_radius": 1.5e6 * area[0] ** 0.5},
        dissipation={"viscosity": viscosity, "viscous_term": "stress"},
        driver={"amplitude": 1} | driver,
        output={"snapshot_interval": np.inf},
        **sections,
    )


def heat(result):
    incident = result.attrs.get("incident_power") or result.attrs["incident_energy"]
    return incident * result.attrs["viscous_share"]


def test_a_widened_patch_has_no_divergence_and_its_lines_keep_their_flux():
    tube = {"field": "patch", "field_strength": 0.05, "patch_radius": 1e6, "coronal_field": 5e-3}
    z = np.linspace(0, 3e7, 61)
    tube |= {"density_scale_height": 5e7, "expansion": np.c_[z, np.exp(z / 1.5e7)].tolist()}
    case = build_case(equilibrium=tube, dissipation={"viscosity": 0}, driver={"period": 60})
    field, r, z, h = Background.of(case).field, np.array([4e5, 2e6]), np.array([[6e5], [2e7]]), 10.0
    radial = (r + h) * field.vector(r + h, z)[0] - (r - h) * field.vector(r - h, z)[0]
    vertical = r * (field.vector(r, z + h)[1] - field.vector(r, z - h)[1])
    np.testing.assert_allclose(radial, -vertical, rtol=1e-4)
    assert field.vector(0.0, 3e7)[1] == pytest.approx(5e-3 / np.e**2, rel=1e-6)
    assert case.grid.z_max == 3e7
    on_a_line = field.chart(0).to_cylindrical(5e5, z)
    np.testing.assert_allclose(field.psi(*on_a_line), field.psi(5e5, 0.0), rtol=1e-4)


@pytest.mark.parametrize("solver", [*SOLVERS, "wkb"])
def test_nothing_reflects_where_the_density_goes_as_the_field_squared(solver, tmp_path):
    z = np.linspace(0, 6e7, 241)
    area = 1 + 2 * np.sin(z / 1.5e7) ** 2 + z / 3e7
    tube = {"field": "uniform", "tube_radius": 2e6, "expansion": {"height": z, "area": area}}
    case = build_case(
        equilibrium=tube | {"atmosphere": {"height": z, "density": 2e-12 / area**2}},
        dissipation={"viscosity": 0},
        driver={"period": 200, "amplitude": 1},
    )
    found = solve(case) if solver == "wkb" else solved_by(solver, case, tmp_path)
    assert found.attrs["reflected_share"] < 1e-5
    growth = np.sqrt(np.interp(found["height"], z, area) / 24)
    np.testing.assert_allclose(found["v_rms"], growth, rtol=0.003)


def test_a_spherical_corona_meets_the_ordinary_equations_of_a_thin_tube():
    tube = {"field": "uniform", "field_strength": 5e-4, "density_contrast": 1, "density": 2e-13}
    case = build_case(
        equilibrium=tube | {"expansion": "spherical", "density_scale_height": 7e7},
        dissipation={"viscosity": 0},
        driver={"period": 2000},
        grid={"z_max": 4e8},
    )

    def impedance(z):
        return np.sqrt(MU0 * 2e-13 * np.exp(-z / 7e7)) * (1 + z / 6.957e8) ** 2

    def slopes(z, wave):  # of v / r and r b, where r^2 B_z is constant
        return -2j * np.pi / 2000 / 5e-4 * np.array([wave[1], impedance(z) ** 2 * wave[0]])

    twist, g = solve_ivp(slopes, (4e8, 0), [1 + 0j, -impedance(4e8)], rtol=1e-9, atol=1e-20).y[
        :, -1
    ]
    echo = abs((twist + g / impedance(0)) / (twist - g / impedance(0))) ** 2
    assert solve(case, "steady", maps=False).attrs["reflected_share"] == pytest.approx(echo, 1e-4)


@pytest.mark.parametrize("boundary", ["velocity", "incoming"])
def test_a_loop_and_its_mirror_image_have_the_same_resonances(boundary):
    driver = {"period": 100, "boundary": boundary}
    one, other = (resonances(loop(driver, mirrored), 20, 300) for mirrored in (False, True))
    assert np.isfinite(one["period"]).sum() > 40
    for name in "period", "width":
        np.testing.assert_allclose(one[name], other[name], rtol=1e-4)


def test_an_unequal_loop_s_resonance_is_a_standing_wave_between_its_feet():
    found = resonances(loop({"period": 100, "boundary": "velocity"}), 20, 300)
    omega = 2 * np.pi / found["period"].sel(harmonic=2, foot=0).item()

    def slopes(z, wave):
        inertia = MU0 * np.interp(z / LENGTH, X, DENSITY * AREA**2)
        return omega / 4e-3 * np.array([-wave[1], inertia * wave[0]])

    twist = solve_ivp(slopes, (0, LENGTH), [0, 1e-9], rtol=1e-8, atol=1e-20).y[0]
    assert abs(twist[-1]) < 1e-3 * np.abs(twist).max()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("boundary", ["velocity", "incoming"])
def test_the_mirror_s_far_foot_drives_the_mirrored_wave(solver, boundary, tmp_path):
    driver = {"period": 110, "boundary": boundary}
    plain = solve(loop(driver, viscosity=3e8), "steady", maps=False)
    far = driver | {"amplitude": 0, "far_amplitude": 1}
    found = solved_by(solver, loop(far, mirrored=True, viscosity=3e8), tmp_path)
    assert "uncertain" not in found.attrs["warnings"]
    assert heat(found) == pytest.approx(heat(plain), rel=0.01)
    for ours, theirs in [("incident_power",) * 2, ("transmitted_share", "reflected_share")]:
        assert found.attrs[ours] == pytest.approx(plain.attrs[theirs], rel=0.01)
    mirrored = np.interp(LENGTH - found["height"], plain["height"], plain["v_rms"])
    np.testing.assert_allclose(found["v_rms"], mirrored, atol=0.01 * mirrored.max())


def test_an_open_loop_transmits_the_same_share_either_way():
    """Each line does, and the driver weighs the lines alike at both feet."""
    one, other = (
        solve(loop({"period": 300}, x), "steady", maps=False).attrs for x in (False, True)
    )
    assert one["transmitted_share"] == pytest.approx(other["transmitted_share"], rel=1e-5)
    assert one["transmitted_share"] < 0.99


@pytest.mark.parametrize("solver", SOLVERS)
def test_two_feet_in_phase_make_a_standing_wave_with_no_flux(solver, tmp_path):
    tube = {"field": "uniform", "density_scale_height": np.inf, "density_contrast": 1}
    case = build_case(
        equilibrium=tube | {"loop_length": 5e7},
        dissipation={"viscosity": 0},
        driver={"period": 90, "rms_speed": 2e3, "far_rms_speed": "2 km/s", "far_phase": "40 deg"},
    )
    found, k = solved_by(solver, case, tmp_path), 2 * np.pi / (90 * Background.of(case).V0)
    # sin(k z - omega t) + sin(k (L - z) + phase - omega t)
    exact = 4e3 * np.abs(np.cos(k * (found["height"] - 2.5e7) - np.radians(20)))
    np.testing.assert_allclose(found["v_rms"], exact, atol=25)
    assert found.shares() == pytest.approx({"reflected": 0.5, "transmitted": 0.5}, abs=0.002)
    assert "resolution" not in found.attrs["warnings"] and found.attrs["estimated_error"] < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["steady", "run"])
def test_with_several_periods_the_two_feet_s_powers_add(solver, tmp_path):
    def driven(near, far):
        spectrum = {"shortest_period": 60, "longest_period": 120, "count": 2}
        return loop({"spectrum": spectrum, "amplitude": near, "far_amplitude": far}, viscosity=1e9)

    parts = [solve(driven(*feet), "steady", maps=False) for feet in ((1, 0), (0, 0.7))]
    found = solved_by(solver, driven(1, 0.7), tmp_path)
    assert heat(found) == pytest.approx(sum(map(heat, parts)), rel=0.01)
    squares = sum(part["v_rms"] ** 2 for part in parts)
    np.testing.assert_allclose(found["v_rms"] ** 2, squares, rtol=0.02)


@pytest.mark.slow
def test_both_solvers_agree_on_a_pulse_from_each_foot(tmp_path):
    case = loop({"pulse_duration": 80, "far_amplitude": 0.5}, viscosity=1e9)
    run, steady = wigglewave.run(case, tmp_path), solve(case, "steady", maps=False, tolerance=0.01)
    assert run.attrs["incident_energy"] == pytest.approx(steady.attrs["incident_energy"], rel=0.002)
    for name in "reflected_share", "transmitted_share", "viscous_share":
        assert run.attrs[name] == pytest.approx(steady.attrs[name], rel=0.01)


@pytest.mark.parametrize("solver", [*SOLVERS, "extended"])
def test_a_table_of_viscosity_damps_by_its_integral(solver, tmp_path):
    """Weak viscosity takes nu (k^2 + 16 / r0^2) of the power in each second."""
    tube = {"field": "uniform", "density_scale_height": np.inf, "density_contrast": 1}
    table = [["10 Mm", 0], ["14 Mm", "20 km^2/s"]]
    case = build_case(
        equilibrium=tube,
        dissipation={"viscosity_table": table, "viscous_term": "stress"},
        driver={"period": 10},
        grid={"z_max": 3e7},
    )
    found = solve(case, solver) if solver == "extended" else solved_by(solver, case, tmp_path)
    speed = Background.of(case).V0
    exact = 2e7 * 1.8e7 / speed * ((2 * np.pi / 10 / speed) ** 2 + 16 / 5e6**2)
    assert found.attrs["viscous_share"] == pytest.approx(exact, rel=0.015)
    assert np.interp(9e6, found["height"], found["heat_deposited"]) < 1e-6 * heat(found)


def rooted(**sections):
    tube = {"field": "patch", "field_strength": 0.1, "patch_radius": 5e5, "coronal_field": 2.5e-3}
    tube |= {"atmosphere": ROOT / "inputs/quiet-sun.csv"} | sections.pop("equilibrium", {})
    usual = {"dissipation": {"viscosity": 0}, "driver": {"period": 60, "amplitude": 1}}
    return build_case(equilibrium=tube, **usual | sections)


def test_a_hydrostatic_corona_bears_its_own_weight():
    case = rooted(equilibrium={"above_table": "hydrostatic"}, grid={"z_max": 3e8})
    atmosphere, z = Background.of(case).atmosphere, np.geomspace(1.3e7, 3e8, 2000)
    weight = atmosphere.rho0 * atmosphere.stratification(z) * 274 / (1 + z / 6.957e8) ** 2
    pressure = atmosphere.plasma(z).pressure
    np.testing.assert_allclose(-np.gradient(pressure, z, edge_order=2), weight, rtol=0.002)
    assert np.ptp(atmosphere.temperature(z)) < 1e-6


def test_a_corona_s_viscosity_in_the_photosphere_is_warned_of():
    assert "viscosity_table" in viscosity_warnings(rooted(dissipation={"viscosity": 3e8}))[0]
    assert not viscosity_warnings(rooted(dissipation={"viscosity": 1e3}))
    assert not viscosity_warnings(rooted(dissipation={"viscosity_table": [[3e6, 0], [4e6, 3e8]]}))


@pytest.mark.slow
def test_a_sweep_varies_the_far_driver_s_phase():
    case = loop({"period": 110, "far_amplitude": 0.6, "boundary": "velocity"}, viscosity=3e8)
    found = sweep(case, {"driver.far_phase": ["0 deg", "90 deg", "180 deg", "270 deg"]}, "steady")
    heats = found["heat_W"].values
    assert heats[0] + heats[2] == pytest.approx(heats[1] + heats[3], rel=0.002)
    assert abs(heats[0] - heats[2]) > 0.3 * heats.mean()
