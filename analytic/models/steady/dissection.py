"""A direct solver for a rectangle of elements, by nested dissection.

The rectangle is halved again and again. Going back up, two halves are joined and every unknown
that no other part touches is eliminated, so all of the work is in dense LAPACK calls. On these
matrices that is several times quicker and smaller than a general sparse LU.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wigglewave.model.arrays import Array

FIELDS = 2
_BATCH = 24  # elements whose matrices are made in one go

#: Gives the matrices of a block of elements as [across, along, row, column]. Unknowns are ordered
#: by field, node across and node along, and one more column holds the right-hand side.
Matrices = Callable[[range, range], Array]


class _Part(NamedTuple):
    """The equations that a block of elements leaves for the unknowns on its rim."""

    unknowns: Array
    matrix: Array


class _Dissection:
    def __init__(self, counts: tuple[int, int], degree: int, matrices: Matrices) -> None:
        self._degree, self._matrices = degree, matrices
        self._shape = (FIELDS, counts[0] * degree + 1, counts[1] * degree + 1)
        self._numbers = np.arange(np.prod(self._shape)).reshape(self._shape)
        self._place = np.zeros(self._numbers.size, int)
        self._eliminations: list[tuple[Array, Array, Array]] = []
        self._condense(range(counts[0]), range(counts[1]), None)

    def _nodes(self, elements: range) -> slice:
        return slice(elements.start * self._degree, elements.stop * self._degree + 1)

    def _condense(self, across: range, along: range, batch: Array | None) -> _Part:
        if batch is None and len(across) * len(along) <= _BATCH:
            batch = self._matrices(across, along)
        if batch is not None and len(across) == len(along) == 1:
            unknowns = self._numbers[:, self._nodes(across), self._nodes(along)].ravel()
            return self._eliminate([_Part(unknowns, batch[0, 0])], across, along)
        parts, axis = [], int(len(along) > len(across))
        middle = len((across, along)[axis]) // 2
        for half in (slice(middle), slice(middle, None)):
            i, j = (slice(None), half) if axis else (half, slice(None))
            parts.append(
                self._condense(across[i], along[j], None if batch is None else batch[i, j])
            )
        return self._eliminate(parts, across, along)

    def _rim(self, across: range, along: range) -> Array:
        """The unknowns that this block shares with others."""
        i, j = self._nodes(across), self._nodes(along)
        block = self._numbers[:, i, j]
        shared = np.zeros(block.shape[1:], bool)
        shared[0] |= i.start > 0
        shared[-1] |= i.stop < self._shape[1]
        shared[:, 0] |= j.start > 0
        shared[:, -1] |= j.stop < self._shape[2]
        return np.asarray(block[:, shared].ravel())

    def _eliminate(self, parts: list[_Part], across: range, along: range) -> _Part:
        kept = self._rim(across, along)
        inner = np.setdiff1d(np.concatenate([part.unknowns for part in parts]), kept)
        count, size = len(inner), len(inner) + len(kept)
        self._place[inner], self._place[kept] = np.arange(count), np.arange(count, size)
        matrix = np.zeros((size, size + 1), complex)
        for part in parts:
            rows = self._place[part.unknowns]
            matrix[np.ix_(rows, np.append(rows, size))] += part.matrix
        solved = np.linalg.solve(matrix[:count, :count], matrix[:count, count:])
        self._eliminations.append((inner, kept, solved))
        return _Part(kept, matrix[count:, count:] - matrix[count:, :count] @ solved)

    def substitute(self) -> Array:
        values = np.zeros(self._numbers.size, complex)
        while self._eliminations:
            inner, kept, solved = self._eliminations.pop()
            values[inner] = solved[:, -1] - solved[:, :-1] @ values[kept]
        return values.reshape(self._shape)


def solve(counts: tuple[int, int], degree: int, matrices: Matrices) -> Array:
    """Return the solution as [field, node across, node along], with each element's own nodes."""
    values = _Dissection(counts, degree, matrices).substitute()
    i, j = (np.add.outer(degree * np.arange(n), np.arange(degree + 1)).ravel() for n in counts)
    return np.asarray(values[:, i[:, None], j])
