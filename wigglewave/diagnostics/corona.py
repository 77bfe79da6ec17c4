"""Which part of a tube is its corona, and how much of the heat lies there."""

from functools import lru_cache

import numpy as np
import scipy

from wigglewave.diagnostics.maps import Maps, heating_by_cause
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.constants import CORONA_FROM
from wigglewave.model.quadrature import gauss_points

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


def hot_part(tube: Background, height: Array, below: Array) -> float:
    """Return the corona's heat, from a curve of the heat below each height that resolves it."""
    if not np.isfinite(below).all():
        return np.nan
    edges = np.union1d(transition_regions(tube).clip(*height[[0, -1]]), height[[0, -1]])
    is_hot = is_corona(tube, (edges[1:] + edges[:-1]) / 2)
    with np.errstate(over="ignore"):  # it takes the reciprocals of slopes that may be tiny
        return float(np.diff(scipy.interpolate.PchipInterpolator(height, below)(edges)) @ is_hot)


def hot_heating(case: Case, tube: Background, z: Array, maps: Maps) -> Array:
    """Return the corona's part of a run's heating, which is given as a mean in each row at z.

    Within the row that holds a transition region, ambipolar heating may fall by ten powers of ten.
    The wave hardly changes there, so a row's heat lies as the cause's own coefficient does, over
    the two gaps beside the row. The slope of b along a line goes as the density.
    """
    edges = np.union1d(z, np.append(tube.levels, transition_regions(tube)).clip(z[0], z[-1]))
    x, weights = gauss_points(0.0, 1.0, 4)
    points = edges[:-1, None] + np.outer(np.diff(edges), x)
    density, is_hot = tube.stratification(points), is_corona(tube, points)
    coefficients = {
        term.cause: term.weight(tube, 0.0, points) * density ** (0 if term.is_isotropic else 2)
        for term in tube.terms
    }

    def in_rows(values: Array) -> Array:
        gaps = np.add.reduceat(np.diff(edges) * (values @ weights), np.searchsorted(edges, z[:-1]))
        return np.convolve(gaps, [1, 1])

    found = np.zeros(maps["heating"].shape)
    for cause, heating in heating_by_cause(case, maps).items():
        lying = coefficients.get(cause, density) + 1e-200  # turbulence heats as the density
        found += heating * (in_rows(lying * is_hot) / in_rows(lying))[:, None]
    return found
