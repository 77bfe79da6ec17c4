"""Where a case's nodes lie. The solver and the analytic models put their maps on the same ones."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case


def radial_nodes(case: Case, count: int) -> Array:
    """Return the first `count` nodes, of which nr + 1 are physical."""
    return case.grid.r_max * (np.arange(count) / case.grid.nr)


def vertical_nodes(case: Case, count: int, density_of: Callable[[Case], Any]) -> tuple[Array, ...]:
    """Return z, dz/dj and d ln(dz)/dj at the first `count` nodes, of which nz + 1 are physical.

    If the grid is stretched, they are spaced by a spline of the wanted rows per metre.
    """
    top, nz = case.grid.z_max, case.grid.nz
    share = np.arange(count) / nz
    if not case.grid.stretch:
        return top * share, np.full(count, top / nz), np.zeros(count)
    z, per_share, log_slope = nodes_of(density_of(case), top, share)
    z[0], z[nz] = 0.0, top
    return z, per_share / nz, -log_slope * per_share / nz


def nodes_of(density: Any, end: float, shares: Array) -> tuple[Array, ...]:
    """Return the x at which the integral of `density` is each share of its value at `end`.

    `density` is a spline of nodes per unit x. Also returns dx/d(share) and d ln(density)/dx there.
    """
    running = density.antiderivative()
    wanted = shares * running(end)
    nodes = np.interp(wanted, running(density.x), density.x)
    for _ in range(3):  # Newton's method
        nodes -= (running(nodes) - wanted) / density(nodes)
    return nodes, running(end) / density(nodes), density(nodes, 1) / density(nodes)
