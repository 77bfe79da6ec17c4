"""A record is one signal with one spectrum, however its rows are spaced."""

import numpy as np
import pytest

from wigglewave import InputError, load_case
from wigglewave.model.drivers import driver_of

pytestmark = pytest.mark.filterwarnings("ignore::wigglewave.errors.InputWarning")

EVEN = np.arange(0, 1000.25, 0.25)
#: As an adaptive solver writes it: long steps, and short ones through the burst.
ADAPTIVE = np.r_[0:480:10, 480:520:0.5, 520:1001:10]


def burst(t):
    fast = np.exp(-(((t - 500) / 6) ** 2)) * np.sin(2 * np.pi * (t - 500) / 6)
    return 200 * np.sin(2 * np.pi * t / 200) + 2000 * fast


@pytest.fixture
def drive(small_input):
    def load(time, velocity, way="inline"):
        keys = {"table": {"t [s]": time, "v [m/s]": velocity}, "table_as": way}
        if way == "inline":
            keys = {"series": np.column_stack([time, velocity]).tolist()}
        return driver_of(load_case(small_input, {"driver": keys, "grid.tolerance": None}))

    return load


def share_above(driver, frequency):
    return driver.continuum.between(frequency, np.inf).total / driver.square


@pytest.mark.parametrize("way", ["inline", "series"])
@pytest.mark.parametrize("rise", [0.1, 5, 20])
def test_a_flat_top_stays_flat(drive, way, rise):
    driver = drive([0, rise, 300, 300 + rise], [0, 1000, 1000, 0], way)
    assert driver.amplitude == pytest.approx(1000, rel=0.002)
    # Four rows do not say whether a ramp is straight.
    assert driver.square == pytest.approx(1e6 * (300 - rise / 3), abs=1e6 * rise / 2)


@pytest.mark.parametrize("seed", range(5))
def test_rough_rows_at_any_spacing_stay_near_their_neighbours_range(drive, seed):
    random = np.random.default_rng(seed)
    time, velocity = np.cumsum(10 ** random.uniform(-1, 2, 60)), random.normal(size=60)
    between = time[1:-2] + np.outer(np.linspace(0, 1, 20), np.diff(time)[1:-1])
    found = drive(time, velocity).signal(between - time[0])
    near = np.lib.stride_tricks.sliding_window_view(velocity, 4)
    beyond = np.maximum(found - near.max(axis=1), near.min(axis=1) - found)
    assert (beyond / np.ptp(near, axis=1)).max() < 0.25


def test_a_step_does_not_ring(drive):
    signal = drive(np.arange(12.0), np.repeat([0, 1, 0], 4)).signal(np.linspace(0, 11, 999))
    assert (signal.min(), signal.max()) == pytest.approx((0, 1), abs=1e-12)


@pytest.mark.parametrize(("samples", "allowed"), [(4.3, 0.03), (6, 0.005), (10, 0.001)])
def test_an_evenly_sampled_sine_keeps_its_crests(drive, samples, allowed):
    time = 10.0 * np.arange(round(30 * samples) + 1)
    driver = drive(time, np.sin(2 * np.pi * time / (10 * samples)))
    assert driver.square == pytest.approx(time[-1] / 2, rel=allowed)


@pytest.mark.parametrize("way", ["inline", "series", "modes"])
@pytest.mark.parametrize("time", [EVEN, ADAPTIVE], ids=["even", "adaptive"])
def test_uneven_rows_give_what_even_ones_do(drive, way, time):
    slow, fast = 200**2 * 1000 / 2, 2000**2 * 6 * np.sqrt(np.pi / 2) / 2
    driver = drive(time, burst(time), way)
    assert driver.square * (1000 if way == "modes" else 1) == pytest.approx(slow + fast, rel=0.012)
    assert share_above(driver, 1 / 20) == pytest.approx(fast / (slow + fast), rel=0.005)
    if way != "modes":
        assert driver.amplitude == pytest.approx(np.abs(burst(EVEN)).max(), rel=0.005)
        # The burst's energy is a Gaussian about 1/6 Hz, which leaves 5e-4 of all past 0.248 Hz.
        assert 1 / driver.shortest_period == pytest.approx(0.248, rel=0.01)


def test_a_few_long_steps_are_no_gap(drive):
    time = np.r_[0:100:20, 100:140:0.1, 140:241:20]
    velocity = np.sin(2 * np.pi * time / 4) * (np.abs(time - 120) < 20)
    assert drive(time, velocity, "modes").square == pytest.approx(20 / 260, rel=0.01)


@pytest.mark.parametrize("way", ["inline", "series", "modes"])
def test_rows_in_close_pairs_add_nothing_to_the_spectrum(drive, way):
    time = (10.0 * np.arange(300)[:, None] + [0, 1e-5]).ravel()
    driver = drive(time, np.sin(2 * np.pi * time / 130), way)
    assert driver.square / (1 if way == "modes" else 2990) == pytest.approx(0.5, rel=1e-3)
    assert driver.shortest_period > 60


def test_a_spike_too_short_to_sample_is_refused(drive):
    with pytest.raises(InputError, match="too quick to follow"):
        drive([0, 500, 500 + 1e-5, 500 + 2e-5, 1000], [0, 0, 1e3, 0, 0])
