"""Drivers that end, against exact solutions and against the sum over their spectrum."""

import numpy as np
import pytest
import xarray
from matplotlib.text import Text
from support import ROOT, command

import wigglewave
from analytic import build_case, cli, load_case, solve, sweep
from wigglewave import InputError, InputWarning
from wigglewave.model.constants import MU0
from wigglewave.model.drivers import driver_of

MM = 1e6
SPEED, DENSITY, R0, DURATION = 1 * MM, 1e-12, 2 * MM, 20.0
UNIFORM = {"field": "uniform", "field_strength": SPEED * np.sqrt(MU0 * DENSITY)}
UNIFORM |= {"tube_radius": R0, "density_contrast": 1}
EVEN = {"density": DENSITY, "density_scale_height": np.inf}
#: The joules in a wave whose signal's square has a time integral of 1 m^2/s.
PER_SQUARE = np.pi * R0**2 * DENSITY * SPEED / 12
AT_HALF = 0.375  # the driver's shape on the line from r0 / 2


def pulse(t):
    return np.sin(np.pi * np.clip(t / DURATION, 0, 1)) ** 2


def straight(atmosphere=EVEN, driver=None, viscosity=0.0, **more):
    keys = {"grid": {"z_max": 40 * MM, "tolerance": 0.002}} | more
    return build_case(
        equilibrium=UNIFORM | atmosphere,
        dissipation={"viscosity": viscosity, "viscous_term": "stress"},
        driver=driver or {"pulse_duration": DURATION, "amplitude": 1},
        **keys,
    )


def record(time, velocity):
    return {"table": {"t [s]": time, "v [m/s]": velocity}, "table_as": "series"}


@pytest.fixture(scope="module")
def uniform(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pulse")
    return folder, wigglewave.run(straight(output={"snapshot_interval": 20}), folder)


def test_in_a_uniform_tube_v_is_the_driver_delayed(uniform):
    _, run = uniform
    np.testing.assert_allclose(run["trace_time"], np.arange(run.attrs["time"] + 0.5))
    expected = AT_HALF * pulse(run["trace_time"][:, None] - run["z"] / SPEED)
    print("gap", np.abs(run["trace_v"][:, 0] - expected).max() / AT_HALF)
    np.testing.assert_allclose(run["trace_v"][:, 0], expected, atol=0.002 * AT_HALF)
    np.testing.assert_allclose(
        run["trace_b"][:, 0] / -np.sqrt(MU0 * DENSITY), expected, atol=0.002 * AT_HALF
    )
    x = run["r"] / R0
    np.testing.assert_allclose(
        run["v_envelope"][-1, x < 0.9], (x * (1 - x**2))[x < 0.9], atol=0.001
    )
    energy = PER_SQUARE * 3 * DURATION / 8
    assert run.attrs["incident_energy"] == pytest.approx(energy, rel=0.002)
    np.testing.assert_allclose(run["flux_poynting"], energy, rtol=0.002)
    assert run.attrs["transmitted_share"] == pytest.approx(1, abs=0.001)
    assert run.attrs["steady"] and run.attrs["remaining_share"] < 1e-5 and run.attrs["time"] < 200


def test_nothing_of_a_pulse_is_labelled_as_power(uniform, tmp_path, capsys):
    folder, run = uniform
    assert "incident_power" not in run.attrs
    assert command("export", folder, "--output", tmp_path / "curves.csv") == 0
    assert command("info", folder) == 0
    said = capsys.readouterr().out + (tmp_path / "curves.csv").read_text()
    assert (
        "is still inside" in said
        and "heat_deposited [J]" in said
        and "W" not in said.replace(str(tmp_path), "")
    )
    with xarray.open_dataset(folder / "result.h5") as stored:
        assert stored["trace_v"].dims == ("trace_time", "trace_foot", "z")
        xarray.testing.assert_equal(stored["trace_b"], run.to_xarray()["trace_b"])
        for variable in (*stored.values(), *run.to_xarray().values()):
            assert "W" not in variable.attrs["units"] and "power" not in variable.attrs["long_name"]
        stored.to_netcdf(tmp_path / "copy.nc")
    np.testing.assert_array_equal(
        wigglewave.read_result(tmp_path / "copy.nc")["trace_v"], run["trace_v"]
    )


@pytest.mark.slow
def test_a_pulse_s_pictures_show_energy_and_the_travel_time(uniform, tmp_path):
    folder, run = uniform
    for kind in ("summary", "traces", "heating", "envelopes", "flux", "ponderomotive"):
        figure = run.plot(kind)
        texts = [text.get_text() for text in figure.findobj(Text)]
        assert not [text for text in texts if "W" in text or "power" in text]
        if kind in ("summary", "traces"):
            time, z = figure.axes[0].get_lines()[0].get_data()
            np.testing.assert_allclose(time, z * MM / SPEED, atol=1e-6)
    assert command("plot", folder, "--kind", "animation", "--output", tmp_path / "a.gif") == 0
    with pytest.raises(InputError, match="was not recorded"):
        run.plot("traces", lines=0.3)


@pytest.mark.slow
def test_a_step_in_density_sends_back_the_exact_part(tmp_path):
    height = np.array([0, 30, 30.001, 45]) * MM
    table = {"height": height, "density": DENSITY * np.array([1, 1, 1 / 9, 1 / 9])}
    case = straight({"atmosphere": table}, grid={"tolerance": 0.002})
    run, back = wigglewave.run(case, tmp_path), (1 - 1 / 3) / (1 + 1 / 3)
    t, at_base = run["trace_time"], run["trace_v"][:, 0, 0] / AT_HALF
    print("gap", np.abs(at_base - pulse(t) - back * pulse(t - 60)).max(), run.case.grid)
    np.testing.assert_allclose(at_base, pulse(t) + back * pulse(t - 60), atol=0.002)
    for result in (run, solve(case, "steady", maps=False)):
        print(result.shares())
        assert result.attrs["reflected_share"] == pytest.approx(back**2, rel=0.002)
        assert result.attrs["transmitted_share"] == pytest.approx(1 - back**2, rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(
    "field",
    [
        {},
        {
            "field": "patch",
            "patch_radius": "5 Mm",
            "coronal_field": "3 G",
            "magnetic_scale_height": None,
        },
    ],
)
def test_a_record_of_a_sine_carries_the_periodic_flux(small_input, tmp_path, field):
    def energy(cycles):
        time = np.arange(0, 30 * cycles + 1, 2.0)
        driver = record(time, 1e4 * np.sin(2 * np.pi * time / 30)) | {"ramp_time": None}
        changes = {"driver": driver, "time": {"end": None}, "grid": {"tolerance": 0.005}}
        case = load_case(
            small_input, changes | {"equilibrium": field, "dissipation": {"viscous_term": "stress"}}
        )
        return wigglewave.run(case, tmp_path / str(cycles))["flux_poynting"]

    periodic = load_case(
        small_input, {"equilibrium": field, "dissipation": {"viscous_term": "stress"}}
    )
    expected = solve(periodic, "steady", maps=False)["flux_poynting"]
    found = (energy(12) - energy(6)) / 180
    print("gap", np.abs(found - expected).max() / expected[0])
    np.testing.assert_allclose(found, expected, atol=0.005 * expected[0])


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
def test_the_paper_s_tube_passes_validation_by_the_sum_over_the_spectrum(
    small_input, tmp_path, boundary, capsys
):
    changes = {
        "driver": {"pulse_duration": 40, "ramp_time": None, "boundary": boundary},
        "dissipation": {"viscous_term": "stress"},
        "grid": {"nr": None, "nz": None, "r_max": None},
        "time": {"end": None},
    }
    run = wigglewave.run(load_case(small_input, changes), tmp_path)
    assert "absorbing layers" in (tmp_path / "run.log").read_text()
    assert sum(run.shares().values()) == pytest.approx(1, abs=0.005)
    assert cli.main(["validate", str(tmp_path)]) == 0, capsys.readouterr().err


@pytest.mark.slow
def test_a_tied_loop_keeps_the_twist_of_a_pulse_and_turns_the_rest_into_heat(tmp_path, capsys):
    driver = {"pulse_duration": 80, "amplitude": 1, "boundary": "velocity"}
    case = straight(EVEN | {"loop_length": 30 * MM, "density_contrast": 3}, driver, 1e10, grid={})
    run, steady = wigglewave.run(case, tmp_path), solve(case, "steady", maps=False)
    twist = PER_SQUARE * SPEED * 40**2 / (2 * 30 * MM)
    for result in (run, steady):
        print(result.shares(), result.attrs["incident_energy"])
        left = result.attrs["remaining_share"] * result.attrs["incident_energy"]
        assert left == pytest.approx(twist, rel=0.005)
    assert run.attrs["viscous_share"] == pytest.approx(steady.attrs["viscous_share"], rel=0.01)


@pytest.mark.slow
def test_a_sweep_of_pulses_tabulates_energies():
    found = sweep(straight(), {"driver.pulse_duration": [40]}, "steady", curves=True)
    assert found["incident_energy"].item() == pytest.approx(PER_SQUARE * 15, rel=1e-4)
    assert found["transmitted_share"].item() == pytest.approx(1, abs=0.002)
    assert found["flux_poynting"].attrs["units"] == "J" and "heat_W" not in found


def test_a_record_drives_as_measured_from_its_first_row_and_rests_in_its_gaps():
    time = np.append(np.arange(0.0, 101), np.arange(200.0, 301))
    with pytest.warns(InputWarning, match="between which the driver is zero"):
        driver = driver_of(
            straight(driver=record(time + 5000, 3 * np.sin(np.pi * time / 100) ** 2))
        )
    t = np.array([-1, 25.5, 150, 250, 301])
    np.testing.assert_allclose(
        driver.signal(t), [0, 3 * np.sin(0.255 * np.pi) ** 2, 0, 3, 0], atol=1e-6
    )
    assert driver.duration == 300 and driver.square == pytest.approx(9 * 75, rel=1e-4)


@pytest.mark.parametrize(
    ("driver", "cause"),
    [
        ({"pulse_duration": 20, "period": 20}, "cannot be given together"),
        ({"pulse_duration": 20, "table_as": "series"}, "used only with table"),
        (record(np.arange(9.0), np.arange(9.0)) | {"table_modes": 3}, "no effect with"),
        (record(np.arange(9e3), np.sin(np.arange(9e3))), "4 to 8000 rows"),
        ({"series": [[0, 1], [1, 2], [1, 3], [2, 0]]}, "must rise"),
        ({"series": [[0, 0], [1, 0], [2, 0], [3, 0]]}, "largest speed"),
    ],
)
def test_an_impossible_driver_is_refused(driver, cause):
    with pytest.raises(InputError, match=cause):
        straight(driver=driver)


def test_wkb_refuses_a_pulse():
    with pytest.raises(InputError, match=r"very long ones.*steady model"):
        solve(load_case(ROOT / "inputs/swirl.yaml"))
