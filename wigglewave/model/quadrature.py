"""Quadrature: Gauss-Legendre on an interval, and the trapezoidal rule."""

from collections.abc import Callable
from functools import cache

import numpy as np

from wigglewave.model.arrays import Array, Vector

_gauss_rule = cache(np.polynomial.legendre.leggauss)


def gauss_points(start: float, stop: float, count: int) -> Vector:
    """Return the nodes and the weights."""
    nodes, weights = _gauss_rule(count)
    return start + (stop - start) * (nodes + 1) / 2, (stop - start) * weights / 2


def running_trapezoid(values: Array, points: Array) -> Array:
    """Running integral over points whose spacing may jump."""
    return np.append(0.0, np.cumsum(np.diff(points) * (values[1:] + values[:-1]) / 2))


def between_nodes(profile: Callable[[Array], Array], z: Array, breaks: Array) -> Array:
    """Return the integral from each z to the next, of a profile that is smooth between `breaks`."""
    edges = np.union1d(z, breaks.clip(z[0], z[-1]))
    x, weights = gauss_points(0.0, 1.0, 4)
    pieces = np.diff(edges) * (profile(edges[:-1, None] + np.outer(np.diff(edges), x)) @ weights)
    return np.add.reduceat(pieces, np.searchsorted(edges, z[:-1]), axis=-1)
