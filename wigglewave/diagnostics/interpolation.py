"""Fourth-order interpolation from a rectangular mesh to scattered points."""

from typing import Any

import numpy as np
import scipy

from wigglewave.model.arrays import Array

STENCIL = 4


def cubic_weights(nodes: Array, x: Array) -> tuple[Array, Array]:
    """For each x, the first of four neighbouring nodes, and their Lagrange weights [4, point]."""
    interval = np.clip(np.searchsorted(nodes, x) - 1, 0, len(nodes) - 2)
    first = _stencils(nodes)[interval]
    return first, _lagrange_weights(nodes, first, x)


def cubic_matrix(nodes: Array, x: Array) -> Any:
    """Return the sparse matrix that takes values at the nodes to those at x."""
    first, weights = cubic_weights(nodes, x)
    places = np.tile(np.arange(len(x)), STENCIL), np.add.outer(np.arange(STENCIL), first).ravel()
    return scipy.sparse.csr_array((weights.ravel(), places), shape=(len(x), len(nodes)))


def _stencils(nodes: Array) -> Array:
    """Return the first node of each interval's stencil: the one whose weights are smallest.

    That is the centred one, except where the spacing jumps. A cubic through nodes that lie close
    together on the far side of such a jump would magnify any kink there.
    """
    middles = (nodes[1:] + nodes[:-1]) / 2
    firsts = np.clip(np.arange(len(middles)) - np.array([[1], [0], [2]]), 0, len(nodes) - STENCIL)
    sizes = [np.abs(_lagrange_weights(nodes, first, middles)).sum(axis=0) for first in firsts]
    return np.asarray(np.choose(np.argmin(sizes, axis=0), firsts))


def _lagrange_weights(nodes: Array, first: Array, x: Array) -> Array:
    near = [nodes[first + k] for k in range(STENCIL)]
    weights = np.ones((STENCIL, len(x)))
    for k in range(STENCIL):
        for other in range(STENCIL):
            if other != k:
                weights[k] *= (x - near[other]) / (near[k] - near[other])
    return weights


class Interpolator:
    """Weights found once and applied to many maps.

    Unlike SciPy's splines it is local, so a large map can be read from a file band by band.
    """

    def __init__(self, rows: Array, columns: Array, at_row: Array, at_column: Array) -> None:
        first_row, row_weights = cubic_weights(rows, at_row)
        first_column, column_weights = cubic_weights(columns, at_column)
        offsets = np.add.outer(np.arange(STENCIL) * len(columns), np.arange(STENCIL)).ravel()
        indices = np.add.outer(first_row * len(columns) + first_column, offsets)
        weights = np.einsum("ap,bp->pab", row_weights, column_weights, order="C")
        starts = np.arange(len(at_row) + 1) * STENCIL**2
        shape = (len(at_row), len(rows) * len(columns))
        entries = weights.ravel(), indices.ravel(), starts
        self._matrix = scipy.sparse.csr_array(entries, shape=shape)

    def __call__(self, values: Array) -> Array:
        if np.iscomplexobj(values):  # SciPy would make a complex copy of the matrix
            return self(values.real) + 1j * self(values.imag)
        return np.asarray(self._matrix @ values.ravel())
