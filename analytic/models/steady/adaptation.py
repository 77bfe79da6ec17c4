"""Moving the elements to where the last solution shows that they are needed.

Between the base and a transition region each line rings at its own periods. Rays cannot foresee
the fine structure across the lines that results, but a solution's highest polynomials show it.
"""

from typing import NamedTuple

import numpy as np

from analytic.models.steady.elements import Demand, Elements
from analytic.models.steady.mesh import Mesh
from wigglewave.model.arrays import Array

_GOAL, _LEAST_GAIN = 0.006, 3  # for the largest tail of the next mesh
_ORDER = 2.7  # at which a tail that is still large falls with its element's width
_FAINT = 0.001  # of the power at the base; a weaker wave is not judged against itself
# Errors along a line pile up, so there every element shrinks, whatever its tail.
_SPLITS_ACROSS, _SPLITS_ALONG = (0.8, 5.0), (1.3, 4.0)


class Tails(NamedTuple):
    """For each element, the amplitude of the two highest polynomials over that of the wave."""

    across: Array
    along: Array

    @property
    def largest(self) -> float:
        return float(max(self.across.max(), self.along.max()))


def tails_of(mesh: Mesh, values: Array, admittance: Array) -> Tails:
    """`values` is [..., node across, node along], and carries the power admittance |values|^2."""

    def power(of: Array) -> Array:
        return np.asarray((admittance * np.abs(of) ** 2).reshape(-1, *of.shape[-2:]).sum(axis=0))

    def tail(elements: Elements, of: Array) -> Array:
        return of - elements.truncate(of, elements.degree - 2)

    carried, nodes = power(values).sum(axis=0), mesh.along.degree + 1
    carried = carried + _FAINT * carried[0]
    across = power(tail(mesh.across, values.swapaxes(-1, -2)).swapaxes(-1, -2)) / carried
    along = power(tail(mesh.along, values)) / carried
    return Tails(
        np.sqrt(across.mean(axis=1).reshape(-1, nodes).sum(axis=1)),
        np.sqrt(along.sum(axis=0).reshape(-1, nodes).mean(axis=1)),
    )


def adapted(mesh: Mesh, tails: Tails) -> Mesh:
    """Return a mesh on which every element should have the same, smaller tail."""
    goal = min(tails.largest / _LEAST_GAIN, _GOAL)

    def demand(old: Demand, elements: Elements, tail: Array, splits: tuple[float, float]) -> Demand:
        return old.reshared(elements, np.clip((tail / goal) ** (1 / _ORDER), *splits))

    return mesh.with_demands(
        demand(mesh.demands[0], mesh.across, tails.across, _SPLITS_ACROSS),
        demand(mesh.demands[1], mesh.along, tails.along, _SPLITS_ALONG),
    )
