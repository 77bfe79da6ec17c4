"""Smooth functions of two coordinates, read quickly where the points lie in rows.

Nearly all of the points asked for share their heights with many others. A spline is then first
reduced to one curve for each height, which leaves a sixth of the work for each point.
"""

from functools import partial, reduce
from operator import iadd

import numpy as np
import scipy

from wigglewave.model.arrays import Array, Points, Vector

#: [power of the fraction of a cell, coefficient] of the quintic B-spline on even knots.
_QUINTIC = np.array([
    [1, 26, 66, 26, 1, 0],
    [-5, -50, 0, 50, 5, 0],
    [10, 20, -60, 20, 10, 0],
    [-10, 20, 0, -20, 10, 0],
    [5, -20, 30, -20, 5, 0],
    [-1, 5, -10, 10, -5, 1],
]) / 120  # fmt: skip
_COLUMNS_A_POINT = 20  # reducing this many columns to a curve costs as much as one 2-D look-up


def unbroadcast(values: Points) -> Array:
    """Return the smallest array that broadcasts to the same values, if it is a view of one."""
    array = np.asarray(values, float)
    return np.asarray(array[tuple(slice(None if stride else 1) for stride in array.strides)])


def mirrored(x: Array, values: Array, parity: int = 1) -> Vector:
    """Add the mirror image about x = 0, so that a spline is even there, or for parity -1 odd."""
    image = np.flatnonzero(x > 0)[::-1]
    return np.append(-x[image], x), np.concatenate([parity * values[image], values])


class EvenSplines:
    """Quintic splines through values at [function, row, column], on an even mesh."""

    def __init__(self, values: Array) -> None:
        self._coefficients = [scipy.ndimage.spline_filter(function, order=5) for function in values]

    def __call__(self, row: Array, column: Array, *functions: int) -> list[Array]:
        """Read some of the functions at places that count from 0, and lie 3 or more inside."""
        tables, shape = [self._coefficients[k] for k in functions], np.broadcast(row, column).shape
        width = tables[0].shape[1]
        if row.size * width >= _COLUMNS_A_POINT * np.prod(shape):
            at = np.array(np.broadcast_arrays(row, column)).reshape(2, -1)
            read = partial(scipy.ndimage.map_coordinates, order=5, prefilter=False)
            return [read(table, at).reshape(shape) for table in tables]
        (first_row, of_rows), (first, of_columns) = _weights(row.ravel()), _weights(column)
        first = first + width * np.arange(row.size).reshape(row.shape)
        found = []
        for table in tables:
            rows = (x[:, None] * table[first_row + k] for k, x in enumerate(of_rows))
            curves = reduce(iadd, rows)
            near = (curves.ravel()[k:].take(first, mode="clip") for k in range(len(of_columns)))
            found.append(reduce(iadd, map(np.multiply, of_columns, near)))
        return found


def _weights(place: Array) -> tuple[Array, list[Array]]:
    """Return the first of the six coefficients around each place, and their weights."""
    whole = np.floor(place)
    fraction, weights = place - whole, []
    for powers in _QUINTIC.T:
        weight = powers[-1] * fraction
        for power in powers[-2:0:-1]:
            weight += power
            weight *= fraction
        weights.append(weight + powers[0])
    return np.nan_to_num(whole).astype(np.intp) - 2, weights
