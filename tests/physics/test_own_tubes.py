"""Patches, tabulated fields and atmospheres, and collisions: both solvers against exact answers."""

import numpy as np
import pytest
from references import STEADY, gap
from scipy.special import j0, j1, y0, y1
from support import PHOTOSPHERE, ROOT, SHARES

import wigglewave
from analytic import solve
from wigglewave import InputError, build_case, load_case
from wigglewave.model.background import Background
from wigglewave.model.constants import MU0

MM = 1e6
UNIFORM = {"field": "table", "field_table": [[0, 0.01], [8 * MM, 0.01]], "density_contrast": 1}
PATCH = {"field": "patch", "field_strength": 1e-3, "patch_radius": 4 * MM, "coronal_field": 1e-4}


@pytest.fixture(params=["steady", pytest.param("run", marks=pytest.mark.slow)])
def either_solver(request, tmp_path):
    if request.param == "steady":
        return lambda case: solve(case, "steady", maps=False)
    return lambda case: wigglewave.run(case, tmp_path / "run")


def two_layer_transmission(x, x_base):
    """Hollweg's two layers, with the lower one cut off where the argument of J0 is x_base."""
    speed = np.linalg.solve([[j0(x), y0(x)], [j1(x), y1(x)]], [1, 1j])  # purely upward at the top
    v, b = speed @ [j0(x_base), y0(x_base)], speed @ [j1(x_base), y1(x_base)]
    return x / x_base / (abs(v - 1j * b) / 2) ** 2


def test_the_two_layer_formula_tends_to_hollweg_s():
    found = [two_layer_transmission(x, 1e7) for x in (0.01, 0.1, 1)]
    np.testing.assert_allclose(found, [0.060742, 0.44055, 0.95356], rtol=2e-5)


@pytest.mark.parametrize("x", [0.1, 1])
def test_two_layers_transmit_exactly(either_solver, x):
    h, top_density, x_base = 0.2 * MM, 1e-9, 6
    depth, speed = 2 * h * np.log(x_base / x), 0.01 / np.sqrt(MU0 * top_density)
    period = 4 * np.pi * h / (x * speed)
    table = {"height": [0, depth], "density": [top_density * np.exp(depth / h), top_density]}
    result = either_solver(
        build_case(
            equilibrium=UNIFORM | {"atmosphere": table},
            dissipation={"viscosity": 0},
            driver={"period": period, "ramp_time": period, "amplitude": 1},
            grid={"nr": 24, "nz": 100, "stretch": True},
            output={"snapshot_interval": np.inf},
        )
    )
    exact = two_layer_transmission(x, x_base)
    assert result.attrs["transmitted_share"] == pytest.approx(exact, rel=0.002)
    assert result.attrs["reflected_share"] == pytest.approx(1 - exact, abs=0.002)


def test_ambipolar_diffusion_damps_at_the_exact_rate(either_solver):
    """In a uniform, weakly ionised gas, k^2 (V_A^2 - i omega eta_A) = omega^2."""
    hydrogen, electrons, temperature, omega = 1e18, 1e16, 6000, 2 * np.pi / 5
    row = {"density": 2.3e-9, "temperature": temperature, "hydrogen_density": hydrogen}
    row |= {"neutral_density": hydrogen - electrons, "electron_density": electrons}
    table = {"height": [0, 4 * MM]} | {name: [value, value] for name, value in row.items()}
    result = either_solver(
        build_case(
            equilibrium=UNIFORM | {"atmosphere": table},
            dissipation={"collisions": True},
            driver={"period": 5, "ramp_time": 5, "amplitude": 1},
            grid={"nr": 24, "nz": 160},
            output={"snapshot_interval": np.inf},
        )
    )
    thermal, neutrals = 8 * 1.380649e-23 * temperature / np.pi, hydrogen - electrons
    drag = neutrals * (
        1e-18 * np.sqrt(thermal * 1.6735e-27 / 2) + 3e-19 * np.sqrt(thermal * 9.109e-31)
    )
    eta_a = (0.99 * 0.01) ** 2 / (MU0 * electrons * drag)
    k = omega / np.sqrt(0.01**2 / (MU0 * 2.3e-9) - 1j * omega * eta_a)
    lower = result["height"] < 3 * MM
    slope = np.polyfit(result["height"][lower], np.log(result["flux_poynting"][lower]), 1)[0]
    assert slope == pytest.approx(-2 * k.imag, rel=0.003)
    assert result.attrs["ambipolar_share"] == pytest.approx(1 - np.exp(-8 * MM * k.imag), abs=0.003)
    assert result.attrs["ohmic_share"] < 1e-4 and result.attrs["viscous_share"] == 0


def with_the_paper_s_density(name, *changes):
    height = np.linspace(0, 100 * MM, 11)
    scale_height = load_case(ROOT / f"inputs/{name}.yaml").equilibrium.density_scale_height
    table = {"height": list(height), "density": list(1.66e-12 * np.exp(-height / scale_height))}
    removed = {"equilibrium.density": None, "equilibrium.density_scale_height": None}
    changes = dict(change.split("=") for change in changes)
    return load_case(
        ROOT / f"inputs/{name}.yaml", removed | {"equilibrium.atmosphere": table} | changes
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["B10", "C60"])
def test_steady_gives_the_paper_s_flux_from_a_table_of_its_density(name):
    result = solve(with_the_paper_s_density(name), "steady", maps=False)
    assert gap(result, "flux_poynting", STEADY[name]) < 0.001


@pytest.mark.slow
def test_a_run_gives_the_paper_s_flux_from_a_table_of_its_density(tmp_path):
    case = with_the_paper_s_density("B60", "grid.nr=100", "grid.nz=160", "time.end=900")
    assert gap(wigglewave.run(case, tmp_path), "flux_poynting", STEADY["B60"]) < 0.002


def test_a_patch_is_potential_and_tends_to_the_coronal_field():
    case = load_case(ROOT / "inputs/plume.yaml")
    field, r, z = Background.of(case).field, np.linspace(0.1, 12, 30) * MM, 0.7 * MM
    np.testing.assert_allclose(field.vector(r, 0.0)[1], 4e-3 * np.exp(-((r / 4e6) ** 2)), atol=3e-7)
    np.testing.assert_allclose(field.vector(r, 60 * MM)[1], 4e-4, rtol=1e-5)
    per_r, per_z = (
        (np.array(field.vector(r + dr, z + dz)) - field.vector(r - dr, z - dz)) / 2e3
        for dr, dz in ((1e3, 0), (0, 1e3))
    )
    np.testing.assert_allclose(per_z[0], per_r[1], atol=1e-14)
    np.testing.assert_allclose(per_r[0] + field.vector(r, z)[0] / r, -per_z[1], atol=1e-14)


def with_field(b_z, tube_radius=4 * MM, **rest):
    r = np.linspace(0, np.sqrt(10) * 4 * MM, 80)
    table = {"field": "table", "field_table": np.column_stack([r, b_z(r / MM)]).tolist()}
    return build_case(
        equilibrium=(rest or table) | {"density_scale_height": 50 * MM, "tube_radius": tube_radius},
        dissipation={"viscosity": 2e9, "viscous_term": "stress"},
        driver={"period": 60},
        grid={"z_max": 20 * MM},
    )


def test_the_mean_flux_is_over_the_plane_that_slanting_lines_cross():
    case = wigglewave.build_case(
        equilibrium=PATCH | {"density_scale_height": 50 * MM},
        dissipation={"viscosity": 1e8},
        driver={"period": 30},
        grid={"z_max": 10 * MM},
    )
    found, tube = solve(case, "wkb"), Background.of(case)
    edge, _ = tube.field.surface_point(tube.field.psi_b, found["height"])
    assert edge[0] == pytest.approx(4 * MM)
    np.testing.assert_allclose(found["mean_flux"] * np.pi * edge**2, found["flux_poynting"], 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_a_table_of_a_patch_gives_the_patch_s_shares(sign):
    def gaussian(r):
        return sign * 1e-3 * np.exp(-((r / 4) ** 2))

    table, patch = (
        solve(with_field(gaussian, **keys), "steady", maps=False).attrs for keys in ({}, PATCH)
    )
    np.testing.assert_allclose([table[n] for n in SHARES], [patch[n] for n in SHARES], atol=3e-4)


@pytest.mark.parametrize(
    ("b_z", "cause"),
    [
        (lambda r: 1e-3 * j0(3.8317 * r / r[-1]), "no net flux"),
        (lambda r: 1e-3 * np.exp(-((r / 4) ** 2)) - 7e-5, "come back down"),
        (lambda r: 1e-4 - 1e-3 * np.exp(-(r**2)), "come back down"),
    ],
)
def test_a_field_that_does_not_open_upward_is_refused(b_z, cause):
    with pytest.raises(InputError, match=cause):
        with_field(b_z)


@pytest.mark.slow
def test_a_run_through_a_transition_region_validates(small_input, tmp_path):
    from analytic import cli

    case = load_case(small_input, [*PHOTOSPHERE, "time.end=", "grid.tolerance=0.005"])
    run, steady = wigglewave.run(case, tmp_path / "run"), solve(case, "steady", maps=False)
    assert sum(steady.attrs[name] for name in SHARES) == pytest.approx(1, abs=0.001)
    for name in SHARES:
        assert run.attrs[name] == pytest.approx(steady.attrs[name], abs=0.005, rel=0.02), name
    assert abs(run.attrs["energy_residual"]) < 0.005 * run.attrs["energy_input"]
    assert cli.main(["validate", str(tmp_path / "run")]) == 0
    assert "WKB fails" in solve(case, "wkb", maps=False).attrs["warnings"]
