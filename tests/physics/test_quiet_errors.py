"""Small inputs that could give a wrong number with no warning."""

import shutil

import numpy as np
import pytest
from scipy.integrate import simpson
from support import ROOT, SHARES, run_here, settings

from analytic import build_case, load_case, read_result, solve
from wigglewave import InputError, InputWarning
from wigglewave.diagnostics.checks import share_warnings
from wigglewave.diagnostics.interpolation import cubic_weights
from wigglewave.model.background import Background
from wigglewave.model.drivers import driver_of
from wigglewave.reading.loading import case_from_text, case_to_text

PLUME, PHOTOSPHERE = ROOT / "inputs/plume.yaml", ROOT / "inputs/photosphere.yaml"


@pytest.mark.slow
@pytest.mark.parametrize("diffusion", ["viscosity", "magnetic_diffusivity"])
def test_both_solvers_hold_the_wave_to_zero_at_the_wall(diffusion, tmp_path):
    wide = settings("equilibrium.tube_radius=7 Mm", f"dissipation.{diffusion}=2e10")
    assert run_here(PLUME, tmp_path, *wide) == 0
    run = read_result(tmp_path)
    steady = solve(run.case, "steady", maps=False)
    assert not run["v_envelope"][:, -1].any() and not run["b_envelope"][:, -1].any()
    assert (
        np.abs(run["flux_poynting"] - steady["flux_poynting"]).max()
        < run.case.grid.tolerance * run["flux_poynting"][0]
    )
    for name in SHARES:
        assert run.attrs[name] == pytest.approx(steady.attrs[name], abs=0.003)
    assert sum(run.shares().values()) == pytest.approx(1, abs=0.003)


def test_the_sum_of_the_shares_is_judged_against_the_net_flux():
    def warned(*values):
        return share_warnings(dict(zip(SHARES, values, strict=True)))

    assert not warned(0.0, 0.5, 0.498, 0, 0) and warned(0.0, 0.5, 0.49, 0, 0)
    assert "13.3% of the net flux" in warned(0.97, 0.026, 0, 0, 0)[0]
    assert not warned(0.5, np.nan, 0.1, 0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("contrast", [1, 5])
def test_what_diffusion_carries_through_the_top_is_transmitted(contrast):
    z = np.linspace(0, 1.3e6, 53)
    n = 1.5e23 * np.exp(-z / 1e5)
    columns = {
        "height": z, "density": 2.343e-27 * n, "temperature": 4000 + 0 * z,
        "hydrogen_density": n, "neutral_density": n, "electron_density": 1e-4 * n,
    }  # fmt: skip
    cold = {name: values.tolist() for name, values in columns.items()}
    changes = {"equilibrium.atmosphere": cold, "equilibrium.density_contrast": contrast}
    changes["dissipation.electron_neutral_cross_section"] = 1e-19
    changes["dissipation.ion_neutral_cross_section"] = 5e-19
    case = load_case(PHOTOSPHERE, changes | {"driver.period": 200, "grid.z_max": 1.3e6})
    steady = solve(case, "steady", maps=False)
    through_top = steady["flux_poynting"][-1] + steady["flux_diffusive"][-1]
    transmitted = steady.attrs["transmitted_share"]
    assert steady["flux_diffusive"][-1] > 0.02 * through_top
    assert transmitted == pytest.approx(through_top / steady.attrs["incident_power"], rel=0.01)
    assert sum(steady.shares().values()) == pytest.approx(1, abs=0.003 * transmitted)


def test_interpolation_does_not_reach_across_a_jump_in_spacing():
    nodes = np.append(np.arange(-5.0, 0), 0.01 * np.arange(6))
    x = np.linspace(-1, 0, 11)
    first, weights = cubic_weights(nodes, x)
    found = sum(weight * np.abs(nodes[first + k]) for k, weight in enumerate(weights))
    np.testing.assert_allclose(found, -x, atol=1e-12)


def driven_by(**driver):
    return build_case(
        equilibrium={"magnetic_scale_height": "40 Mm", "density_scale_height": "50 Mm"},
        dissipation={"viscosity": 5e7},
        driver=driver,
    )


@pytest.mark.slow
def test_a_power_law_heats_as_the_continuum_does():
    def heated(**driver):
        return solve(driven_by(**driver), "extended", maps=False).attrs["viscous_share"]

    periods = np.geomspace(10, 1000, 11)
    power = periods ** (2 / 3)  # for each unit of ln(f)
    continuum = simpson(power * [heated(period=period) for period in periods]) / simpson(power)
    assert continuum == pytest.approx(0.0128, rel=0.01)
    found = heated(spectrum={"shortest_period": 10, "longest_period": 1000})
    assert found == pytest.approx(continuum, rel=0.05)


@pytest.mark.parametrize(("index", "longest"), [(-5 / 3, 1e4), (-2.5, 300), (0, 100), (2, 12)])
def test_a_power_law_s_modes_keep_its_power_and_mean_square_frequency(index, longest):
    spectrum = {"shortest_period": 10, "longest_period": longest, "index": index}
    modes = driver_of(driven_by(spectrum=spectrum, amplitude=1)).spectrum

    def integral(power):
        return (10.0 ** -(power + 1) - longest ** -(power + 1)) / (power + 1)

    assert sum(mode.amplitude**2 for mode in modes) == pytest.approx(1)
    found = sum((mode.amplitude / mode.period) ** 2 for mode in modes)
    assert found == pytest.approx(integral(index + 2) / integral(index), rel=0.031)


def test_a_table_of_a_power_law_keeps_its_mean_square_frequency_too():
    frequency = np.geomspace(1e-3, 0.1, 300)
    table = {"f [Hz]": frequency, "power [m^2/s^2/Hz]": frequency ** (-5 / 3)}
    with pytest.warns(InputWarning, match="harmonics"):
        modes = driven_by(table=table).driver.modes
    found = sum((mode.amplitude / mode.period) ** 2 / 2 for mode in modes)
    assert found == pytest.approx(0.75 * (0.1 ** (4 / 3) - 1e-4), rel=0.031)


def test_a_given_count_keeps_its_even_modes_and_warns_if_they_mislead():
    sparse = driver_of(
        driven_by(spectrum={"shortest_period": 10, "longest_period": 1000, "count": 8})
    )
    np.testing.assert_allclose([1 / m.period for m in sparse.spectrum], np.linspace(1e-3, 0.1, 8))
    assert "0.11 times" in sparse.warnings[0]
    assert not driver_of(load_case(ROOT / "inputs/power-law.yaml")).warnings


@pytest.mark.slow
def test_a_run_with_a_count_continues_with_it_when_its_input_has_none(small_input, tmp_path):
    keys = "driver.period=", "driver.spectrum={shortest_period: 30, longest_period: 60}"
    first = settings(*keys, "driver.spectrum.count=2", "time.end=20")
    assert run_here(small_input, tmp_path / "run", *first) == 0
    assert (
        run_here(small_input, tmp_path / "run", "--restart", *settings(*keys, "time.end=30")) == 0
    )
    assert read_result(tmp_path / "run").case.driver.spectrum.count == 2


def element(width):
    """1 kG over a width, on 5 G inside a wall at 20 Mm."""
    r = np.append(np.linspace(0, 5 * width, 51), np.geomspace(5.5 * width, 2e7, 60))
    rows = np.column_stack([r, 5e-4 + 0.1 * np.exp(-((r / width) ** 2))]).tolist()
    tube = {"field": "table", "field_table": rows, "tube_radius": width}
    return build_case(
        equilibrium=tube | {"density_scale_height": "50 Mm", "density": 1e-7},
        dissipation={"viscosity": 1e6},
        driver={"period": 60},
        grid={"z_max": 5e6, "nr": 50},
    )


@pytest.mark.slow
def test_a_fine_element_in_a_wide_table_keeps_its_field_and_its_lines():
    tube = Background.of(element(3e4))
    r = np.linspace(0, 6e4, 7)
    expected = 5e-4 + 0.1 * np.exp(-((r / 3e4) ** 2))
    np.testing.assert_allclose(tube.field.vector(r, 0.0)[1], expected, atol=1e-3)
    on_lines = tube.field.psi(*tube.chart.to_cylindrical(r[1:], np.array([[1e4], [1e5], [5e6]])))
    np.testing.assert_allclose(on_lines / tube.field.psi(r[1:], 0.0), 1, atol=1e-3)


@pytest.mark.slow
def test_an_element_too_fine_for_the_series_is_refused():
    with pytest.raises(
        InputError, match=r"too fine for a wall at 20 Mm.* G on the axis for 1005 G"
    ):
        element(4e3)


def test_a_resolved_input_gets_a_new_grid_but_a_stored_case_keeps_its_own(tmp_path):
    case, path = load_case(PLUME), tmp_path / "again.yaml"
    path.write_text(case_to_text(case))
    assert load_case(path) == case
    again, afresh = (load_case(source, ["driver.period=20"]).grid for source in (path, PLUME))
    assert (again.nr, again.nz) == (afresh.nr, afresh.nz) and again.nz > case.grid.nz
    coarse = case_to_text(case).replace(f"nz: {case.grid.nz}", "nz: 20")
    assert case_from_text(coarse, "stored").grid.nz == 20


def test_a_stored_case_keeps_the_cross_sections_that_it_was_solved_with(tmp_path):
    def sections(case):
        given = case.dissipation
        return given.electron_neutral_cross_section, given.ion_neutral_cross_section

    folder = shutil.copytree(ROOT / "tests/data/format-2", tmp_path / "old")
    own = shutil.copy(folder / "resolved_input.yaml", tmp_path / "own.yaml")
    assert sections(load_case(own)) == (3e-19, 1e-18)
    assert sections(load_case(folder / "resolved_input.yaml")) == (1e-19, 5e-19)
    assert run_here(own, folder, "--restart", "--set=time.end=60") == 0
    assert sections(read_result(folder).case) == (1e-19, 5e-19)
