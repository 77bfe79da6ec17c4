"""Quadrature: Gauss-Legendre on an interval, and the trapezoidal rule."""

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
