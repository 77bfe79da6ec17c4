"""A direct solver for a rectangle of elements, by nested dissection.

The rectangle is halved again and again. Going back up, two halves are joined and every unknown
that no other part touches is eliminated, so all of the work is in dense LAPACK calls. On these
matrices that is several times quicker and smaller than a general sparse LU.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wigglewave.model.arrays import Array

FIELDS = 2
_BATCH = 8  # elements whose matrices are made in one go

#: Gives the matrices of a block of elements as [across, along, row, column]. Unknowns are ordered
#: by field, node across and node along, and one more column holds the right-hand side.
Matrices = Callable[[range, range], Array]
_Sides = tuple[bool, bool, bool, bool]  # whether others lie before and after a block, on each axis


class _Layout(NamedTuple):
    """How a block is put together. Unknowns are numbered within it, and then listed in order."""

    order: Array
    inner: int  # so many come first, and are eliminated
    #: For each half, where its rows go in the block's own order, as runs (from, to).
    runs: list[list[tuple[slice, slice]]]


def _halves(count: int) -> tuple[slice, slice]:
    return slice(0, count // 2), slice(count // 2, count)


def _rim(numbers: Array, sides: _Sides) -> Array:
    """The unknowns that a block shares, side by side, so that its parent finds them in runs."""
    edges = numbers[:, 0, :], numbers[:, -1, :], numbers[:, :, 0], numbers[:, :, -1]
    listed = np.concatenate([e.T.ravel()[: e.size * s] for e, s in zip(edges, sides, strict=True)])
    return np.asarray(listed[np.sort(np.unique(listed, return_index=True)[1])])


@lru_cache(maxsize=1024)
def _layout(counts: tuple[int, int], degree: int, sides: _Sides) -> _Layout:
    shape = FIELDS, counts[0] * degree + 1, counts[1] * degree + 1
    numbers = np.arange(np.prod(shape)).reshape(shape)
    kept, axis = _rim(numbers, sides), int(counts[1] > counts[0])
    parts = [numbers.ravel()]
    if counts != (1, 1):
        parts = []
        for k, half in enumerate(_halves(counts[axis])):
            shared = list(sides)
            shared[2 * axis + 1 - k] = True
            nodes = range(half.start * degree, half.stop * degree + 1)
            parts.append(_rim(numbers.take(nodes, axis + 1), tuple(shared)))  # type: ignore[arg-type]
    inner = parts[0][~np.isin(parts[0], kept)]  # only the line between two halves is new
    order, place = np.append(inner, kept), np.zeros(numbers.size, int)
    place[order] = np.arange(len(order))
    return _Layout(order, len(inner), [_runs(place[part]) for part in parts])


def _runs(places: Array) -> list[tuple[slice, slice]]:
    starts = np.append(0, 1 + np.flatnonzero(np.diff(places) != 1)).tolist()
    return [
        (slice(start, stop), slice(places[start], places[start] + stop - start))
        for start, stop in zip(starts, [*starts[1:], len(places)], strict=True)
    ]


class _Dissection:
    def __init__(self, counts: tuple[int, int], degree: int, matrices: Matrices) -> None:
        self._counts, self._degree, self._matrices = counts, degree, matrices
        self._eliminations: list[tuple[range, range, _Layout, Array]] = []
        self._condense(range(counts[0]), range(counts[1]), None)

    def _condense(self, across: range, along: range, batch: Array | None) -> Array:
        """Return the equations that a block of elements leaves for the unknowns on its rim."""
        counts, ends = (len(across), len(along)), self._counts
        sides = across.start > 0, across.stop < ends[0], along.start > 0, along.stop < ends[1]
        layout = _layout(counts, self._degree, sides)
        if batch is None and counts[0] * counts[1] <= _BATCH:
            batch = self._matrices(across, along)
        if batch is not None and counts == (1, 1):
            matrix = batch[0, 0].take(layout.order, 0).take(np.append(layout.order, -1), 1)
        else:
            parts, axis = [], int(counts[1] > counts[0])
            for half in _halves(counts[axis]):
                i, j = (slice(None), half) if axis else (half, slice(None))
                parts.append(
                    self._condense(across[i], along[j], None if batch is None else batch[i, j])
                )
            matrix = _joined(layout, parts)
        n = layout.inner
        solved = np.linalg.solve(matrix[:n, :n], matrix[:n, n:])
        self._eliminations.append((across, along, layout, solved))
        taken = matrix[n:, :n] @ solved
        return np.asarray(np.subtract(matrix[n:, n:], taken, out=taken))

    def substitute(self) -> Array:
        degree = self._degree
        values = np.zeros((FIELDS, *(count * degree + 1 for count in self._counts)), complex)
        while self._eliminations:
            across, along, (order, inner, _), solved = self._eliminations.pop()
            i, j = (slice(x.start * degree, x.stop * degree + 1) for x in (across, along))
            block = values[:, i, j].flat
            block[order[:inner]] = solved[:, -1] - solved[:, :-1] @ block[order[inner:]]
        return values


def _joined(layout: _Layout, parts: list[Array]) -> Array:
    matrix = np.zeros((len(layout.order), len(layout.order) + 1), complex)
    for part, runs in zip(parts, layout.runs, strict=True):
        for rows, to_rows in runs:
            matrix[to_rows, -1] += part[rows, -1]
            for columns, to_columns in runs:
                matrix[to_rows, to_columns] += part[rows, columns]
    return matrix


def solve(counts: tuple[int, int], degree: int, matrices: Matrices) -> Array:
    """Return the solution as [field, node across, node along], with each element's own nodes."""
    values = _Dissection(counts, degree, matrices).substitute()
    i, j = (np.add.outer(degree * np.arange(n), np.arange(degree + 1)).ravel() for n in counts)
    return np.asarray(values[:, i[:, None], j])
