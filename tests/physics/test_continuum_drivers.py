"""A spectrum is a continuum, and a run's modes stand for it."""

import pickle

import numpy as np
import pytest

from wigglewave import build_case, load_case
from wigglewave.model.background import Background
from wigglewave.model.constants import MU0
from wigglewave.model.drivers import driver_of
from wigglewave.planning import modes
from wigglewave.planning.modes import sampling_error, sampling_warnings
from wigglewave.planning.response import response_of
from wigglewave.reading.loading import case_from_text, case_to_text, resolve, settings_of

pytestmark = pytest.mark.filterwarnings("ignore::wigglewave.errors.InputWarning")

BAND = {"shortest_period": 30, "longest_period": 900}


def test_a_power_law_s_density_is_the_closed_form(small_input):
    case = load_case(small_input, {"driver": {"spectrum": BAND, "amplitude": 7e3}})
    found = driver_of(case).continuum
    scale = 7e3**2 / 2 / (1.5 * (900 ** (2 / 3) - 30 ** (2 / 3)))
    np.testing.assert_allclose(found.density, scale * found.frequency ** (-5 / 3), rtol=1e-4)
    assert found.frequency[[0, -1]] == pytest.approx([1 / 900, 1 / 30])


def test_a_pulse_s_density_holds_its_energy(small_input):
    case = load_case(small_input, {"driver": {"pulse_duration": 60, "amplitude": 10}})
    found = driver_of(case).continuum
    assert found.total == pytest.approx(3 / 8 * 10**2 * 60)
    assert (found.frequency[0], found.density[0]) == pytest.approx((0, 2 * 300**2), rel=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"period": 30},
        {"spectrum": BAND | {"count": 30}},
        {"modes": [{"period": 9, "amplitude": 1}]},
    ],
)
def test_modes_that_were_asked_for_are_no_continuum(small_input, keys):
    assert driver_of(load_case(small_input, {"driver": keys})).continuum is None


def tied_loop(driver, **others):
    """A uniform loop, whose lines resonate at f = n V_A / 2L."""
    return build_case(
        equilibrium={
            "field": "uniform", "field_strength": 2e-3, "density": 2e-12, "tube_radius": 1e6,
            "density_scale_height": np.inf, "density_contrast": 1.2, "loop_length": 1e8,
        },
        dissipation={"viscosity": 1e7, "viscous_term": "stress"},
        driver=driver | {"boundary": "velocity"},
        **{"grid": {"nr": 40, "nz": 40}} | others,
    )  # fmt: skip


def absorbed_per_square(case, edges):
    """The power that ideal resonances take from a unit mean square, spread over each interval.

    A tied line's input impedance is Z cot(omega L / V), whose poles add up to Z V / 2L each.
    """
    x = (np.arange(20_000) + 0.5) / 20_000
    density = Background.of(case).density(1e6 * x, 0 * x)
    speed = 2e-3 / np.sqrt(MU0 * density)
    each = density * speed**2 / 2e8 * (x * (1 - x**2)) ** 2 * 2 * np.pi * 1e12 * x / len(x)
    found = sum(np.histogram(n * speed / 2e8, edges, weights=each)[0] for n in range(1, 9))
    return found / np.diff(edges)


def absorbed_from(case):
    """From the continuum, and from the modes that a run drives."""
    driver, edges = driver_of(case), np.arange(0, 0.05, 1e-5)
    centres, response = edges[1:] - 5e-6, absorbed_per_square(case, edges)
    driven = [
        m.amplitude**2 / 2 * np.interp(1 / m.period, centres, response) for m in driver.spectrum
    ]
    return 1e-5 * response @ driver.continuum.at(centres), sum(driven)


@pytest.mark.parametrize("longest", [900, 1200])
def test_a_run_s_modes_feed_a_loop_s_resonances_as_the_continuum_does(longest):
    case = tied_loop({"spectrum": BAND | {"longest_period": longest}, "amplitude": 7e3})
    exact, driven = absorbed_from(case)
    band = (900 ** (2 / 3) - 30 ** (2 / 3)) / (longest ** (2 / 3) - 30 ** (2 / 3))
    assert (exact, driven) == pytest.approx((5.63e12 * band, 5.63e12 * band), rel=0.02)
    assert driver_of(case).amplitude == pytest.approx(7e3)
    assert not driver_of(case).window.tapered
    assert 0 < sampling_error(case) < 0.01 and not sampling_warnings(case)


def test_too_few_modes_say_how_far_off_they_are(monkeypatch):
    monkeypatch.setattr(modes, "_COUNTS", ())
    case = tied_loop({"spectrum": BAND, "amplitude": 7e3})
    exact, driven = absorbed_from(case)
    assert sampling_error(case) == pytest.approx(abs(driven / exact - 1), rel=0.1)
    assert f"off by {sampling_error(case):.0%}" in sampling_warnings(case)[0]


def test_the_modes_do_not_depend_on_the_end():
    early, late = (tied_loop({"spectrum": BAND}, time={"end": end}) for end in (100, 1e6))
    assert early.driver.harmonics and early.driver == late.driver


def test_the_estimate_has_the_transmission_of_an_exponential_atmosphere():
    """Far under its cut-off a wave sees a jump of impedance, and far over it nothing."""
    case = build_case(
        equilibrium={"field": "uniform", "density_scale_height": 5e6, "density_contrast": 1},
        dissipation={"viscosity": 0},
        driver={"spectrum": {"shortest_period": 0.5, "longest_period": 1e4}},
        grid={"z_max": 2e7, "nr": 20, "nz": 20},
    )
    ratio = np.exp(-2)
    assert response_of(case).net[[0, -1]] == pytest.approx(
        [4 * ratio / (1 + ratio) ** 2, 1], rel=0.02
    )


FREQUENCY = np.geomspace(1 / 900, 1 / 30, 1500)
POWER_LAW = {"f [Hz]": FREQUENCY, "power [m2/s2/Hz]": 7e3**2 / 2 / 125.34 * FREQUENCY ** (-5 / 3)}


def test_a_table_of_power_is_the_same_continuum_wherever_the_case_goes():
    case = tied_loop({"table": POWER_LAW})
    assert absorbed_from(case) == pytest.approx((5.63e12, 5.63e12), rel=0.02)
    assert len(case.driver.modes) <= 64 and len(case_to_text(case)) < 50_000
    copies = case_from_text(case_to_text(case), ""), pickle.loads(pickle.dumps(case))
    assert all(copy.driver == case.driver for copy in (*copies, resolve(settings_of(case))))
    replaced = resolve(settings_of(case), {"driver.modes": [{"period": 60, "amplitude": 1}]})
    assert driver_of(replaced).continuum is None and len(driver_of(replaced).spectrum) == 1
    assert driver_of(tied_loop({"table": POWER_LAW, "table_modes": 8})).continuum is None


def test_a_record_read_as_modes_is_a_continuum():
    time, noise = np.arange(0, 6e4, 15), np.random.default_rng(0).normal(size=4000)
    case = tied_loop({"table": {"t [s]": time, "v [km/s]": noise}})
    exact, driven = absorbed_from(case)
    edges = np.linspace(0, 1 / 30, 99)
    white = 1e6 * absorbed_per_square(case, edges).mean()
    assert exact == pytest.approx(white, rel=0.12)  # some 500 random terms fall on resonances
    assert driven == pytest.approx(exact, rel=0.03)


def test_a_band_cuts_a_coarse_table_where_it_is_asked(small_input):
    table = {"f [mHz]": [1, 100], "power [m2/s2/Hz]": [1, 1]}
    keys = {"table": table, "table_longest_period": 100, "table_shortest_period": 20}
    found = driver_of(load_case(small_input, {"driver": keys})).continuum
    assert [*found.frequency[[0, -1]], found.total] == pytest.approx([0.01, 0.05, 0.04], rel=0.01)


def test_a_table_of_lines_keeps_each_where_it_is():
    periods = np.geomspace(151.3, 47.7, 12)
    driver = driver_of(tied_loop({"table": {"period [s]": periods, "amplitude [m/s]": [1] * 12}}))
    assert [mode.period for mode in driver.spectrum] == pytest.approx(periods, rel=1e-12)
    assert driver.continuum is None
