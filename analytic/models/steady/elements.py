"""Polynomials on Gauss-Lobatto nodes, in a row of elements along one coordinate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from wigglewave.model.arrays import Array, Points

_INSET = 1e-9  # of an element, so that a node on a kink or on the axis takes its own side's values
_GRADING = 5  # of neighbouring elements' widths, toward a singular point
_SNAP = 0.3  # of an element: how far an edge may move to lie on a kink


@cache
def _lobatto_nodes(degree: int) -> Array:
    """The inner ones are the roots of a Jacobi polynomial."""
    return np.concatenate([[-1.0], roots_jacobi(degree - 1, 1, 1)[0], [1.0]])


@dataclass(frozen=True)
class Elements:
    """Each element has its own copy of the nodes at its two ends. Local x runs from -1 to 1."""

    edges: Array
    degree: int

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def local(self) -> Array:
        return _lobatto_nodes(self.degree)

    @cached_property
    def to_modes(self) -> Array:
        """Turns the values at an element's nodes into Legendre coefficients."""
        return np.linalg.inv(legendre.legvander(self.local, self.degree))

    @cached_property
    def half_widths(self) -> Array:
        return np.diff(self.edges) / 2

    @cached_property
    def nodes(self) -> Array:
        inset = self.local * (1 - _INSET) + 1
        return (self.edges[:-1, None] + self.half_widths[:, None] * inset).ravel()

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

    def by_element(self, values: Array) -> Array:
        return values.reshape(*values.shape[:-1], len(self), self.degree + 1)

    def differentiate(self, values: Array) -> Array:
        """Return the derivative along the last axis."""
        slopes = self.by_element(values) @ self.derivative.T / self.half_widths[:, None]
        return np.asarray(slopes.reshape(values.shape))

    def accumulate(self, values: Array) -> Array:
        """Return the running integral along the last axis."""
        within = self.by_element(values) @ self._local_integrals(self.local).T
        within *= self.half_widths[:, None]
        before = np.cumsum(within[..., -1], axis=-1) - within[..., -1]
        return np.asarray((within + before[..., None]).reshape(values.shape))

    def share_before(self, cuts: Array) -> Array:
        """Return [cut, node] factors on `weights` that end an integral exactly at each cut."""
        x = np.clip((cuts[:, None] - self.edges[:-1]) / self.half_widths - 1, -1, 1)
        shares = self._local_integrals(x) / self._local_integrals(np.array(1.0))
        return np.asarray(shares.reshape(len(cuts), -1))

    def apply(self, matrix: Array, values: Array) -> Array:
        """Multiply each element's values, along the last axis, by one matrix."""
        found = values.reshape(-1, matrix.shape[1]) @ matrix.T
        return np.asarray(found.reshape(*values.shape[:-1], -1))

    def to_nodes_of(self, degree: int) -> Array:
        """Return the matrix that gives an element's values at the nodes of another degree."""
        return np.asarray(legendre.legvander(_lobatto_nodes(degree), self.degree) @ self.to_modes)

    def above(self, degree: int) -> Array:
        """Return the matrix that keeps only an element's polynomials above a degree."""
        high = slice(degree + 1, None)
        polynomials = legendre.legvander(self.local, self.degree)
        return np.asarray(polynomials[:, high] @ self.to_modes[high])

    def containing(self, points: Array) -> Array:
        return np.searchsorted(self.edges[1:-1], points)

    def locate(self, points: Array) -> tuple[Array, Array]:
        """Return each point's element, and the Legendre polynomials there as [point, degree]."""
        element = self.containing(points)
        x = np.clip((points - self.edges[element]) / self.half_widths[element] - 1, -1, 1)
        return element, legendre.legvander(x, self.degree)

    def read(self, values: Array, points: Array) -> Array:
        """Return values[line, node] at points[..., line]."""
        element, polynomials = self.locate(points)
        modes = self.by_element(values) @ self.to_modes.T
        return np.asarray((modes[np.arange(len(values)), element] * polynomials).sum(axis=-1))


class Piecewise:
    """Functions that are polynomials in each rectangle, given as [function, across, along]."""

    def __init__(self, sides: Sequence[Elements], values: Array) -> None:
        across, along = sides
        self._across, self._along, n = across, along, along.degree + 1
        blocks = along.apply(along.to_modes, values).reshape(len(values), len(across), n, -1, n)
        by_rectangle = blocks.transpose(1, 3, 2, 0, 4).reshape(-1, n, len(values) * n)
        self._modes = across.to_modes @ by_rectangle

    def __call__(self, foot: Array, along: Array) -> Array:
        """Return them at some points, as [function, point]."""
        (i, of_foot), (j, of_along) = self._across.locate(foot), self._along.locate(along)
        rectangle, n = i * len(self._along) + j, of_along.shape[1]
        order = np.argsort(rectangle, kind="stable")
        found = np.empty((len(order), self._modes.shape[2] // n), self._modes.dtype)
        for k in np.split(order, 1 + np.flatnonzero(np.diff(rectangle[order]))) * bool(len(order)):
            on_line = (of_foot[k] @ self._modes[rectangle[k[0]]]).reshape(len(k), -1, n)
            found[k] = np.einsum("pfn,pn->pf", on_line, of_along[k])
        return found.T


@dataclass(frozen=True)
class Demand:
    """How many elements are wanted up to each of some points, and where their edges may lie."""

    points: Array
    count: Array
    breaks: tuple[float, ...]  # which must be edges
    kinks: Array  # of the equilibrium, which should be edges if they can
    least_at_ends: Points = 0.0  # the width of the first element, and of the last
    narrowest: float = 0.0  # the width of an element beside any break

    def __mul__(self, factor: float) -> "Demand":
        return replace(self, count=factor * self.count)

    @cached_property
    def edges(self) -> Array:
        edges = [np.array([0.0])]
        for start, stop in pairwise(self.breaks):
            low, high = np.interp((start, stop), self.points, self.count)
            even = np.linspace(low, high, max(math.ceil(high - low - 1e-6), 1) + 1)
            inner = np.interp(even[1:-1], self.count, self.points)
            if len(self.kinks):
                moves = np.abs(even[1:-1, None] - np.interp(self.kinks, self.points, self.count))
                is_near = moves.min(axis=1) < _SNAP * (even[1] - even[0])
                inner = np.where(is_near, self.kinks[moves.argmin(axis=1)], inner)
            edges.append(np.append(inner, stop))
        found = np.concatenate(edges)
        is_clear = np.c_[found, found[-1] - found] >= self.least_at_ends
        is_clear = np.c_[is_clear, np.abs(found[:, None] - self.breaks) >= self.narrowest]
        return np.union1d(found[is_clear.all(axis=1)], self.breaks)

    def graded(self, point: float, side: int, shrinkage: float) -> "Demand":
        """Ask for elements that shrink in a geometric series toward one side of an edge."""
        edge = int(np.abs(self.edges - point).argmin())
        width = abs(self.edges[edge + side] - point)
        closer = point + side * width * np.geomspace(0.3 / shrinkage, 1, 12)
        points = np.union1d(self.points, closer)
        distance = np.clip(side * (points - point) / width, 0, 1)
        more = side * np.log1p((shrinkage - 1) * distance) / np.log(_GRADING)
        count = np.interp(points, self.points, self.count) + more - more[0]
        return replace(self, points=points, count=count)

    def split(self, pieces: Array) -> "Demand":
        """Ask for so many elements in place of each, graded within it as before."""
        points = np.union1d(self.points, self.edges)
        had, at_edges = (np.interp(x, self.points, self.count) for x in (points, self.edges))
        wanted = np.append(0.0, np.cumsum(pieces))
        return replace(self, points=points, count=np.interp(had, at_edges, wanted))
