"""The equilibrium, field-line coordinates and the driver."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import ROOT

from wigglewave import load_case
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.background import Background
from wigglewave.model.case import Dissipation, Mode
from wigglewave.model.drivers import driver_of
from wigglewave.model.drivers.periodic import PeriodicDriver
from wigglewave.model.fieldlines import cover
from wigglewave.model.fields.paper import TURNOVER


def tube_of(name):
    return Background(
        load_case(ROOT / f"inputs/{name}.yaml").equilibrium, Dissipation(viscosity=0), 0, False
    )


def test_lines_and_travel_times_match_a_traced_ray_through_the_turnover():
    tube = tube_of("C10")
    lines = cover(tube, 3.0, 10, 400)
    ray = solve_ivp(
        lambda _, x: np.array(tube.alfven_velocity(*x)),
        (0, lines.travel_time[-1, -1]),
        [lines.foot[-1], 0.0],
        t_eval=lines.travel_time[-1],
        rtol=1e-10,
    )
    assert ray.y[0, -1] > TURNOVER * tube.field.H
    np.testing.assert_allclose(ray.y, np.array(lines.points)[:, -1], atol=100)


def test_the_coordinates_invert():
    tube, rng = tube_of("C10"), np.random.default_rng(0)
    foot, along = rng.uniform(0, 6e6, 100), rng.uniform(0, 3, 100)
    found = tube.chart.to_field_lines(*tube.chart.to_cylindrical(foot, along))
    np.testing.assert_allclose(found, (foot, along), rtol=1e-6, atol=1e-6)


def test_surfaces_have_constant_phi_and_carry_the_tube_s_magnetic_flux():
    surfaces = Surfaces.of(Background.of(load_case(ROOT / "inputs/C10.yaml")))
    tube, points = surfaces.tube, [x[1:] for x in surfaces.points]
    np.testing.assert_allclose(
        tube.field.axis_height(*points) - surfaces.height[1:, None], 0, atol=1
    )
    flux = surfaces.integrate(tube.field_strength(*surfaces.points))
    np.testing.assert_allclose(flux[1:], np.pi * tube.r0**2 * tube.B0)


@pytest.mark.parametrize("name", ["C10", "step-profile", "table-profile"])
def test_the_density_gradient_is_the_gradient_of_the_density(name):
    tube, r, z = tube_of(name), np.linspace(1e5, 9e6, 57), 7e6
    expected = [
        np.log(tube.density(r + dr, z + dz) / tube.density(r - dr, z - dz)) / 2
        for dr, dz in ((1, 0), (0, 1))
    ]
    np.testing.assert_allclose(tube.log_density_gradient(r, z), expected, atol=1e-12)


def test_a_table_gives_its_own_values():
    tube = tube_of("table-profile")
    foot = tube.field.foot_radius(tube.field.psi_b * np.array([0, 0.5, 1.0, 2.0]) ** 2)
    np.testing.assert_allclose(tube.density(foot, 0.0) / tube.rho0, [0.6, 0.95, 0.35, 0.25], 1e-6)


def test_a_power_law_has_its_slope_its_total_power_and_its_seed():
    path = ROOT / "inputs/power-law.yaml"
    modes, reseeded = (
        driver_of(load_case(path, [f"driver.spectrum.seed={n}"])).spectrum for n in (1, 2)
    )
    frequency, power = np.array([(1 / mode.period, mode.amplitude**2) for mode in modes]).T
    assert np.polyfit(np.log(frequency), np.log(power), 1)[0] == pytest.approx(-5 / 3)
    assert power.sum() == pytest.approx(20e3**2)
    assert modes[0].phase == pytest.approx(2 * np.pi * 0.13436424411240122)  # random.seed(1)
    assert modes[0].phase != reseeded[0].phase


@pytest.mark.parametrize(("periods", "leak"), [((24, 40, 60), 1e-12), ((23.7, 41.3, 60.1), 1e-3)])
def test_the_window_separates_the_modes(periods, leak):
    window = PeriodicDriver(tuple(Mode(period=period, amplitude=1) for period in periods), 0).window
    t = window.length * (3 + np.arange(1, 1001) / 1000)
    waves = np.sin(2 * np.pi * t / np.array(periods)[:, None] + 1)
    products = 2 * (waves * window.weights(1000)) @ waves.T
    np.testing.assert_allclose(products, np.eye(3), atol=leak)
