"""The density and the magnetic diffusivities that stand for a row, where a layer is thinner.

A transition region need not be resolved, since the wave is far longer. But each row must weigh as
much as the plasma around it, and heat as much. The slope of b along a line is proportional to the
density, so the heat that it makes goes as the mean of eta rho^2, not as eta at the node.
"""

from collections.abc import Callable

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.collisions import diffusivities, magnetic_causes
from wigglewave.model.quadrature import gauss_points

#: The cause and the power of rho in each mean: across the lines, mixed, along them, and eta_A's.
_MEANS = (("ohmic", 0), ("ohmic", 1), ("ohmic", 2), ("ambipolar", 2))
_MOST_IN_A_ROW = 1.5  # times the largest diffusivity at its own node and the two beside it


def density_factors(tube: Background, z: Array, dz: Array) -> tuple[Array, Array]:
    """Return each row's density over that at its node, and what that adds to d ln(rho)/dz."""
    extra_gradient = np.zeros_like(z)
    if not tube.has_thin_layers:
        return np.ones_like(z), extra_gradient
    factor = _mean_over_node(tube, z, dz, tube.stratification)
    logs = np.log(tube.stratification(z) * factor)
    slope = (8 * (logs[3:-1] - logs[1:-3]) - (logs[4:] - logs[:-4])) / (12 * dz[2:-2])
    extra_gradient[2:-2] = slope - tube.log_stratification_gradient(z[2:-2])
    return factor, extra_gradient


def diffusivity_factors(case: Case, z: Array, dz: Array, density_factor: Array) -> Array:
    """Return the `_MEANS` over their values at the nodes, as [mean, row]. Lines share the axis'."""
    tube, found = Background.of(case), np.ones((len(_MEANS), len(z)))
    density = density_factor * tube.stratification(z)
    for factor, (cause, power) in zip(found, _MEANS, strict=True):
        if tube.has_thin_layers and cause in magnetic_causes(case):

            def weighted(z: Array, cause: str = cause, power: int = power) -> Array:
                return diffusivities(case, 0.0, z)[cause] * tube.stratification(z) ** power + 1e-200

            heat = dz * weighted(z) * _mean_over_node(tube, z, dz, weighted)
            at_nodes, weights = weighted(z) / tube.stratification(z) ** power, dz * density**power
            if power:
                largest = np.max([at_nodes, np.roll(at_nodes, 1), np.roll(at_nodes, -1)], axis=0)
                heat = _passed_down(heat, _MOST_IN_A_ROW * largest * weights, density)
            factor[:] = heat / (at_nodes * weights)
    found[1] = np.minimum(found[1], np.sqrt(found[0] * found[2]))  # so that no heat is negative
    return found


def _passed_down(heat: Array, most: Array, density: Array) -> Array:
    """Give what a row has over `most` to its denser neighbour.

    A light row above a jump would need a huge diffusivity, and would then damp the kink in b too.
    """
    rows, excess = np.arange(len(heat)), np.maximum(heat - most, 0.0)
    denser = rows + np.sign(np.gradient(density)).astype(int)
    return np.asarray(heat - excess + np.bincount(denser.clip(0, rows[-1]), excess, len(rows)))


def _mean_over_node(
    tube: Background, z: Array, dz: Array, profile: Callable[[Array], Array]
) -> Array:
    """Return a positive profile's mean in each row, over its value at the node.

    The integral between two nodes is shared equally between them. Then a jump has no part that
    alternates from row to row, which would turn some of the wave into a sawtooth. Beforehand a
    sixth of the second difference is taken away, for fourth order, as far as all stay positive.
    """
    edges = np.union1d(z, tube.atmosphere.levels.clip(z[0], z[-1]))
    x, weights = gauss_points(0.0, 1.0, 4)
    pieces = np.diff(edges) * (profile(edges[:-1, None] + np.outer(np.diff(edges), x)) @ weights)
    between = np.add.reduceat(pieces, np.searchsorted(edges, z[:-1]))
    most = np.minimum(between[1:], between[:-1]) / 3
    sharpened = between[1:-1] - np.diff(np.clip(np.diff(between) / 6, -most, most))
    found = np.ones_like(z)
    found[2:-2] = (sharpened[1:] + sharpened[:-1]) / (2 * dz * profile(z))[2:-2]
    return found
