"""Fourth-order interpolation from a rectangular mesh to scattered points."""

import numpy as np

from wigglewave.model.arrays import Array

STENCIL = 4


def cubic_weights(nodes: Array, x: Array) -> tuple[Array, Array]:
    """For each x, the first of four neighbouring nodes, and their Lagrange weights [4, point]."""
    first = np.clip(np.searchsorted(nodes, x) - STENCIL // 2, 0, len(nodes) - STENCIL)
    near = [nodes[first + k] for k in range(STENCIL)]
    weights = np.ones((STENCIL, len(x)))
    for k in range(STENCIL):
        for other in range(STENCIL):
            if other != k:
                weights[k] *= (x - near[other]) / (near[k] - near[other])
    return first, weights


class Interpolator:
    """Weights found once and applied to many maps.

    Unlike SciPy's splines it is local, so a large map can be read from a file band by band.
    """

    def __init__(self, rows: Array, columns: Array, at_row: Array, at_column: Array) -> None:
        from scipy.sparse import csr_array  # only the rank that writes the curves pays for it

        first_row, row_weights = cubic_weights(rows, at_row)
        first_column, column_weights = cubic_weights(columns, at_column)
        offsets = np.add.outer(np.arange(STENCIL) * len(columns), np.arange(STENCIL)).ravel()
        indices = np.add.outer(first_row * len(columns) + first_column, offsets)
        weights = np.einsum("ap,bp->pab", row_weights, column_weights, order="C")
        starts = np.arange(len(at_row) + 1) * STENCIL**2
        shape = (len(at_row), len(rows) * len(columns))
        self._matrix = csr_array((weights.ravel(), indices.ravel(), starts), shape=shape)

    def __call__(self, values: Array) -> Array:
        if np.iscomplexobj(values):  # SciPy would make a complex copy of the matrix
            return self(values.real) + 1j * self(values.imag)
        return np.asarray(self._matrix @ values.ravel())
