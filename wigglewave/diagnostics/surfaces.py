"""Quadrature over the surfaces that cross the tube, on which fluxes and heat are measured."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wigglewave.model.arrays import Array, Vector
from wigglewave.model.background import Background
from wigglewave.model.fieldlines import graded_heights
from wigglewave.model.quadrature import gauss_points, running_trapezoid

HEIGHTS, _POINTS_ACROSS = 301, 64


def surface_heights(tube: Background) -> Array:
    return graded_heights(tube, tube.base_height, tube.top, HEIGHTS)


@dataclass(frozen=True)
class Surfaces:
    """Points [surface, line], where field lines cross the surfaces.

    A line's `label` is sqrt(psi/psi_b), which is 0 on the axis and 1 at the tube's edge.
    """

    tube: Background
    height: Array
    label: Array
    weights: Array

    @classmethod
    def of(cls, tube: Background) -> "Surfaces":
        """Return the surfaces from the lowest up to z_max, inside the tube."""
        return cls(tube, surface_heights(tube), *gauss_points(0.0, 1.0, _POINTS_ACROSS))

    @cached_property
    def _crossings(self) -> Vector:
        field = self.tube.field
        return field.surface_point(field.psi_b * self.label**2, self.height[:, None])

    @cached_property
    def points(self) -> Vector:
        r, z = self._crossings
        # The paper's psi_b lies just outside r0, so its lowest surfaces can dip under z = 0 there.
        return r, z if z.min() >= 0 else np.maximum(z, 0.0)

    @cached_property
    def field_strength(self) -> Array:
        return self.tube.field_strength(*self.points)

    @cached_property
    def area(self) -> Array:
        """The area that each point stands for, at right angles to the field."""
        field = self.tube.field
        flux = 4 * np.pi * field.flux_per_psi * field.psi_b * self.label * self.weights
        return np.asarray(flux / self.field_strength)

    @cached_property
    def cross_section(self) -> Array:
        """Lines cross a level plane at a slant, so its area is more than that across the field."""
        z = self.points[1]
        return (self.integrate if np.ptp(z, axis=1).any() else self.per_height)(np.ones_like(z))

    def integrate(self, density: Array) -> Array:
        return np.asarray((density * self.area).sum(axis=1))

    def largest(self, values: Array) -> Array:
        """Return the peak on each surface: the top of a parabola through the points around it."""
        is_apart = np.diff(self.label, prepend=-1.0) > 1e-6  # elements repeat the nodes they share
        label, values = self.label[is_apart], values[:, is_apart]
        near = np.clip(values.argmax(axis=1), 1, len(label) - 2) + np.arange(-1, 2)[:, None]
        x, y = label[near], values[np.arange(len(values)), near]
        slopes = np.diff(y, axis=0) / np.diff(x, axis=0)
        curvature = (slopes[0] - slopes[1]) / (x[2] - x[0])
        slope, is_peak = slopes[0] - curvature * (x[1] - x[0]), (slopes[0] > 0) & (slopes[1] < 0)
        rise = np.divide(slope**2, 4 * curvature, out=np.zeros(len(values)), where=is_peak)
        return np.asarray(values.max(axis=1) + rise)

    @cached_property
    def _spacing(self) -> Array:
        return self.tube.field.surface_spacing(*self.points, self.height[:, None])

    def per_height(self, density: Array) -> Array:
        """Return the integral over the volume between neighbouring surfaces, per unit height."""
        return self.integrate(density * self._spacing)

    def accumulate(self, per_height: Array) -> Array:
        """Return the integral over height from the lowest surface."""
        return running_trapezoid(per_height, self.height)

    def _slopes(self, values: Array) -> list[Array]:
        return list(np.gradient(values, self.height, self.label, edge_order=2))

    @cached_property
    def _tangents(self) -> tuple[Array, ...]:
        """The derivatives of r and z in height and label."""
        return *self._slopes(self._crossings[0]), *self._slopes(self._crossings[1])

    def gradient(self, values: Array) -> Vector:
        (r_h, r_x, z_h, z_x), (f_h, f_x) = self._tangents, self._slopes(values)
        jacobian = r_x * z_h - r_h * z_x
        return (f_x * z_h - f_h * z_x) / jacobian, (f_h * r_x - f_x * r_h) / jacobian

    def power_through(self, flux: Vector) -> Array:
        """Return the power that a flux density carries up through each surface."""
        _, r_x, _, z_x = self._tangents
        per_label = 2 * np.pi * self.points[0] * (flux[1] * r_x - flux[0] * z_x)
        return np.asarray(per_label @ self.weights)

    def power_outward(self, flux: Vector) -> Array:
        """Return the power that it carries out across the last line, below each surface."""
        r_h, _, z_h, _ = self._tangents
        outward = 2 * np.pi * self.points[0] * (flux[0] * z_h - flux[1] * r_h)
        return self.accumulate(outward[:, -1])
