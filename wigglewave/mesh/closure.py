"""Fourth-order differences along a line of rows, with one-sided stencils at both ends.

This is the summation-by-parts closure with a diagonal norm H (Strand 1994). It is of second order
in the four rows at an end. H D is antisymmetric but for its corners, so the discrete equations
conserve energy as the continuous ones do. Tables here are for any rows of a grid of `count`, and
give the rows from three below each to three above it.
"""

from functools import cache

import numpy as np

from wigglewave.mesh.layout import CLOSURE_ROWS
from wigglewave.model.arrays import Array

CLOSURE_NORM = np.array([17, 59, 43, 49]) / 48
ONE_SIDED = np.array([
    [-24 / 17, 59 / 34, -4 / 17, -3 / 34, 0, 0],
    [-1 / 2, 0, 1 / 2, 0, 0, 0],
    [4 / 43, -59 / 86, 0, 59 / 86, -4 / 43, 0],
    [3 / 98, 0, -59 / 98, 0, 32 / 49, -4 / 49],
])  # fmt: skip
CENTRAL = np.array([0, 1, -8, 0, 8, -1, 0]) / 12
REACH = 3
_SAMPLE = 4 * CLOSURE_ROWS + 1  # rows of a grid that has one of every kind


def norm(rows: Array, count: int) -> Array:
    """Return H, the share of its spacing that each row stands for."""
    from_an_end = np.minimum(rows, count - 1 - rows)
    return np.append(CLOSURE_NORM, 1.0)[np.clip(from_an_end, 0, CLOSURE_ROWS)]


def slopes(rows: Array, count: int) -> Array:
    """Return the weights of the first difference, as [row, neighbour]."""
    from_an_end = np.minimum(rows, count - 1 - rows)
    padded = np.pad(ONE_SIDED, ((0, 0), (REACH, 1)))
    lower = np.array([*(padded[j, j : j + 2 * REACH + 1] for j in range(CLOSURE_ROWS)), CENTRAL])
    found = lower[np.clip(from_an_end, 0, CLOSURE_ROWS)] * (from_an_end >= 0)[:, None]
    return np.where((rows > from_an_end)[:, None], -found[:, ::-1], found)


def squared_slopes(rows: Array, count: int) -> Array:
    """Return [row, neighbour, neighbour]: the quadratic form that stands for H (df/dj)^2.

    The plain square would couple rows four apart and would not feel a sawtooth. Squares of third
    differences are added to it, which cancel those couplings.
    """
    from_an_end = np.minimum(rows, count - 1 - rows)
    found = _squared_slopes()[np.clip(from_an_end, 0, CLOSURE_ROWS)]
    found = np.where((rows > from_an_end)[:, None, None], found[:, ::-1, ::-1], found)
    return np.asarray(found * (norm(rows, count) * (from_an_end >= 0))[:, None, None])


def roughness(rows: Array, count: int) -> Array:
    """Return the part of `squared_slopes` that those third differences make, over H."""
    d, form = slopes(rows, count), squared_slopes(rows, count) / norm(rows, count)[:, None, None]
    return np.asarray(form - d[:, :, None] * d[:, None, :]).round(14)


@cache
def _squared_slopes() -> Array:
    forms = []
    for j, d in enumerate(slopes(np.arange(CLOSURE_ROWS + 1), _SAMPLE)):
        third, form = np.diff(np.eye(2 * REACH + 1), 3, axis=0), np.outer(d, d)
        if j >= 2:
            # Third differences s and t add the couplings (s, t + 3), and others nearer together.
            first, weights = max(REACH - j, j // CLOSURE_ROWS), np.zeros((4, 4))
            for gap in (2, 1, 0):
                for s in range(first, REACH - gap):
                    left = (form + third.T @ weights @ third)[s, s + gap + 3]
                    is_allowed = j + s == REACH and gap == 0  # rows 0 and 3 are coupled anyway
                    weights[s, s + gap] = weights[s + gap, s] = 1 / 36 if is_allowed else left
            form = form + third.T @ weights @ third
        forms.append(form)
    return np.array(forms)


def to_nodes(rows: Array, count: int) -> tuple[Array, Array]:
    """Return for each row a face j + 1/2, and the weight of the next, that interpolate to it."""
    face = np.clip(rows - 1, 0, count - 3)
    place = np.cumsum(norm(np.arange(count), count))
    return face, (rows - place[face]) / (place[face + 1] - place[face])


def flux_pairs(rows: Array, count: int) -> Array:
    """Return [row, a, b], for which the scheme's own flux is the sum of f_a g_b + f_b g_a.

    Through a face it has the weight (H D)[a, b] for each pair of rows on either side of that face.
    """
    offsets = np.arange(-REACH, REACH + 1)
    pairs = np.zeros((len(rows), len(offsets), len(offsets)))
    face, weight = to_nodes(rows, count)
    for a, low in enumerate(offsets):
        q = norm(rows + low, count)[:, None] * slopes(rows + low, count)
        for b in range(a + 1, min(a + REACH + 1, len(offsets))):
            for at, share in ((face, 1 - weight), (face + 1, weight)):
                is_between = (rows + low <= at) & (at < rows + offsets[b])
                pairs[:, a, b] += share * is_between * q[:, REACH + b - a]
    return pairs
