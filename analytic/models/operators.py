"""Sparse second-order derivatives on a mesh of field lines, for arrays flattened in C order."""

from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from wigglewave.model.arrays import Array
from wigglewave.model.fieldlines import FieldLines, Vector

Matrix: TypeAlias = sparse.csr_array


def diagonal(values: Array) -> Matrix:
    return sparse.diags_array(values.ravel(), format="csr")


def _banded(size: int, weights: tuple[float, float, float]) -> sparse.lil_array:
    return sparse.diags_array(weights, offsets=(-1, 0, 1), shape=(size, size)).tolil()


def _across(size: int, weights: tuple[float, float, float]) -> Matrix:
    """For a function that is odd about the axis and zero beyond the last line."""
    matrix = _banded(size, weights)
    matrix[0, 0] -= weights[0]
    return matrix.tocsr()


def _along(size: int, weights: tuple[float, float, float], end: Array, parity: int) -> Matrix:
    """One-sided at both ends."""
    matrix = _banded(size, weights)
    matrix[0, : len(end)], matrix[-1, -len(end) :] = end, parity * end[::-1]
    return matrix.tocsr()


class Derivatives:
    """d/dr, d/dz and d^2/dr^2 + d^2/dz^2, by the chain rule from the coordinates (a, y)."""

    def __init__(self, lines: FieldLines) -> None:
        self.lines = lines
        count, positions = len(lines.foot), len(lines.along)
        da, dy = lines.foot[1] - lines.foot[0], lines.step
        first, second = (-0.5, 0.0, 0.5), (1.0, -2.0, 1.0)
        same_line, same_position = sparse.eye_array(count), sparse.eye_array(positions)
        self._a = sparse.kron(_across(count, first) / da, same_position, "csr")
        self._aa = sparse.kron(_across(count, second) / da**2, same_position, "csr")
        y = _along(positions, first, np.array([-1.5, 2, -0.5]), -1)
        yy = _along(positions, second, np.array([1.0, -2, 1]), 1)
        self._y, self._yy = (
            sparse.kron(same_line, y / dy, "csr"),
            sparse.kron(same_line, yy / dy**2, "csr"),
        )
        self.r, self.z = (
            diagonal(of_a) @ self._a + diagonal(of_y) @ self._y
            for of_a, of_y in zip(lines.foot_gradient, lines.along_gradient, strict=True)
        )

    def divergence(self, vector: Vector) -> Array:
        return self.lines.gradient(vector[0])[0] + self.lines.gradient(vector[1])[1]

    @cached_property
    def laplacian(self) -> Matrix:
        a, y = self.lines.foot_gradient, self.lines.along_gradient
        return (
            diagonal(a[0] ** 2 + a[1] ** 2) @ self._aa
            + diagonal(2 * (a[0] * y[0] + a[1] * y[1])) @ self._a @ self._y
            + diagonal(y[0] ** 2 + y[1] ** 2) @ self._yy
            + diagonal(self.divergence(a)) @ self._a
            + diagonal(self.divergence(y)) @ self._y
        )


class PhasedDerivatives:
    """The same derivatives of f exp(i omega tau), as operators on f with the phase divided out."""

    def __init__(self, plain: Derivatives, omega: float) -> None:
        k_r, k_z = (omega * slowness for slowness in plain.lines.travel_time_gradient)
        self.r, self.z = plain.r + diagonal(1j * k_r), plain.z + diagonal(1j * k_z)
        self.laplacian = (
            plain.laplacian
            + 2j * (diagonal(k_r) @ plain.r + diagonal(k_z) @ plain.z)
            + diagonal(1j * plain.divergence((k_r, k_z)) - k_r**2 - k_z**2)
        )
