"""One core's limits, measured with the kernels' own vector type."""

import numba
import numpy as np

from benchmarks.measuring import seconds_of
from wigglewave.kernels.simd import VECTOR_BYTES, lanes, load, store, total
from wigglewave.model.arrays import Array

_CHAINS = 10  # independent, enough to hide the latency of a multiply-add


@numba.njit
def _triad(a: Array, b: Array, c: Array) -> None:
    for i in range(0, len(a), lanes(a)):
        store(a, i, load(a, i) + load(b, i) * load(c, i))


@numba.njit
def _multiply_adds(x: Array, count: int) -> float:
    a, b, c, d, e = load(x, 0), load(x, 1), load(x, 2), load(x, 3), load(x, 4)
    f, g, h, i, j = load(x, 5), load(x, 6), load(x, 7), load(x, 8), load(x, 9)
    k = load(x, 10)
    for _ in range(count):
        a, b, c, d, e = a * k + k, b * k + k, c * k + k, d * k + k, e * k + k
        f, g, h, i, j = f * k + k, g * k + k, h * k + k, i * k + k, j * k + k
    return total(a + b + c + d + e + f + g + h + i + j)


def bandwidth() -> float:
    """Bytes a second, read and written, on arrays far larger than the caches."""
    a, b, c = np.ones((3, 2**24))
    return 4 * a.nbytes / float(np.median([seconds_of(lambda: _triad(a, b, c)) for _ in range(9)]))


def peak_arithmetic() -> float:
    """Double-precision operations a second, counting a multiply-add as two."""
    x, count = np.linspace(0.1, 0.5, 32), 10**7
    seconds = np.median([seconds_of(lambda: _multiply_adds(x, count)) for _ in range(9)])
    return 2 * _CHAINS * (VECTOR_BYTES // 8) * count / float(seconds)
