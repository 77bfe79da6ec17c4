"""Quadrature: Gauss-Legendre on an interval or a row of panels, and the trapezoidal rule."""

from functools import cache
from itertools import pairwise

import numpy as np

from wigglewave.model.arrays import Array, Vector

_FEWEST_IN_A_PANEL = 8  # exact for the square of a polynomial of degree 7

_gauss_rule = cache(np.polynomial.legendre.leggauss)


def gauss_points(start: float, stop: float, count: int) -> Vector:
    """Return the nodes and the weights."""
    nodes, weights = _gauss_rule(count)
    return start + (stop - start) * (nodes + 1) / 2, (stop - start) * weights / 2


def panel_points(edges: Array, total: int) -> Vector:
    """Return the same number of nodes and weights in each panel, and `total` or more in all."""
    count = max(_FEWEST_IN_A_PANEL, -(-total // (len(edges) - 1)))
    nodes, weights = np.hstack([gauss_points(*panel, count) for panel in pairwise(edges)])
    return nodes, weights


def running_trapezoid(values: Array, points: Array) -> Array:
    """Running integral over points whose spacing may jump."""
    return np.append(0.0, np.cumsum(np.diff(points) * (values[1:] + values[:-1]) / 2))
