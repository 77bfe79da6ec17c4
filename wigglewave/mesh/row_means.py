"""The density and the magnetic diffusivities that stand for a row, where a layer is thinner.

A transition region need not be resolved, since the wave is far longer. But each row must weigh as
much as the plasma around it, and heat as much. The slope of b along a line is proportional to the
density, so the heat that it makes goes as the mean of eta rho^2, not as eta at the node.
"""

from collections.abc import Callable

import numpy as np

from wigglewave.model.arrays import Array, B
from wigglewave.model.background import Background
from wigglewave.model.dissipation.term import Term
from wigglewave.model.quadrature import between_nodes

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


def diffusivity_factors(tube: Background, z: Array, dz: Array, density_factor: Array) -> Array:
    """Return each term's mean in a row over its value at the node, as [term, direction, row].

    The directions are across the lines, mixed, and along them, for which the mean is weighted by
    1, rho and rho^2. Every line takes the factors of the axis.
    """
    found, density = np.ones((len(tube.terms), 3, len(z))), density_factor * tube.stratification(z)
    for factors, term in zip(found, tube.terms, strict=True):
        if not (tube.has_thin_layers and term.field == B):
            continue
        at_nodes = term.diffusivity(tube, 0.0, z) + 1e-200 + 0 * z
        largest = np.max([at_nodes, np.roll(at_nodes, 1), np.roll(at_nodes, -1)], axis=0)
        for power in range(3):

            def weighted(z: Array, term: Term = term, power: int = power) -> Array:
                return (term.diffusivity(tube, 0.0, z) + 1e-200) * tube.stratification(z) ** power

            heat = dz * weighted(z) * _mean_over_node(tube, z, dz, weighted)
            weights = dz * density**power
            if power:
                heat = _capped(heat, _MOST_IN_A_ROW * largest * weights, density)
            factors[power] = heat / (at_nodes * weights)
    # With more of the mixed term, the heating could be negative.
    found[:, 1] = np.minimum(found[:, 1], np.sqrt(found[:, 0] * found[:, 2]))
    return found


def _capped(heat: Array, most: Array, density: Array) -> Array:
    """Move the heat that a row has in excess of `most` to its denser neighbour.

    The tenuous row above a transition region would otherwise need a huge diffusivity for its part
    of the heat, and that would also smooth the true corner which b has there.
    """
    rows, excess = np.arange(len(heat)), np.maximum(heat - most, 0.0)
    denser = rows + np.sign(np.gradient(density)).astype(int)
    return np.asarray(heat - excess + np.bincount(denser.clip(0, rows[-1]), excess, len(rows)))


def _mean_over_node(
    tube: Background, z: Array, dz: Array, profile: Callable[[Array], Array]
) -> Array:
    """Return a positive profile's mean in each row, over its value at the node.

    The integral between two nodes is shared equally between them, so that a jump in the profile
    excites no grid-scale oscillation. That smoothing is of second order. Taking away a sixth of the
    integrals' second difference restores fourth order, and is limited to keep them positive.
    """
    between = between_nodes(profile, z, tube.atmosphere.levels)
    most = np.minimum(between[1:], between[:-1]) / 3
    sharpened = between[1:-1] - np.diff(np.clip(np.diff(between) / 6, -most, most))
    found = np.ones_like(z)
    found[2:-2] = (sharpened[1:] + sharpened[:-1]) / (2 * dz * profile(z))[2:-2]
    return found
