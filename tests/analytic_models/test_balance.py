"""Loops in balance: against Martens's solution, loops found by shooting, and fresh waves."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator
from scipy.special import beta, betainc
from support import ROOT

from analytic import balance, cli, load_case, solve
from analytic.models.balance import static, waves
from benchmarks.balance import supply_on
from wigglewave.reading.arguments import as_settings

pytestmark = pytest.mark.filterwarnings("ignore::wigglewave.InputWarning")

QUIET_SUN = ROOT / "inputs/quiet-sun.csv"


@pytest.fixture
def loop(tmp_path):
    """An input whose atmosphere ends far below the apex."""
    path = tmp_path / "loop.yaml"
    path.write_text(
        "equilibrium: {field: uniform, field_strength: 100 G, loop_length: 60 Mm,"
        f" tube_radius: 1 Mm, density_contrast: 1, atmosphere: '{QUIET_SUN}',"
        " base_height: 800 km}\n"
        "dissipation: {correlation_length: 1 Mm}\n"
        "driver: {spectrum: {shortest_period: 30, longest_period: 300}, rms_speed: 3 km/s,"
        " far_rms_speed: 3 km/s}\n"
    )
    return path


def tawas(*arguments):
    return cli.main(["balance", *map(str, arguments)])


def is_balanced(found):
    return found.attrs["coronal_heat"] == pytest.approx(found.attrs["coronal_loss"], rel=0.001)


@pytest.mark.parametrize("gamma", [0.0, -0.5])
def test_without_gravity_a_power_law_gives_martens_s_incomplete_beta_function(gamma):
    half, rate, chi = 4e7, 1e-3, 1e-35 * 1e6**gamma
    level = PchipInterpolator([0, 2 * half], [1, 1])
    feet = np.zeros_like, lambda x: np.full_like(x, 2 * half)
    plain = static.Loop(2 * half, level, np.zeros_like, level, lambda t: chi * t**-gamma, feet)
    found = static.corona_for(plain, lambda z, _: np.full_like(z, rate)).rows()
    a = (11 / 4 + gamma / 2) / (2 + gamma)
    apex = (4 * rate / (7 * 9.2e-12) * (half * (2 + gamma) / beta(a, 0.5)) ** 2) ** (2 / 7)
    depth = half - np.abs(found["distance"] - half)
    exact = half * betainc(a, 0.5, np.minimum(found["temperature"] / apex, 1) ** (2 + gamma))
    is_steep = found["temperature"] < 0.98 * apex
    assert found["temperature"].max() == pytest.approx(apex, rel=0.001)
    assert depth[is_steep] == pytest.approx(exact[is_steep], abs=0.002 * half)
    hydrogen_squared = rate * (3 - 2 * gamma) / 7 / (1.2 * chi * apex**-gamma)
    assert found["pressure"] == pytest.approx(
        2.3 * 1.380649e-23 * apex * hydrogen_squared**0.5, rel=0.002
    )


@pytest.mark.parametrize(
    ("length", "rate", "temperature", "density"),
    [(6e7, 1e-3, 3.932e6, 1.1725e-11), (1.2e8, 1e-4, 3.0838e6, 2.887e-12)],
)
def test_loops_with_gravity_agree_with_shooting(loop, length, rate, temperature, density):
    """The references stand on C7, whose transition regions lie nearly as high."""
    loop.write_text(loop.read_text().replace("60 Mm", str(length)).replace("800 km", "0"))
    found = balance(loop, heating=rate)
    assert found.attrs["apex_temperature"] == pytest.approx(temperature, rel=0.01)
    assert found.attrs["apex_density"] == pytest.approx(density, rel=0.02)
    assert found.attrs["rtv_temperature"] == pytest.approx(temperature, rel=0.15)
    assert is_balanced(found)
    assert found["sustained_density"].values == pytest.approx(
        found["assumed_density"].values, rel=0.002
    )


@pytest.mark.slow
def test_an_apex_temperature_gives_the_heating_that_gives_it_back(loop):
    found = balance(loop, apex_temperature="2 MK")
    again = balance(loop, heating=found.attrs["mean_heating"])
    assert again.attrs["apex_temperature"] == pytest.approx(2e6, rel=1e-4)


@pytest.mark.slow
def test_unequal_heating_drives_a_flow_and_its_mirror_image_the_opposite_one(loop):
    z = np.linspace(0, 6e7, 30)
    rates = 2e-4 * np.exp(-z / 6e7)
    one, other = (
        balance(loop, {"distance [m]": z, "heating [W/m^3]": x}) for x in (rates, rates[::-1])
    )
    assert is_balanced(one)
    assert one["temperature"].values == pytest.approx(other["temperature"].values[::-1], rel=0.002)
    assert one["flow_speed"].values == pytest.approx(-other["flow_speed"].values[::-1], abs=10)
    assert one["flow_speed"].max() > 100


@pytest.mark.slow
def test_the_table_is_an_atmosphere_whose_losses_are_the_heating(loop, tmp_path, capsys):
    widened = "equilibrium.expansion={distance: [0, 2e7, 6e7], area: [1, 3, 1.5]}"
    keys = [widened, "equilibrium.density_contrast=2"]
    table = tmp_path / "a.csv"
    sets = [x for key in keys for x in ("--set", key)]
    assert tawas(loop, *sets, "--heating", "0.002 erg/cm^3/s", "--output", table) == 0
    assert "the RTV laws give" in capsys.readouterr().out
    assert table.with_suffix(".png").stat().st_size > 10_000
    case = load_case(
        loop, [*keys, f"equilibrium.atmosphere={table}", "dissipation.collisions=true"]
    )
    found, again = solve(case, "steady", maps=False, tolerance=0.05), balance(case, heating=table)
    assert found.attrs["coronal_loss"] == pytest.approx(again.attrs["coronal_heat"], rel=0.005)
    assert again.attrs["mean_heating"] == pytest.approx(2e-4, rel=0.005)
    assert tawas(loop, "--heating", 1e-4, "--output", table) == 0, "its own table may be replaced"


@pytest.mark.slow
def test_waves_sustain_one_loop_whatever_the_first_guess(loop, monkeypatch, capsys):
    found = balance(loop)
    assert "round 2: at" in capsys.readouterr().out
    assert is_balanced(found)
    assert supply_on(found, as_settings(loop).values) == pytest.approx(1, abs=0.005)
    assert found["sustained_density"].sel(foot=0.55) > found["assumed_density"].sel(foot=0.55)
    monkeypatch.setattr(waves, "FIRST_GUESS", 3e6)
    assert balance(loop).attrs["apex_temperature"] == pytest.approx(
        found.attrs["apex_temperature"], rel=0.003
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--heating", "1e-12"], "the heating is too weak to hold a corona"),
        pytest.param(
            ["--set", "driver.rms_speed=1", "--set", "driver.far_rms_speed=1"],
            "the waves are too weak",
            marks=pytest.mark.slow,
        ),
        (["--heating", "feet.csv"], "no static loop exists"),
        (["--heating", "1e-4", "--apex-temperature", "1 MK"], "not both"),
        (["--heating=-1"], "heating"),
        (["--heating", "none.csv"], "none.csv"),
        (["--heating", "10"], "lower equilibrium.base_height"),
        (["--apex-temperature", "2"], "apex_temperature"),
        (["--set", "equilibrium.loop_length=", "--set", "driver.far_rms_speed="], "only a loop"),
    ],
)
def test_where_there_is_no_answer_it_says_why_and_writes_nothing(
    loop, monkeypatch, capsys, arguments, words
):
    monkeypatch.chdir(loop.parent)
    rows = "".join(f"{z},{1e-2 * np.exp(-z)}\n" for z in range(22))
    loop.with_name("feet.csv").write_text("height [Mm],heating [W/m^3]\n" + rows)
    assert tawas(loop, *arguments) != 0
    assert words in (error := capsys.readouterr().err)
    assert "Traceback" not in error
    assert not list(loop.parent.glob("*balance*"))


@pytest.mark.slow
def test_the_metres_at_a_transition_region_s_foot_do_not_stall_a_viscous_spectrum(loop):
    """In so short an element the tension is rounding noise, which once took endless frequencies."""
    keys = {"equilibrium.atmosphere": balance(loop, heating=1e-4), "equilibrium.base_height": None}
    keys |= {"dissipation.correlation_length": None, "dissipation.viscous_term": "stress"}
    case = load_case(loop, keys | {"dissipation.viscosity_table": [[2e6, 0], [4e6, 2e9]]})
    found = solve(case, "steady", tolerance=0.02)
    assert found.attrs["frequencies"] < 100
    assert "uncertain" not in found.attrs["warnings"]
