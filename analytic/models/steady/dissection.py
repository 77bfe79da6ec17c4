"""A direct solver for a rectangle of elements, by nested dissection.

The rectangle is halved again and again. Going back up, two halves are joined and every unknown
that no other part touches is eliminated, so all of the work is in dense LAPACK calls. On these
matrices that is several times quicker and smaller than a general sparse LU. Blocks of one shape are
worked on together, as a stack of matrices.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wigglewave.model.arrays import Array

_BYTES_AT_A_TIME = 1_000_000  # of a stack of matrices, so that it stays in the cache

#: Gives the matrices of elements (across[k], along[k]) as [k, row, column]. Unknowns are ordered
#: by field, node across and node along, and one more column holds the right-hand side.
Matrices = Callable[[Array, Array], Array]
Pair = tuple[int, int]  # across the lines, and along them
_Sides = tuple[bool, bool, bool, bool]  # whether others lie before and after a block, on each axis


class _Shape(NamedTuple):
    """All that the work on a block of elements depends on."""

    across: int
    along: int
    sides: _Sides

    @property
    def axis(self) -> int:
        """The one that is cut."""
        return int(self.along > self.across)

    def halves(self) -> Iterator[tuple["_Shape", tuple[int, int]]]:
        """Yield the shape of each, and its first element within the block."""
        count = (self.across, self.along)[self.axis]
        for k, (start, size) in enumerate(
            [(0, count // 2), (count // 2, count - count // 2)] * (count > 1)
        ):
            a, b, c, d = (side or n == 2 * self.axis + 1 - k for n, side in enumerate(self.sides))
            if self.axis:
                yield _Shape(self.across, size, (a, b, c, d)), (0, start)
            else:
                yield _Shape(size, self.along, (a, b, c, d)), (start, 0)


class _Layout(NamedTuple):
    """How a block is put together. Its unknowns are listed as [field, node across, node along]."""

    unknowns: tuple[Array, ...]
    order: Array  # the same as flat indices within the block
    inner: int  # so many come first, and are eliminated
    #: For each half, where its rows go in the block's own order, as runs (from, to).
    runs: list[list[tuple[slice, slice]]]


def _rim(numbers: Array, sides: _Sides) -> Array:
    """The unknowns that a block shares, side by side, so that its parent finds them in runs."""
    edges = numbers[:, 0, :], numbers[:, -1, :], numbers[:, :, 0], numbers[:, :, -1]
    listed = np.concatenate([e.T.ravel()[: e.size * s] for e, s in zip(edges, sides, strict=True)])
    return np.asarray(listed[np.sort(np.unique(listed, return_index=True)[1])])


@lru_cache(maxsize=1024)
def _layout(shape: _Shape, degrees: Pair, fields: int) -> _Layout:
    p, q = degrees
    nodes = fields, shape.across * p + 1, shape.along * q + 1
    numbers = np.arange(np.prod(nodes)).reshape(nodes)
    kept = _rim(numbers, shape.sides)
    parts = [
        _rim(numbers[:, i * p :, j * q :][:, : x.across * p + 1, : x.along * q + 1], x.sides)
        for x, (i, j) in shape.halves()
    ] or [numbers.ravel()]
    inner = parts[0][~np.isin(parts[0], kept)]  # only the line between two halves is new
    order, place = np.append(inner, kept), np.zeros(numbers.size, int)
    place[order] = np.arange(len(order))
    runs = [_runs(place[part]) for part in parts]
    return _Layout(np.unravel_index(order, nodes), order, len(inner), runs)


def _runs(places: Array) -> list[tuple[slice, slice]]:
    starts = np.append(0, 1 + np.flatnonzero(np.diff(places) != 1)).tolist()
    return [
        (slice(start, stop), slice(places[start], places[start] + stop - start))
        for start, stop in zip(starts, [*starts[1:], len(places)], strict=True)
    ]


@dataclass
class _Stack:
    """The blocks of one shape."""

    layout: _Layout
    corners: list[tuple[int, int]] = field(default_factory=list)  # each block's first element
    #: The stack that holds each half of these blocks, and the place of the first of them in it.
    halves: list[tuple["_Stack", int]] = field(default_factory=list)
    readers: int = 0  # stacks that have yet to join these blocks
    rims: Array = field(init=False)  # the equations that are left for the unknowns they share
    eliminated: Array = field(init=False)  # the other unknowns, in terms of those

    def condense(self, matrices: Matrices) -> None:
        count, size, n = len(self.corners), len(self.layout.order), self.layout.inner
        self.eliminated = np.empty((count, n, size - n + 1), complex)
        self.rims = np.empty((count, size - n, size - n + 1), complex)
        step = max(_BYTES_AT_A_TIME // (16 * size**2), 1)
        for some in (slice(k, min(k + step, count)) for k in range(0, count, step)):
            matrix = self._joined(some) if self.halves else self._elements(some, matrices)
            # With rows of one size, a stiff field's row is not taken as the other field's pivot.
            matrix[:, :n] *= 1 / np.abs(matrix[:, :n, :n].view(float)).max(axis=2, keepdims=True)
            self.eliminated[some] = np.linalg.solve(matrix[:, :n, :n], matrix[:, :n, n:])
            np.matmul(matrix[:, n:, :n], self.eliminated[some], out=self.rims[some])
            np.subtract(matrix[:, n:, n:], self.rims[some], out=self.rims[some])
        for half, _ in self.halves:
            half.readers -= 1
            if not half.readers:
                del half.rims

    def _elements(self, some: slice, matrices: Matrices) -> Array:
        order, found = self.layout.order, matrices(*np.transpose(self.corners[some]))
        places = order[:, None] * (len(order) + 1) + np.append(order, len(order))
        return found.reshape(len(found), -1).take(places, axis=1)

    def _joined(self, some: slice) -> Array:
        size = len(self.layout.order)
        matrix = np.zeros((some.stop - some.start, size, size + 1), complex)
        for (half, first), runs in zip(self.halves, self.layout.runs, strict=True):
            part = half.rims[first + some.start : first + some.stop]
            for rows, to_rows in runs:
                for columns, to_columns in (*runs, (slice(-1, None),) * 2):
                    matrix[:, to_rows, to_columns] += part[:, rows, columns]
        return matrix

    def substitute(self, values: Array, degrees: Pair) -> None:
        (of, i, j), n = self.layout.unknowns, self.layout.inner
        corners = np.array(self.corners) * degrees
        i, j = i + corners[:, :1], j + corners[:, 1:]
        on_rim = values[of[n:], i[:, n:], j[:, n:], None]
        from_rim = (self.eliminated[..., :-1] @ on_rim)[..., 0]
        values[of[:n], i[:, :n], j[:, :n]] = self.eliminated[..., -1] - from_rim


def _stacks(counts: Pair, degrees: Pair, fields: int) -> list[_Stack]:
    """Halve the rectangle down to single elements. Returns the stacks from the largest blocks."""
    whole = _Shape(*counts, (False, False, False, False))
    waiting, done = {whole: _Stack(_layout(whole, degrees, fields), [(0, 0)])}, []
    while waiting:
        shape = max(waiting, key=lambda shape: shape.across * shape.along)
        done.append(stack := waiting.pop(shape))
        for half, (di, dj) in shape.halves():
            holder = waiting.setdefault(half, _Stack(_layout(half, degrees, fields)))
            stack.halves.append((holder, len(holder.corners)))
            holder.corners += [(i + di, j + dj) for i, j in stack.corners]
            holder.readers += 1
    return done


def solve(counts: Pair, degrees: Pair, fields: int, matrices: Matrices) -> Array:
    """Return the solution as [field, node across, node along], with each element's own nodes.

    In each direction an element has one node more than its degree, and shares the first and last.
    """
    stacks, sides = _stacks(counts, degrees, fields), list(zip(counts, degrees, strict=True))
    for stack in reversed(stacks):
        stack.condense(matrices)
    values = np.zeros((fields, *(count * degree + 1 for count, degree in sides)), complex)
    for stack in stacks:
        stack.substitute(values, degrees)
    i, j = (np.add.outer(p * np.arange(count), np.arange(p + 1)).ravel() for count, p in sides)
    return np.asarray(values[:, i[:, None], j])
