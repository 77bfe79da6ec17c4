"""Fourth-order differences, each divided by its leading weight to save a multiplication.

                 j+2                    first  = (f[+1] - f[-1]) - (f[+2] - f[-2]) / 8
                 j+1                           = h f' / FIRST
       i-2  i-1   *   i+1  i+2          second = (f[+1] + f[-1]) - (f[+2] + f[-2]) / 16
                 j-1                           = h^2 f'' / SECOND + CENTRE f
                 j-2

The four rows at an end use the closure of `mesh.closure`, and for second differences that of
Mattsson & Nordström (2004).
"""

from typing import NamedTuple

import numpy as np

from wigglewave.kernels.compiler import inline
from wigglewave.kernels.simd import Address, Vector, address, lanes, load, store, zeros_like
from wigglewave.mesh.closure import ONE_SIDED
from wigglewave.mesh.layout import CLOSURE_ROWS, CLOSURE_SPAN, MIRRORED, PAD
from wigglewave.model.arrays import Array

FIRST, SECOND, CENTRE = 2 / 3, 4 / 3, 15 / 8

CLOSURE_FIRST = ONE_SIDED / FIRST
CLOSURE_SECOND = np.array([
    [2, -5, 4, -1, 0, 0],
    [1, -2, 1, 0, 0, 0],
    [-4 / 43, 59 / 43, -110 / 43, 59 / 43, -4 / 43, 0],
    [-1 / 49, 0, 59 / 49, -118 / 49, 64 / 49, -4 / 49],
]) / SECOND  # fmt: skip
#: The slope at z = 0, times dz, that the second differences above take for the flux there.
CLOSURE_SLOPE = np.array([-11 / 6, 3, -3 / 2, 1 / 3])

Five = tuple[Vector, Vector, Vector, Vector, Vector]
Rows = tuple[Address, Address, Address, Address, Address]


class Local(NamedTuple):
    """One field's value and differences, on a vector of cells."""

    value: Vector
    r: Vector
    z: Vector
    rr: Vector
    zz: Vector


@inline
def first(f: Five) -> Vector:
    return (f[3] - f[1]) - (1 / 8) * (f[4] - f[0])


@inline
def second(f: Five) -> Vector:
    return (f[3] + f[1]) - (1 / 16) * (f[4] + f[0])


@inline
def fourth(f: Five) -> Vector:
    return ((f[0] - f[2]) + (f[4] - f[2])) - 4 * ((f[1] - f[2]) + (f[3] - f[2]))


@inline
def roughness(f: Five) -> Vector:
    """The sixth-order terms that make (h f')^2 just what the second difference dissipates."""
    below = f[3] - f[0] - 3 * (f[2] - f[1])
    above = f[4] - f[1] - 3 * (f[3] - f[2])
    fourth = above - below
    return (1 / 36) * (below * below + above * above) + (1 / 144) * fourth * fourth


@inline
def across(row: Address, i: int) -> Five:
    return load(row, i - 2), load(row, i - 1), load(row, i), load(row, i + 1), load(row, i + 2)


@inline
def upward(rows: Rows, i: int) -> Five:
    return load(rows[0], i), load(rows[1], i), load(rows[2], i), load(rows[3], i), load(rows[4], i)


@inline
def five_rows(fields: Array, j: int, wrap: int) -> Rows:
    """The rows around j. `wrap` is the size of a ring of rows less one, or -1 for no ring."""
    return (
        address(fields[(j - 2) & wrap]),
        address(fields[(j - 1) & wrap]),
        address(fields[j & wrap]),
        address(fields[(j + 1) & wrap]),
        address(fields[(j + 2) & wrap]),
    )


@inline
def interior(rows: Rows, i: int) -> Local:
    f, g = across(rows[2], i), upward(rows, i)
    return Local(f[2], first(f), first(g), second(f), second(g))


@inline
def closure(fields: Array, field: int, j: int, i: int) -> Local:
    z = zz = zeros_like(fields)
    for k in range(CLOSURE_SPAN):
        value = load(fields[k, field], i)
        z += CLOSURE_FIRST[j, k] * value
        zz += CLOSURE_SECOND[j, k] * value
    f = across(fields[j, field], i)
    return Local(f[2], first(f), z, second(f), zz + CENTRE * f[2])


@inline
def slope_at_base(fields: Array, field: int, i: int) -> Vector:
    slope = zeros_like(fields)
    for k in range(CLOSURE_ROWS):
        slope += CLOSURE_SLOPE[k] * load(fields[k, field], i)
    return slope


@inline
def product(f: Five, g: Five) -> Five:
    return f[0] * g[0], f[1] * g[1], f[2] * g[2], f[3] * g[3], f[4] * g[4]


@inline
def mixed(rows: Rows, i: int) -> Vector:
    """The first difference in z of the first differences in r."""
    near = first(across(rows[3], i)) - first(across(rows[1], i))
    return near - (1 / 8) * (first(across(rows[4], i)) - first(across(rows[0], i)))


@inline
def close_row(row: Array, width: int) -> None:
    """Mirror v and b, which are odd in r, and clear what a last vector wrote past the width."""
    for field in range(2):
        for i in range(1, MIRRORED + 1):
            row[field, PAD - i] = -row[field, PAD + i]
        if width % lanes(row):
            store(row[field], PAD + width, 0.0)
