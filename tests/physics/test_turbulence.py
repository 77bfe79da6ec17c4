"""Turbulent damping in both solvers, and the heating beside the losses."""

import numpy as np
import pytest
from support import ROOT, command, solved_by

import wigglewave
from analytic import build_case, load_case, solve, sweep
from analytic.models.steady import iteration
from benchmarks.survey.steady import gaps_between
from wigglewave import InputError, read_result
from wigglewave.diagnostics.checks import open_balance
from wigglewave.model.background import Background
from wigglewave.model.constants import HYDROGEN_MASS

pytestmark = pytest.mark.filterwarnings("ignore::wigglewave.InputWarning")

EXAMPLE = ROOT / "inputs/unequal-loop.yaml"
UNIFORM = {"field": "uniform", "density_scale_height": np.inf, "density_contrast": 1}
SPECTRUM = {"shortest_period": 40, "longest_period": 200}


def open_loop(driver, viscosity=0.0):
    return build_case(
        equilibrium=UNIFORM | {"loop_length": 6e7},
        dissipation={"correlation_length": 5e5, "viscosity": viscosity, "viscous_term": "stress"},
        driver=driver | {"amplitude": 4e4, "far_amplitude": 4e4},
        output={"snapshot_interval": np.inf},
    )


def exact_loop(case, z):
    """Return the upward wave's share of the incident power at some z.

    On each line Z+ + Z- = S, and Z+ = S / (1 + exp(S (z - length/2) / (2 L V_A))).
    """
    x, weights = np.polynomial.legendre.leggauss(40)
    x, per_speed = (x + 1) / 2, 1 / (2 * 5e5 * Background.of(case).V0)
    total = entering = np.sqrt(2) * 4e4 * x * (1 - x**2)
    for _ in range(100):
        total = entering * (1 + np.exp(-total * per_speed * 3e7))
    upward = total / (1 + np.exp(total * per_speed * (z[:, None] - 3e7)))
    return upward**2 @ (x * weights) / (2 * entering**2 @ (x * weights))


@pytest.mark.parametrize(
    ("solver", "driver"),
    [
        ("steady", {"period": 70}),
        ("steady", {"spectrum": SPECTRUM}),
        pytest.param("run", {"period": 70}, marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_the_exact_loop(solver, driver, tmp_path):
    case = open_loop(driver, viscosity=1.0)
    found = solved_by(solver, case, tmp_path)
    exact, error = exact_loop(case, found["height"]), 0.001 if solver == "steady" else 0.005
    np.testing.assert_allclose(found["flux_upward"] / found.attrs["incident_power"], exact, error)
    assert found.attrs["turbulent_share"] == pytest.approx(1 - 2 * exact[-1], rel=error)
    assert 0.3 < found.attrs["turbulent_share"] < 0.9 and open_balance(found.arrays, case) < error


@pytest.mark.slow
@pytest.mark.parametrize("start", ["rest", "periodic"])
def test_a_run_finds_the_rates_of_steady_at_a_resonance(start, tmp_path):
    case = load_case(EXAMPLE, {"numerics.start": start})
    run, steady = wigglewave.run(case, tmp_path), solve(case, "steady", maps=False)
    assert run.attrs["steady"] and steady.attrs["turbulent_share"] > steady.attrs["viscous_share"]
    for name in "turbulent_heat", "viscous_heat":
        np.testing.assert_allclose(run[name], steady[name], atol=0.005 * steady[name][-1])
    assert abs(run.attrs["energy_residual"]) < 0.005 * run.attrs["energy_input"]
    assert run.attrs["coronal_heat"] == pytest.approx(steady.attrs["coronal_heat"], rel=0.005)


def test_with_no_echo_there_is_no_turbulence_and_no_doubt():
    case = build_case(
        equilibrium=UNIFORM, dissipation={"correlation_length": 1e6}, driver={"period": 60}
    )
    found = solve(case, "steady")
    assert found.attrs["turbulent_share"] < 1e-4 and "uncertain" not in found.attrs["warnings"]


def test_rates_that_have_not_settled_are_warned_of_and_count_in_the_errors(monkeypatch):
    case = open_loop({"period": 70})
    exact = solve(case, "steady", maps=False)
    monkeypatch.setattr(iteration, "_MOST_ROUNDS", 1)
    monkeypatch.setattr("analytic.models.steady.refinement._MOST_MESHES", 1)
    found = solve(case, "steady", maps=False)
    assert "the turbulent rates did not settle" in found.attrs["warnings"]
    gap, error = gaps_between(found, exact)["turbulent_heat"]
    assert 0.002 < gap < error


def test_a_pulse_the_wkb_models_and_the_r_z_grid_refuse_it_with_the_reason(tmp_path):
    with pytest.raises(InputError, match="means over time"):
        open_loop({"pulse_duration": 50})
    paper = load_case(ROOT / "inputs/C60.yaml", ["dissipation.correlation_length=1 Mm"])
    with pytest.raises(InputError, match="no echo"):
        solve(paper)
    with pytest.raises(InputError, match="r-z grid has no turbulent term"):
        wigglewave.run(paper, tmp_path)


def isothermal(model, **dissipation):
    """The temperature passes 2e4 K at 5 Mm, within a metre."""
    z, temperature = [0, 5e6, 5e6 + 1, 2e7], [1e4, 1e4, 1e6, 1e6]
    table = {"height": z, "density": [2e-12] * 4, "temperature": temperature}
    case = build_case(
        equilibrium={"field": "uniform", "atmosphere": table, "density_contrast": 2},
        dissipation={"viscosity": 1e8, "viscous_term": "stress"} | dissipation,
        driver={"period": 20},
    )
    return solve(case, model, maps=False)


@pytest.mark.parametrize("model", ["wkb", "steady"])
def test_the_energy_curves_of_a_straight_tube(model):
    """Over the cross-section, the profile (1 + (1 - q)^2) / 2 has the means 2/3 and 7/15."""
    found, area = isothermal(model), np.pi * 5e6**2
    loss = 1.2 * (2e-12 / (1.4 * HYDROGEN_MASS)) ** 2 * 1.9e-35 * 7 / 15
    is_hot = found["height"] > 5e6 + 1
    np.testing.assert_allclose(found["tube_area"], area)
    np.testing.assert_allclose(found["radiative_loss"][is_hot], loss)
    assert not found["radiative_loss"][found["height"] < 5e6].any()
    np.testing.assert_allclose(found["mean_heating"] * area, found["heating_per_height"])
    np.testing.assert_allclose(found["heating_per_mass"] * 2e-12 * 2 / 3, found["mean_heating"])
    assert found.attrs["coronal_loss"] == pytest.approx(loss * area * 1.5e7, rel=1e-4)
    heat = np.diff(np.interp([5e6, 2e7], found["height"], found["heat_deposited"]))
    assert found.attrs["coronal_heat"] == pytest.approx(heat[0], rel=0.002)


def test_a_table_of_losses_replaces_the_fit(tmp_path):
    (path := tmp_path / "losses.csv").write_text(
        "log10 T [K],Lambda [erg cm^3 s^-1]\n5,3.8e-21\n7,3.8e-23\n"
    )
    ours, fit = (isothermal("wkb", **x).attrs["coronal_loss"] for x in ({"loss_table": path}, {}))
    assert ours == pytest.approx(2 * fit, rel=1e-4)


def test_a_result_of_an_earlier_release_gains_the_energy_curves_and_their_picture(tmp_path):
    path = ROOT / "tests/data/format-2-patch/result.h5"
    old = read_result(path)
    np.testing.assert_allclose(old["mean_heating"] * old["tube_area"], old["heating_per_height"])
    assert command("plot", path, "--kind", "energy", "--output", tmp_path / "energy.png") == 0
    assert len(old.plot("energy").axes) == 2


@pytest.mark.slow
def test_the_summary_and_a_sweep_say_what_part_of_the_losses_the_waves_supply(tmp_path, capsys):
    from analytic.cli import main

    assert main(["solve", str(EXAMPLE), "--model=steady", f"--output={tmp_path / 'a.h5'}"]) == 0
    attrs = read_result(tmp_path / "a.h5").attrs
    part = attrs["coronal_heat"] / attrs["coronal_loss"]
    assert f"{part:.3g} of its losses" in capsys.readouterr().out
    table = sweep(EXAMPLE, {"dissipation.correlation_length": ["300 km"]}, "steady")
    assert table["coronal_supply"].item() == pytest.approx(part, rel=0.005)
