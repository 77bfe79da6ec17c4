"""Density across the tube, rho_hat / rho0, as a function of q = psi / psi_b."""

from collections.abc import Callable

import numpy as np
import scipy

from wigglewave.model.arrays import Array
from wigglewave.model.case import Equilibrium

#: Maps q >= 0 to the relative density and its derivative in q.
Profile = Callable[[Array], tuple[Array, Array]]


def density_profile(equilibrium: Equilibrium) -> Profile:
    if equilibrium.profile_table is not None:
        return _tabulated(np.array(equilibrium.profile_table))
    outside = 1 / equilibrium.density_contrast

    def profile(q: Array) -> tuple[Array, Array]:
        paper = equilibrium.profile == "paper"
        shape, slope = _parabola(q) if paper else _smooth_step(q, equilibrium.step_width)
        return outside + (1 - outside) * shape, (1 - outside) * slope

    return profile


def profile_joints(equilibrium: Equilibrium) -> Array:
    """Return the q inside the tube at which one smooth piece of the profile meets the next."""
    if equilibrium.profile_table is not None:
        return np.array(equilibrium.profile_table)[:, 0] ** 2
    return np.array([(1 - equilibrium.step_width) ** 2] if equilibrium.profile == "step" else [])


def curvature_jumps(equilibrium: Equilibrium) -> Array:
    """Return at each joint the jump in d^2(rho)/dq^2, times the piece's width squared, over rho."""
    q, profile = profile_joints(equilibrium), density_profile(equilibrium)
    step = 1e-4 * (piece := np.diff(q, prepend=0.0))
    below, at, above = (profile(q + side * step)[1] for side in (-1, 0, 1))
    return np.asarray(1e4 * np.abs(above - 2 * at + below) * piece / profile(q)[0])


def _parabola(q: Array) -> tuple[Array, Array]:
    depth = np.maximum(1 - q, 0)
    return depth**2, -2 * depth


def _smooth_step(q: Array, width: float) -> tuple[Array, Array]:
    """1 in the core, falling to 0 over the outer `width` of the radius; twice differentiable."""
    radius = np.sqrt(np.maximum(q, 1e-300))
    depth = np.clip((1 - radius) / width, 0, 1)
    shape = depth**3 * (10 - 15 * depth + 6 * depth**2)
    return shape, -15 * (depth * (1 - depth)) ** 2 / (width * radius)


def _tabulated(table: Array) -> Profile:
    """Monotone cubic in q, so smooth on the axis; constant past the last row."""
    q_rows, density = table[:, 0] ** 2, table[:, 1]
    # A repeated last value levels the curve, which keeps the gradient continuous.
    levelled = np.append(q_rows, 2 * q_rows[-1]), np.append(density, density[-1])
    curve = scipy.interpolate.PchipInterpolator(*levelled)

    def profile(q: Array) -> tuple[Array, Array]:
        q = np.minimum(q, q_rows[-1])
        return curve(q), curve(q, 1)

    return profile
