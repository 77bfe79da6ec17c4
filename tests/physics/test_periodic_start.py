"""A loop that would ring for long starts in the periodic state of the run's own equations."""

import numpy as np
import pytest
import yaml
from support import assert_same_run, run_here, settings, write_input

import wigglewave
from benchmarks.survey.runs import try_run
from wigglewave import InputError, build_case, read_result
from wigglewave.model.constants import MU0

MM, SPEED, DENSITY, LENGTH = 1e6, 1e6, 1e-12, 50e6
TUBE = {"field": "uniform", "field_strength": float(SPEED * np.sqrt(MU0 * DENSITY))}
TUBE |= {"density": DENSITY, "density_scale_height": np.inf, "loop_length": LENGTH}


def loop(viscosity=3e9, radius=2 * MM, contrast=1.5, driver=None, **more):
    return {
        "equilibrium": TUBE | {"tube_radius": radius, "density_contrast": contrast},
        "dissipation": {"viscosity": viscosity, "viscous_term": "stress"},
        "driver": {"boundary": "velocity"} | (driver or {"period": 90, "amplitude": 1}),
        "grid": {"tolerance": 0.02},
    } | more


@pytest.mark.parametrize(
    ("more", "start"),
    [
        ({}, "periodic"),
        ({"output": {"snapshot_interval": np.inf}}, "periodic"),
        ({"output": {"snapshot_interval": 300}}, "rest"),
        ({"output": {"traces": [0.5]}}, "rest"),
        ({"time": {"end": 3000}}, "rest"),
        ({"time": {"stop_when_steady": False}}, "rest"),
        ({"numerics": {"start": "rest"}}, "rest"),
        ({"driver": {"pulse_duration": 60}}, "rest"),
    ],
)
def test_whoever_asks_for_the_history_gets_it(more, start):
    assert build_case(**loop(**more)).numerics.start == start


@pytest.mark.slow
@pytest.mark.parametrize("seed", [60000, 60001])
def test_a_loop_that_loses_little_and_a_tube_over_a_tied_base_meet_steady(seed):
    """The first loses under 1e-4 of its waves' power, and the second rings for 500 periods."""
    outcome = try_run(seed)
    assert not outcome.doubts and outcome.worst[0] < 3
    assert outcome.figures["flux_poynting"][0] < 0.005


def test_a_pulse_has_no_periodic_state():
    with pytest.raises(InputError, match=r"numerics\.start.*periodic driver"):
        build_case(**loop(driver={"pulse_duration": 60}, numerics={"start": "periodic"}))


@pytest.mark.parametrize("precision", ["double", pytest.param("single", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_it_ends_where_a_run_from_rest_does_in_two_windows(tmp_path, precision):
    modes = [{"period": 90, "amplitude": 1, "phase": 1}, {"period": 45, "amplitude": 0.5}]
    keys = loop(driver={"modes": modes}, grid={"nr": 30, "nz": 40})
    rung = build_case(**keys, time={"end": 9000}, output={"snapshot_interval": np.inf})
    rung = wigglewave.run(rung, tmp_path / "rung")
    led = build_case(**keys, numerics={"precision": precision})
    led = wigglewave.run(led, tmp_path / "led")
    assert led.attrs["time"] == pytest.approx(180) and led.attrs["steady"]
    assert abs(led.attrs["energy_residual"]) < 1e-3 * led.attrs["energy_dissipated"]
    assert len(list((tmp_path / "led/snapshots").iterdir())) == 2
    for name in "v", "v_envelope", "heating", "flux_poynting":
        assert np.abs(led[name] - rung[name]).max() < 1e-3 * np.abs(rung[name]).max(), name


@pytest.mark.slow
def test_a_loop_that_would_ring_for_millions_of_periods_has_the_exact_amplitude(tmp_path):
    """So wide a tube damps only along its lines, which gives sin(k (L - z)) / sin(k L)."""
    period, viscosity = 101, 1e6
    keys = loop(viscosity, 3000 * MM, 1, {"period": period, "amplitude": 1})
    keys["numerics"] = {"start": "periodic"}
    run = wigglewave.run(build_case(**keys | {"grid": {"tolerance": 0.005}}), tmp_path)
    omega, x = 2 * np.pi / period, run["r"] / run.tube.r0
    k = omega / np.sqrt(SPEED**2 - 1j * omega * viscosity)
    along = np.abs(np.sin(k * (LENGTH - run["z"])) / np.sin(k * LENGTH))
    exact = np.outer(along, x * (1 - x**2))[:, x < 0.9]
    assert run.attrs["steady"]
    assert np.abs(run["v_envelope"][:, x < 0.9] - exact).max() < 0.005 * exact.max()


@pytest.mark.slow
def test_a_run_goes_on_as_it_began(tmp_path):
    keys = loop(grid={"nr": 30, "nz": 40}, output={"snapshot_interval": np.inf})
    path = write_input(tmp_path / "loop.yaml", yaml.safe_dump(keys))
    later = settings("time.end=450")
    assert run_here(path, tmp_path / "led") == 0
    assert run_here(path, tmp_path / "led", "--restart", *later) == 0
    assert run_here(path, tmp_path / "whole", *later, *settings("numerics.start=periodic")) == 0
    assert_same_run(tmp_path / "led", tmp_path / "whole")

    assert run_here(path, tmp_path / "rung", *later) == 0
    assert run_here(path, tmp_path / "rung", "--restart") == 0
    rung = read_result(tmp_path / "rung")
    assert rung.case.numerics.start == "rest" and rung.attrs["steady"]
