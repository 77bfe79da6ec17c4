"""Drivers: the twist at z = 0, v = radial_shape(r) * signal(t). `protocol` is their interface."""

from functools import lru_cache

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Mode
from wigglewave.model.drivers.periodic import PeriodicDriver
from wigglewave.model.drivers.power_law import power_law_driver
from wigglewave.model.drivers.protocol import Driver

__all__ = ["Driver", "driver_of", "radial_shape"]


@lru_cache(maxsize=8)
def driver_of(case: Case) -> Driver:
    keys = case.driver
    if keys.spectrum is not None:
        return power_law_driver(keys.spectrum, keys.amplitude, keys.ramp_time)
    single = keys.model_dump(include={"period", "amplitude"})
    return PeriodicDriver(keys.modes or (Mode.model_validate(single),), keys.ramp_time)


def radial_shape(r: Array, tube_radius: float) -> Array:
    x = r / tube_radius
    return x * np.maximum(1 - x**2, 0)
