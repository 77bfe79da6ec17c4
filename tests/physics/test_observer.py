"""The Doppler map and the line width, against exact values and against other quadratures."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import j1
from support import ROOT, run_here, settings

from analytic import load_case, read_result, solve
from wigglewave.diagnostics.curves import Curves
from wigglewave.diagnostics.gridded import GriddedSolution
from wigglewave.diagnostics.observer import Planes, doppler_velocity
from wigglewave.model.background import Background

H, R0, SPIN = 20e6, 5e6, 3e-3  # the small case's tube, and a rate of rotation in rad/s
HEIGHTS = np.array([0.0, 7e6, 20e6])


def flux_share(r, z):
    return r * np.exp(-z / H) * j1(r / H) / (R0**2 / (2 * H))


def edge(z):
    return brentq(lambda r: flux_share(r, z) - 1, 0, 2 * H)


def emission(r, z):
    """The paper's density squared, for a contrast of 5, up to a factor at each height."""
    return (1 + 4 * (1 - flux_share(r, z)) ** 2) ** 2


def swirl(r):
    return 1e4 * np.sin(r / 1.5e6)


def test_a_rigid_rotation_shifts_a_line_in_proportion_to_its_distance_from_the_axis(small_case):
    r = np.linspace(0, 12e6, 49)
    seen = doppler_velocity(Background.of(small_case), r, HEIGHTS, SPIN * np.tile(r, (3, 1)))
    inside = r < np.array([[edge(z)] for z in HEIGHTS])
    np.testing.assert_allclose(seen, np.where(inside, SPIN * r, np.nan), rtol=1e-12)


@pytest.mark.parametrize("r_max", [12e6, 6.5e6])
def test_a_uniform_rigid_rotation_has_half_its_edge_s_speed_as_width(small_input, r_max):
    """Where the tube passes r_max, that is its edge."""
    case = load_case(small_input, {"equilibrium.density_contrast": 1, "grid.r_max": r_max})
    r, z = np.linspace(0, r_max, 49), np.linspace(0, 24e6, 30)
    maps = {"r": r, "z": z, "v_envelope": SPIN * np.tile(r, (30, 1))}
    exact = [SPIN * min(edge(height), r_max) / 2 for height in HEIGHTS]
    planes = Planes(tube := Background.of(case), case.grid.r_max, HEIGHTS)
    found = planes.nonthermal_velocity(
        (GriddedSolution(case, tube, maps).maps_at(*planes.points)["v_envelope"]) ** 2 / 2
    )
    np.testing.assert_allclose(found, exact, rtol=1e-7)


def test_the_doppler_map_is_the_mean_along_each_line_of_sight(small_case):
    def along_sight(x, z, velocity):
        def integrand(y):
            return emission(r := np.hypot(x, y), z) * velocity(r)

        return quad(integrand, 0, np.sqrt(edge(z) ** 2 - x**2))[0]

    r = np.linspace(0, 12e6, 401)
    seen = doppler_velocity(Background.of(small_case), r, HEIGHTS, np.tile(swirl(r), (3, 1)))
    for row, z in enumerate(HEIGHTS):
        for column in (10, 50, 100, 150):
            x = r[column]
            shifted = along_sight(x, z, lambda r, x=x: swirl(r) * x / r)
            assert seen[row, column] == pytest.approx(shifted / along_sight(x, z, np.sign), abs=5)


def test_the_width_is_that_of_all_lines_of_sight_at_all_times(small_case):
    planes = Planes(Background.of(small_case), small_case.grid.r_max, HEIGHTS)
    found = planes.nonthermal_velocity(np.abs(swirl(planes.points[0])) ** 2 / 2)
    cells, phases = (np.arange(-300, 300) + 0.5) / 300, np.arange(5) * 2 * np.pi / 5
    for z, width in zip(HEIGHTS, found, strict=True):
        x, y = edge(z) * np.array(np.meshgrid(cells, cells))
        r = np.hypot(x, y)
        weight = emission(r, z) * (r < edge(z))
        squares = [np.average((swirl(r) * np.sin(t) * x / r) ** 2, weights=weight) for t in phases]
        assert width == pytest.approx(np.sqrt(2 * np.mean(squares)), rel=2e-4)


@pytest.mark.slow
def test_a_run_and_the_steady_state_agree_on_the_width(small_input, tmp_path):
    """The period is short, so that no echo from the top ripples the envelope."""
    changes = settings("driver.period=10", "grid.nz=160", "time.end=160")
    assert run_here(small_input, tmp_path / "run", *changes) == 0
    run = read_result(tmp_path / "run")
    steady = solve(run.case, "steady", maps=False)
    np.testing.assert_allclose(run["nonthermal_velocity"], steady["nonthermal_velocity"], rtol=0.01)


def test_a_solution_s_width_is_that_of_its_own_maps_for_several_modes():
    found = solve(load_case(ROOT / "inputs/three-modes.yaml"), "extended")
    from_maps = Curves(GriddedSolution(found.case, found.tube, found.arrays))["nonthermal_velocity"]
    np.testing.assert_allclose(found["nonthermal_velocity"], from_maps, rtol=1e-3)
