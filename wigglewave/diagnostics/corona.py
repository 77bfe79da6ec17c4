"""Which part of a tube is its corona, and how much of the heat lies there."""

from functools import lru_cache, partial

import numpy as np
import scipy

from wigglewave.diagnostics.maps import Maps, heating_by_cause
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.constants import CORONA_FROM
from wigglewave.model.dissipation.term import Term
from wigglewave.model.quadrature import between_nodes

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
    breaks = np.append(tube.levels, transition_regions(tube))
    terms, found = {term.cause: term for term in tube.terms}, np.zeros(maps["heating"].shape)
    for cause, heating in heating_by_cause(case, maps).items():
        gaps = between_nodes(partial(_coefficient, tube, terms.get(cause)), z, breaks)
        whole, hot = (np.convolve(x, [1, 1]) for x in gaps)
        found += heating * (hot / whole)[:, None]
    return found


def _coefficient(tube: Background, term: Term | None, z: Array) -> Array:
    """Return a cause's coefficient, and the same where it is hot. Turbulence's is the density."""
    found = density = tube.stratification(z)
    if term:
        found = term.weight(tube, 0.0, z) * density ** (0 if term.is_isotropic else 2)
    found = found + 1e-200
    return np.array([found, found * is_corona(tube, z)])
