"""Drivers: the twist at z = 0, v = radial_shape(r) * signal(t). `protocol` is their interface."""

import cmath
import math
from functools import lru_cache

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Mode
from wigglewave.model.drivers.periodic import PeriodicDriver, modes_in
from wigglewave.model.drivers.power_law import power_law
from wigglewave.model.drivers.protocol import Continuum, Driver
from wigglewave.model.drivers.record import record_driver
from wigglewave.model.drivers.transient import Pulse

__all__ = ["Continuum", "Driver"]

#: Times 1/r0. `radial_shape` is close to J1 of this wave number, whose first zero is at r0.
SHAPE_WAVE_NUMBER = 3.83


@lru_cache(maxsize=8)
def driver_of(case: Case) -> Driver:
    """Where a loop is driven at both feet, `drives_of` says how much of this each one takes."""
    keys, amplitude = case.driver, max(case.driver.amplitude, case.driver.far_amplitude)
    has_ramp = keys.ramp_time not in (0, type(keys).model_fields["ramp_time"].default)
    unused = ("driver.ramp_time has no effect on a pulse or a record",) if has_ramp else ()
    if keys.pulse_duration is not None:
        return Pulse(amplitude, keys.pulse_duration, unused)
    if keys.series is not None:
        return record_driver(np.array(keys.series), unused)
    if keys.spectrum is not None:
        modes, warnings, continuum = power_law(keys.spectrum, amplitude)
    else:
        modes = keys.modes or (
            Mode.model_validate({"period": keys.period, "amplitude": amplitude}),
        )
        warnings, continuum = (), _continuum_of_table(case)
    if keys.harmonics and continuum:
        modes = modes_in(keys.harmonics)
    ramp_time = keys.ramp_time if case.numerics.start == "rest" else 0.0
    return PeriodicDriver(modes, ramp_time, warnings, continuum, keys.far_beat)


def drives_of(case: Case) -> tuple[complex, complex]:
    """Return the factors on the driver at z = 0, and at the far foot."""
    if not (keys := case.driver).far_amplitude:
        return 1.0, 0.0
    whole = driver_of(case).amplitude
    near = 1.0 if keys.modes or keys.series else keys.amplitude / whole
    return near, cmath.rect(keys.far_amplitude / whole, keys.far_phase)


def has_independent_feet(case: Case) -> bool:
    """Return whether two drivers of several periods meet, whose powers then add."""
    return all(drives_of(case)) and len(driver_of(case).sines) > 1


@lru_cache(maxsize=8)
def drivers_at_the_feet(case: Case) -> tuple[Driver, Driver]:
    """Return what a run drives at z = 0, and at the far foot."""
    driver, (near, far) = driver_of(case), drives_of(case)
    return driver.times(near), driver.times(far, case.driver.far_beat)


def _continuum_of_table(case: Case) -> Continuum | None:
    """Return the table's spectrum, unless the modes were since changed to another total power."""
    if not (case.driver.table_spectrum and case.driver.modes):
        return None
    found = Continuum(*np.transpose(case.driver.table_spectrum))
    power = sum(mode.amplitude**2 / 2 for mode in case.driver.modes)
    return found if math.isclose(found.total, power) else None


def radial_shape(r: Array, tube_radius: float) -> Array:
    x = r / tube_radius
    return x * np.maximum(1 - x**2, 0)
