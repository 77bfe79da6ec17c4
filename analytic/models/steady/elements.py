"""Polynomials on Gauss-Lobatto nodes, in a row of elements along one coordinate."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from wigglewave.model.arrays import Array

_INSET = 1e-7  # of an element, so that a node on a kink or on the axis takes its own side's values
_GAP = 2e-4  # of an element


@dataclass(frozen=True)
class Elements:
    """Each element has its own copy of the nodes at its two ends. Local x runs from -1 to 1."""

    edges: Array
    degree: int

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def local(self) -> Array:
        """The Gauss-Lobatto nodes. The inner ones are the roots of a Jacobi polynomial."""
        return np.concatenate([[-1.0], roots_jacobi(self.degree - 1, 1, 1)[0], [1.0]])

    @cached_property
    def to_modes(self) -> Array:
        """Turns the values at an element's nodes into Legendre coefficients."""
        return np.linalg.inv(legendre.legvander(self.local, self.degree))

    @cached_property
    def half_widths(self) -> Array:
        return np.diff(self.edges) / 2

    def _spread(self, local: Array) -> Array:
        return (self.edges[:-1, None] + self.half_widths[:, None] * (local + 1)).ravel()

    @cached_property
    def nodes(self) -> Array:
        return self._spread(self.local * (1 - _INSET))

    @cached_property
    def weights(self) -> Array:
        return np.outer(self.half_widths, self._local_integrals(np.array(1.0))).ravel()

    @cached_property
    def derivative(self) -> Array:
        """d/dx at an element's nodes."""
        return np.asarray(legendre.legval(self.local, legendre.legder(self.to_modes)).T)

    def _local_integrals(self, x: Array) -> Array:
        """The integral of each node's polynomial from -1 to x, along a new last axis."""
        return np.moveaxis(legendre.legval(x, legendre.legint(self.to_modes, lbnd=-1)), 0, -1)

    def _by_element(self, values: Array) -> Array:
        return values.reshape(*values.shape[:-1], len(self), self.degree + 1)

    def differentiate(self, values: Array) -> Array:
        """Return the derivative along the last axis."""
        slopes = self._by_element(values) @ self.derivative.T / self.half_widths[:, None]
        return np.asarray(slopes.reshape(values.shape))

    def accumulate(self, values: Array) -> Array:
        """Return the running integral along the last axis."""
        within = self._by_element(values) @ self._local_integrals(self.local).T
        within *= self.half_widths[:, None]
        before = np.cumsum(within[..., -1], axis=-1) - within[..., -1]
        return np.asarray((within + before[..., None]).reshape(values.shape))

    def share_before(self, cuts: Array) -> Array:
        """Return [cut, node] factors on `weights` that end an integral exactly at each cut."""
        x = np.clip((cuts[:, None] - self.edges[:-1]) / self.half_widths - 1, -1, 1)
        shares = self._local_integrals(x) / self._local_integrals(np.array(1.0))
        return np.asarray(shares.reshape(len(cuts), -1))

    def truncate(self, values: Array, degree: int) -> Array:
        """Return the values without their polynomials above a degree, along the last axis."""
        low = legendre.legvander(self.local, degree) @ self.to_modes[: degree + 1]
        return np.asarray((self._by_element(values) @ low.T).reshape(values.shape))

    def even_points(self, count: int) -> Array:
        """Return evenly spaced points that cut each element into `count` parts."""
        return self._spread(_evenly(count))

    def resample(self, values: Array, count: int) -> Array:
        """Return the values at `even_points`, along the first of two axes."""
        matrix = legendre.legvander(_evenly(count), self.degree) @ self.to_modes
        reals = np.ascontiguousarray(values).view(float)  # a complex number is two columns
        found = matrix @ reals.reshape(len(self), self.degree + 1, -1)
        return np.asarray(found.reshape(-1, reals.shape[1]).view(values.dtype))


def _evenly(count: int) -> Array:
    """An edge belongs to the element before it, and the next begins just after.

    So interpolation keeps to one side of a jump, such as the heating has at the driver's edge.
    """
    return np.linspace(-1 + 2 * _GAP, 1, count + 1)


@dataclass(frozen=True)
class Demand:
    """How many nodes are wanted up to each of some points, and points that must be edges."""

    points: Array
    nodes: Array
    breaks: tuple[float, ...]

    def __mul__(self, factor: float) -> "Demand":
        return Demand(self.points, factor * self.nodes, self.breaks)

    def elements(self, degree: int) -> Elements:
        edges = [np.array([0.0])]
        for start, stop in pairwise(self.breaks):
            low, high = np.interp((start, stop), self.points, self.nodes)
            count = max(math.ceil((high - low) / degree), 1)
            inner = np.interp(np.linspace(low, high, count + 1)[1:-1], self.nodes, self.points)
            edges.append(np.append(inner, stop))
        return Elements(np.concatenate(edges), degree)

    def reshared(self, elements: Elements, splits: Array) -> "Demand":
        """Ask for `splits` elements in place of each, graded within it as before."""
        points = np.union1d(self.points, elements.edges)
        had, at_edges = (np.interp(x, self.points, self.nodes) for x in (points, elements.edges))
        wanted = elements.degree * np.append(0.0, np.cumsum(splits))
        return Demand(points, np.interp(had, at_edges, wanted), self.breaks)
