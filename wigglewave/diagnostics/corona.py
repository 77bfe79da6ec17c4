"""Which part of a tube is its corona, and how much of the heat lies there."""

from functools import lru_cache

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.constants import CORONA_FROM

_BISECTIONS = 40


def has_temperature(tube: Background) -> bool:
    return tube.atmosphere.temperature(0.0) is not None


def is_corona(tube: Background, z: Array) -> Array:
    return np.asarray(tube.atmosphere.temperature(z)) >= CORONA_FROM


@lru_cache(maxsize=4)
def transition_regions(tube: Background) -> Array:
    """Return each z at which the temperature passes that from which the corona counts."""
    if not has_temperature(tube):
        return np.zeros(0)
    z = np.union1d(tube.levels.clip(0, tube.top), [0.0, tube.top])
    k = np.flatnonzero(np.diff(is_corona(tube, z)))
    low, high = z[:-1][k], z[1:][k]
    for _ in range(_BISECTIONS * bool(len(k))):
        is_before = is_corona(tube, middle := (low + high) / 2) == is_corona(tube, low)
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return np.asarray(high)
