"""A spectrum is a continuum, and a run's modes stand for it."""

import numpy as np
import pytest

from wigglewave import load_case
from wigglewave.model.drivers import driver_of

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
