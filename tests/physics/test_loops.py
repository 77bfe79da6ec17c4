"""Closed loops: their field, their resonances and both solvers, against exact solutions."""

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import hankel2, j0, j1, jn_zeros, jv
from support import ROOT, largest_growth, solved_by, solver_for

import wigglewave
from analytic import build_case, cli, load_case, resonances, solve
from benchmarks.random_cases import random_loop
from wigglewave import InputError, InputWarning
from wigglewave.diagnostics.checks import open_balance
from wigglewave.model.background import Background
from wigglewave.model.constants import MU0
from wigglewave.model.dissipation import CLASSICAL

MM = 1e6
SPEED, DENSITY, R0 = 1 * MM, 1e-12, 2 * MM
UNIFORM = {"field": "uniform", "field_strength": SPEED * np.sqrt(MU0 * DENSITY)}
UNIFORM |= {"tube_radius": R0, "density_contrast": 1}
QUIET = {"snapshot_interval": np.inf}


def tied(period, viscosity=0.0, **more):
    return build_case(
        equilibrium=UNIFORM | {"loop_length": 50 * MM, "density": DENSITY}
        | {"density_scale_height": np.inf},
        dissipation={"viscosity": viscosity, "viscous_term": "stress"},
        driver={"period": period, "amplitude": 1, "boundary": "velocity"},
        output=QUIET,
        **more,
    )  # fmt: skip


def three_layers(period, h=150e3, corona=100 * MM, depth=2.9 * MM):
    """V_A falls as exp(-d / 2h) below each end, and far down levels off too gently to reflect."""
    length = corona + 2 * depth
    d = np.append(depth * np.linspace(1, 0, 400)[:-1] ** 2, [0, -100, -corona / 2])
    falling = np.maximum(d, 0) / h
    density = DENSITY / np.sqrt(np.exp(-2 * falling) + np.exp(-2 * 15.5))
    height = length / np.pi * np.sin(np.pi * (depth - d) / length)
    return build_case(
        equilibrium=UNIFORM
        | {"loop_length": length, "atmosphere": {"height": height, "density": density}},
        dissipation={"viscosity": 0},
        driver={"period": period, "amplitude": 1e-3},
        output=QUIET,
    )


def exact_transmission(period, h=150e3, corona=100 * MM):
    omega = 2 * np.pi / period
    h0, h1 = hankel2([0, 1], 2 * h * omega / SPEED)
    q = (h0 + 1j * h1) / (h0 - 1j * h1)
    return (1 - abs(q) ** 2) ** 2 / abs(1 - q**2 * np.exp(-2j * omega * corona / SPEED)) ** 2


@pytest.mark.parametrize("field", ["paper", "patch"])
def test_each_term_of_the_field_is_a_cosh_about_the_apex(field):
    length, r, z = 9 * MM, np.linspace(0, 3 * MM, 7), np.linspace(0, 9 * MM, 11)[:, None]
    own = {"magnetic_scale_height": 5 * MM}
    if field == "patch":
        own = {"field": "patch", "patch_radius": 2 * MM, "coronal_field": 1e-4}
    keys = own | {"loop_length": length, "tube_radius": MM, "density_scale_height": 50 * MM}
    tube = Background.of(
        build_case(equilibrium=keys, dissipation={"viscosity": 1e8}, driver={"period": 9})
    )
    mean, k, amplitudes = 0.0, np.array([1 / (5 * MM)]), np.array([1e-3])
    if field == "patch":  # the Hankel transform of a Gaussian, which has died out at the wall
        mean, k = 1e-4, jn_zeros(1, 40) / tube.field.wall
        amplitudes = mean * np.exp(-((k * MM) ** 2)) / j0(k * tube.field.wall) ** 2
    kr, kz, amplitudes = (
        k * r[:, None],
        k * (z[..., None] - length / 2),
        amplitudes / np.cosh(k * length / 2),
    )
    expected = -(j1(kr) * np.sinh(kz)) @ amplitudes, mean + (j0(kr) * np.cosh(kz)) @ amplitudes
    np.testing.assert_allclose(tube.field.vector(r, z), expected, atol=1e-7)
    line = tube.chart.to_cylindrical(0.7 * MM, z)
    np.testing.assert_allclose(tube.field.psi(*line), tube.field.psi(0.7 * MM, 0.0), rtol=1e-5)
    height = length / np.pi * np.sin(np.pi * z / length)
    np.testing.assert_allclose(tube.stratification(z), np.exp(-height / (50 * MM)))


def test_tied_ends_resonate_at_twice_the_length_over_n_times_the_speed():
    found = resonances(tied(70), "18 s", "1 min")
    assert found["period"].dims == ("harmonic", "foot") and list(found["harmonic"]) == [2, 3, 4, 5]
    np.testing.assert_allclose(found["period"] * found["harmonic"], 100, rtol=1e-5)
    assert not found["width"].any()


@pytest.mark.slow
def test_open_ends_resonate_at_the_peaks_of_the_exact_transmission():
    found = resonances(three_layers(200), 60, 300).sel(foot=0.5)
    np.testing.assert_allclose(found["period"], [205.7667, 102.4623, 68.1434], rtol=1e-4)
    for peak, width in zip(found["period"].values, found["width"].values, strict=True):
        low, high = (
            brentq(lambda x: exact_transmission(x) - 0.5, peak, peak * k) for k in (0.9, 1.1)
        )
        assert width == pytest.approx(high - low, rel=0.005)


def test_a_loop_that_reflects_nothing_has_no_resonances():
    case = build_case(**tied(70).model_dump(exclude_unset=True) | {"driver": {"period": 70}})
    assert resonances(case, 10, 1000).sizes["harmonic"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "period"), [("steady", 205.7667), ("steady", 200), ("steady", 68.1434), ("run", 200)]
)
def test_three_layers_transmit_the_exact_share(solver, period, tmp_path):
    found = solved_by(solver, three_layers(period), tmp_path).attrs["transmitted_share"]
    print(solver, period, found / exact_transmission(period) - 1)
    assert found == pytest.approx(exact_transmission(period), rel=0.005)


@pytest.mark.parametrize(
    ("solver", "period"),
    [("steady", 100), ("steady", 70), pytest.param("run", 95, marks=pytest.mark.slow)],
)
def test_a_viscous_tied_loop_has_the_exact_amplitude_on_and_off_resonance(solver, period, tmp_path):
    """Each J1(k r) of the driver is a standing wave of its own."""
    nu, length, omega = 3e9, 50 * MM, 2 * np.pi / period
    result = solved_by(solver, tied(period, nu), tmp_path)
    k, step = np.linspace(1e-6 / R0, 120 / R0, 6000, retstep=True)
    along = np.sqrt((omega**2 + 1j * omega * nu * k**2) / (SPEED**2 - 1j * omega * nu))
    z, r = result["z"][len(result["z"]) // 2], result["r"]
    standing = np.sin(along * (length - z)) / np.sin(along * length)
    expected = np.abs(j1(np.outer(r, k)) @ (2 * jv(3, k * R0) / k * standing * step))
    found = result["v_envelope"][len(result["z"]) // 2]
    print(solver, period, np.abs(found - expected).max() / expected.max())
    assert np.abs(found - expected).max() < 0.005 * expected.max()


def test_an_ideal_tied_loop_has_a_driven_wave_off_resonance_and_says_that_it_rings():
    with pytest.warns(InputWarning, match=r"rings for ever") as caught:
        result = solve(tied(70), "steady")
    assert len(caught) == 1
    k, x = 2 * np.pi / (70 * SPEED), result["r"] / R0
    expected = np.outer(
        np.sin(k * (50 * MM - result["z"])) / np.sin(k * 50 * MM), x * (1 - x**2) * (x < 1)
    )
    np.testing.assert_allclose(result["v_envelope"], np.abs(expected), atol=0.001)
    each_way = np.pi * R0**2 * DENSITY * SPEED / (96 * np.sin(k * 50 * MM) ** 2)
    np.testing.assert_allclose(
        [result["flux_upward"], result["flux_downward"]], each_way, rtol=1e-3
    )


@pytest.mark.slow
def test_what_cannot_settle_is_refused_before_any_work(tmp_path, capsys):
    with pytest.raises(InputError, match=r"resonates at 50 s.*no steady state"):
        solve(tied(50), "steady")
    with pytest.raises(InputError, match=r"rings for ever.*time.end"):
        wigglewave.run(tied(70), tmp_path / "run")
    with pytest.raises(InputError, match=r"periods to settle"):
        wigglewave.run(tied(70, viscosity=1), tmp_path / "run")
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
def test_an_ideal_resonance_grows_by_twice_the_driver_in_each_round_trip(tmp_path):
    keys = tied(100, time={"end": 1050}).model_dump(exclude_unset=True)
    keys["driver"]["ramp_time"] = 0
    with pytest.warns(InputWarning):
        result = wigglewave.run(build_case(**keys), tmp_path)
    assert "rings for ever" in (tmp_path / "run.log").read_text()
    power = np.pi * R0**2 * DENSITY * SPEED / 24
    # The waves in each direction hold 11 and 10 times the driver's.
    assert result.attrs["energy_stored"] == pytest.approx(power * 50 * (11**2 + 10**2), rel=0.005)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (["equilibrium.loop_length=60 Mm"], "apex at a height of 19.1 Mm.*under 36.13 Mm"),
        (["grid.z_max=12 Mm"], "is equilibrium.loop_length"),
        (["grid.top=continued"], "no effect in a loop"),
        (
            [
                *(f"equilibrium.{key}=" for key in ("field", "patch_radius", "coronal_field")),
                "equilibrium.magnetic_scale_height=2 Mm",
            ],
            "turn back before they reach the apex",
        ),
    ],
)
def test_an_impossible_loop_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        load_case(ROOT / "inputs/loop.yaml", changes)


def test_wkb_refuses_a_loop_and_an_open_tube_has_no_resonances(small_case):
    for model in ("wkb", "extended"):
        with pytest.raises(InputError, match=r"never comes back.*use the steady model"):
            solve(tied(70, 1e9), model)
    with pytest.raises(InputError, match=r"give equilibrium.loop_length"):
        resonances(small_case, 10, 100)
    for periods, cause in (
        ((60, 30), "must be over"),
        (("1 km", 9), "shortest"),
        ((1e-3, 9), "least"),
    ):
        with pytest.raises(InputError, match=cause):
            resonances(tied(70), *periods)


@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
@pytest.mark.parametrize("viscosity", [0, 1e9, 1e12])
def test_nothing_grows_in_a_loop_at_the_limit_itself(boundary, viscosity):
    changes = {
        "dissipation": {"viscosity": viscosity},
        "driver": {"boundary": boundary, "ramp_time": 1e12, "period": 1e4},
        "grid": {"nr": 8, "nz": 13, "stretch": True},
        "numerics": {"courant": 1, "local_steps": False, "precision": "double"},
        "time": {"end": 1e-6},
    }
    assert largest_growth(solver_for(load_case(ROOT / "inputs/loop.yaml", changes))) < 1 + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("period", "heat", "first_quarter"),
    [(400, 85439, 47226), (140, 5.8096e7, 6.7906e6), (110, 9.6594e5, 1.2337e5)],
)
def test_steady_meets_an_independent_solution_of_a_widening_tied_loop(period, heat, first_quarter):
    """The heat is that of a separately written spectral-element solver."""
    case = build_case(
        equilibrium={"field": "patch", "field_strength": "100 G", "coronal_field": "10 G"}
        | {"patch_radius": "2 Mm", "loop_length": "80 Mm"}
        | {"density_contrast": 3, "density_scale_height": "50 Mm"},
        dissipation={"viscosity": 3e8, "viscous_term": "stress"},
        driver={"period": period, "amplitude": 1, "boundary": "velocity"},
        grid={"nr": 800, "nz": 200},
    )
    result = solve(case, "steady", tolerance=0.01)
    found, r = result.attrs, result["r"]
    per_height = CubicSpline(result["z"], trapezoid(2 * np.pi * r * result["heating"], r))
    assert per_height.integrate(0, 20 * MM) == pytest.approx(first_quarter, rel=0.005)
    assert found["viscous_share"] * found["incident_power"] == pytest.approx(heat, rel=0.002)
    assert not found["warnings"]


@pytest.mark.slow
def test_the_example_heats_where_its_continuum_says_and_passes_validation(tmp_path, capsys):
    path, table = ROOT / "inputs/loop.yaml", tmp_path / "continuum.csv"
    for _ in range(2):  # the second replaces the first one's files
        assert cli.main(["resonances", str(path), "--output", str(table)]) == 0
    foot = float(capsys.readouterr().out.split(" r0")[0].split()[-1])
    assert table.with_suffix(".png").exists() and table.read_text().startswith("harmonic,")
    run = wigglewave.run(path, tmp_path / "run")
    tube, row = Background.of(run.case), np.searchsorted(run["z"], 12 * MM)
    strongest = tube.chart.to_field_lines(run["r"][run["v_envelope"][row].argmax()], run["z"][row])
    assert strongest[0] / tube.r0 == pytest.approx(foot, abs=0.05)
    assert cli.main(["validate", str(tmp_path / "run")]) == 0
    # A filter that smoothed the wave's kink would carry 1% of the flux over the transition region.
    assert open_balance(run.arrays, run.case) < 0.003 and "warning" not in capsys.readouterr().err


@pytest.mark.slow
def test_a_rooted_loop_that_reflects_nearly_all_has_steady_s_heat(tmp_path):
    """Its transition region turns a little of the wave into a sawtooth, which once added 4%."""
    found, expected = (
        x.attrs["incident_power"] * sum(x.attrs[f"{cause}_share"] for cause in CLASSICAL)
        for x in (
            wigglewave.run(random_loop(22), tmp_path),
            solve(random_loop(22), "steady", maps=False),
        )
    )
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_steady_s_flux_closes_above_a_base_with_strong_ambipolar_diffusion():
    """Nearly all is reflected, and the diffusive flux at the base is as large as the net flux."""
    case = random_loop(58)
    assert open_balance(solve(case, "steady", maps=False).arrays, case) < 0.01


@pytest.mark.parametrize("solver", ["steady", pytest.param("run", marks=pytest.mark.slow)])
def test_no_wall_holds_back_a_wave_that_viscosity_spreads_far_out(solver, tmp_path):
    """Both solvers end at one outermost line. This Hankel transform has no wall at all."""
    length, omega, nu = 8 * MM, 2 * np.pi / 16.5, 1e11
    tube = {"field": "uniform", "field_strength": SPEED * np.sqrt(MU0 * DENSITY)}
    tube |= {"density": DENSITY, "density_scale_height": np.inf, "density_contrast": 1}
    case = build_case(
        equilibrium=tube | {"tube_radius": R0, "loop_length": length},
        dissipation={"viscosity": nu, "viscous_term": "stress"},
        driver={"period": 16.5, "ramp_time": 30, "amplitude": 1, "boundary": "velocity"},
        grid={"r_max": 4 * R0, "tolerance": 0.01},
        output={"snapshot_interval": np.inf},
    )
    found, (k, step) = solved_by(solver, case, tmp_path), np.linspace(0.01, 40, 4000, retstep=True)
    along = np.sqrt((omega**2 + 1j * omega * nu * (k / R0) ** 2) / (SPEED**2 - 1j * omega * nu))
    z = found["z"][row := len(found["z"]) // 2]
    weights = 2 * jv(3, k) / k * np.sin(along * (length - z)) / np.sin(along * length) * step
    exact = np.abs(j1(np.outer(found["r"] / R0, k)) @ weights)
    assert np.interp(2 * R0, found["r"], exact) > 0.05 * exact.max()
    np.testing.assert_allclose(found["v_envelope"][row], exact, atol=0.01 * exact.max())
