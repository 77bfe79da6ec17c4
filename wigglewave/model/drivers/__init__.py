"""Drivers: the twist at z = 0, v = radial_shape(r) * signal(t). `protocol` is their interface."""

from functools import lru_cache

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Mode
from wigglewave.model.drivers.periodic import PeriodicDriver
from wigglewave.model.drivers.power_law import power_law_driver
from wigglewave.model.drivers.protocol import Continuum, Driver
from wigglewave.model.drivers.transient import Pulse, TransientDriver, record_driver

__all__ = ["Continuum", "Driver", "driver_of", "radial_shape", "transient_of"]


@lru_cache(maxsize=8)
def driver_of(case: Case) -> Driver:
    keys = case.driver
    if (transient := transient_of(case)) is not None:
        return transient
    if keys.spectrum is not None:
        return power_law_driver(keys.spectrum, keys.amplitude, keys.ramp_time)
    single = keys.model_dump(include={"period", "amplitude"})
    return PeriodicDriver(keys.modes or (Mode.model_validate(single),), keys.ramp_time)


@lru_cache(maxsize=8)
def transient_of(case: Case) -> TransientDriver | None:
    """Return the driver if it is one that ends."""
    keys, usual = case.driver, type(case.driver).model_fields["ramp_time"].default
    unused = ("driver.ramp_time has no effect on a pulse or a record",) * (
        keys.ramp_time not in (0, usual)
    )
    if keys.pulse_duration is not None:
        return Pulse(keys.amplitude, keys.pulse_duration, unused)
    return None if keys.series is None else record_driver(np.array(keys.series), unused)


def radial_shape(r: Array, tube_radius: float) -> Array:
    x = r / tube_radius
    return x * np.maximum(1 - x**2, 0)
