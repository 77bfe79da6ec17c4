"""A measured velocity, or its spectrum, as a driver."""

import numpy as np
import pytest

from wigglewave import InputError, load_case
from wigglewave.errors import InputWarning
from wigglewave.model.drivers import radial_shape
from wigglewave.model.drivers.periodic import PeriodicDriver
from wigglewave.reading.loading import case_from_text, case_to_text

pytestmark = pytest.mark.filterwarnings("error::wigglewave.errors.InputWarning")

TIME = np.arange(0.0, 1200, 2)
NOISE = np.convolve(np.random.default_rng(0).normal(size=len(TIME)), np.hanning(7), "same")


@pytest.fixture
def drive(small_input):
    def load(header, *columns, **keys):
        path = small_input.with_name("driver.csv")
        np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="")
        return load_case(small_input, {"driver": {"table": path, **keys}})

    return load


def power(case):
    return sum(mode.amplitude**2 / 2 for mode in case.driver.modes)


def test_a_sum_of_tones_comes_back_exactly_and_in_silence(drive):
    tones = [(24, 1.0, 0.3), (40, 0.1, 2.0), (60, 2.0, 5.0)]
    velocity = sum(a * np.cos(2 * np.pi * TIME / period + phase) for period, a, phase in tones)
    case = drive("t [s],v [km/s]", TIME, velocity)
    assert [mode.period for mode in case.driver.modes] == pytest.approx([60, 40, 24])
    np.testing.assert_allclose(
        PeriodicDriver(case.driver.modes, 0).signal(TIME), 1e3 * velocity, atol=1e-6
    )
    assert case_from_text(case_to_text(case), "stored") == case


@pytest.mark.parametrize("most", [1, 8, 20])
def test_noise_keeps_its_variance_in_a_few_harmonics(drive, most):
    with pytest.warns(InputWarning, match="mean of .* is dropped; 300 frequencies become"):
        case = drive("time (min),u (m/s)", TIME / 60, 5 + NOISE, table_modes=most)
    modes = case.driver.modes
    assert power(case) == pytest.approx(NOISE.var(), rel=1e-12)
    assert most / 2 <= len(modes) <= most
    assert PeriodicDriver(modes, 0).window.length <= 6 * modes[0].period


def test_uneven_times_keep_the_variance_and_the_period(drive):
    time = np.sort(np.random.default_rng(1).uniform(0, 1200, 900))
    velocity = np.sin(2 * np.pi * time / 50)
    with pytest.warns(InputWarning, match="uneven"):
        case = drive("t [s],v [m/s]", time, velocity)
    assert power(case) == pytest.approx(600 / np.ptp(time), rel=1e-3)  # over time, and not rows
    strongest = max(case.driver.modes, key=lambda mode: mode.amplitude)
    assert strongest.period == pytest.approx(50, rel=0.01)


def test_a_density_is_integrated_and_the_power_outside_a_band_is_reported(drive):
    header, frequency = "f [mHz],PSD [(km/s)^2/mHz]", np.linspace(5, 45, 401)
    with pytest.warns(InputWarning, match="no phases"):
        assert power(drive(header, frequency, frequency)) == pytest.approx(1e6 * (45**2 - 5**2) / 2)
    with pytest.warns(InputWarning, match="29.9% of the power lies outside"):
        case = drive(header, frequency, frequency, table_longest_period="40 s")
    assert power(case) == pytest.approx(1e6 * ((45**2 - 25**2) / 2 + 25 * 0.05))


def test_a_peak_speed_is_the_fastest_that_the_base_moves(drive):
    with pytest.warns(InputWarning, match="no phases"):
        case = drive("period [s],amplitude [km/s]", [50], [2], table_velocity="peak")
    fastest = case.driver.modes[0].amplitude * radial_shape(np.linspace(0, 1, 9999), 1).max()
    assert fastest == pytest.approx(2000)


@pytest.mark.parametrize(
    ("header", "values", "keys", "cause"),
    [
        ("t,v", NOISE, {}, "velocity: {column: v, unit: km/s}"),
        ("t [s],v [m/s]", 0 * NOISE + 3, {}, "does not vary"),
        ("t [s],v [m/s]", NOISE, {"table_longest_period": 1}, "no power at the chosen periods"),
        (
            "t [s],v [m/s]",
            np.sin(TIME * np.pi / 20),
            {"table_mode": 3},
            "did you mean driver.table_modes?",
        ),
        ("t [s],v [m/s]", NOISE, {"amplitude": 3}, "cannot be given together with table"),
        ("f [Hz],power [m2/s2/Hz]", -(NOISE**2), {}, "line 2: the power cannot be negative"),
    ],
)
def test_a_mistake_is_named(drive, header, values, keys, cause):
    with pytest.raises(InputError) as refusal:
        drive(header, TIME, values, **keys)
    assert cause in str(refusal.value)
