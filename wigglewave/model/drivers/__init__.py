"""Drivers: the twist at z = 0, v = radial_shape(r) * signal(t). `protocol` is their interface."""

import math
from functools import lru_cache

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Mode
from wigglewave.model.drivers.periodic import PeriodicDriver, modes_in
from wigglewave.model.drivers.power_law import power_law_driver
from wigglewave.model.drivers.protocol import Continuum, Driver
from wigglewave.model.drivers.record import record_driver
from wigglewave.model.drivers.transient import Pulse

__all__ = ["SHAPE_WAVE_NUMBER", "Continuum", "Driver", "driver_of", "radial_shape"]

#: Times 1/r0. `radial_shape` is close to J1 of this wave number, whose first zero is at r0.
SHAPE_WAVE_NUMBER = 3.83


@lru_cache(maxsize=8)
def driver_of(case: Case) -> Driver:
    keys = case.driver
    has_ramp = keys.ramp_time not in (0, type(keys).model_fields["ramp_time"].default)
    unused = ("driver.ramp_time has no effect on a pulse or a record",) if has_ramp else ()
    if keys.pulse_duration is not None:
        return Pulse(keys.amplitude, keys.pulse_duration, unused)
    if keys.series is not None:
        return record_driver(np.array(keys.series), unused)
    ramp_time = keys.ramp_time if case.numerics.start == "rest" else 0.0
    if keys.spectrum is not None:
        driver = power_law_driver(keys.spectrum, keys.amplitude, ramp_time)
    else:
        single = keys.model_dump(include={"period", "amplitude"})
        modes = keys.modes or (Mode.model_validate(single),)
        driver = PeriodicDriver(modes, ramp_time, (), _continuum_of_table(case))
    if keys.harmonics and driver.continuum:
        return PeriodicDriver(modes_in(keys.harmonics), ramp_time, (), driver.continuum)
    return driver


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
