"""Coordinates that follow the field lines, and the Alfvén travel time along them.

A line is named by its foot radius a at z = 0. The position on it is

    y = ln(q(r) / q(a)),    q(r) = r / sqrt(1 - r^2/R^2),    R = 3.83 H (the separatrix).

r grows all along a line, even after it has turned over, so y is regular everywhere. Near the
axis y = z / 2H, the lower boundary is y = 0, and both directions of the map have a closed form.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import j1

from wigglewave.model.arrays import Array
from wigglewave.model.tube import MU0, SEPARATRIX, Points, Tube

Vector = tuple[Array, Array]


def _jinc(x: Points) -> Array:
    """2 J1(x) / x, which is 1 on the axis."""
    x = np.maximum(x, 1e-30)
    return np.asarray(2 * j1(x) / x)


def _room(tube: Tube, r: Points) -> Array:
    """1 - r^2/R^2."""
    return np.asarray(1 - (r / (SEPARATRIX * tube.H)) ** 2)


def to_cylindrical(tube: Tube, foot: Points, along: Points) -> Vector:
    """(a, y) to (r, z)."""
    growth = along - 0.5 * np.log1p((foot / (SEPARATRIX * tube.H)) ** 2 * np.expm1(2 * along))
    r = foot * np.exp(growth)
    return r, tube.H * (2 * growth + np.log(_jinc(r / tube.H) / _jinc(foot / tube.H)))


def to_field_lines(tube: Tube, r: Points, z: Points) -> Vector:
    """(r, z) to (a, y), for points inside the separatrix."""
    foot = tube.foot_radius(tube.psi(r, z))
    growth = z / (2 * tube.H) - 0.5 * np.log(_jinc(r / tube.H) / _jinc(foot / tube.H))
    return foot, growth + 0.5 * np.log(_room(tube, foot) / _room(tube, r))


def cumulative(values: Array, step: float) -> Array:
    """Running integral along the last axis: the trapezoidal rule, end-corrected to fourth order."""
    slope = np.gradient(values, axis=-1, edge_order=2)
    total = np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2
    return step * (total - (slope - slope[..., :1]) / 12)


@dataclass(frozen=True)
class FieldLines:
    """A mesh of evenly spaced lines and positions. Arrays are indexed [line, position]."""

    tube: Tube
    foot: Array
    along: Array

    @property
    def step(self) -> float:
        return float(self.along[1] - self.along[0])

    @cached_property
    def points(self) -> Vector:
        return to_cylindrical(self.tube, self.foot[:, None], self.along)

    @cached_property
    def density(self) -> Array:
        return self.tube.density(*self.points)

    @cached_property
    def field_strength(self) -> Array:
        return self.tube.field_strength(*self.points)

    @cached_property
    def speed(self) -> Array:
        return self.field_strength / np.sqrt(MU0 * self.density)

    @cached_property
    def slowness(self) -> Array:
        """Travel time per unit y."""
        r, tube = self.points[0], self.tube
        length = r * _room(tube, r) * self.field_strength / tube.field(*self.points)[0]
        return length / self.speed

    def integrate(self, rate: Array) -> Array:
        """The integral of a rate over travel time, from each foot."""
        return cumulative(rate * self.slowness, self.step)

    def rate_of_change(self, values: Array) -> Array:
        """The derivative in travel time along each line."""
        return np.gradient(values, self.step, axis=1, edge_order=2) / self.slowness

    @cached_property
    def travel_time(self) -> Array:
        """tau, which is the paper's h / V0."""
        return cumulative(self.slowness, self.step)

    @cached_property
    def foot_gradient(self) -> Vector:
        psi_r, psi_z = self.tube.psi_gradient(*self.points)
        per_foot, _ = self.tube.psi_gradient(self.foot[:, None], 0.0)
        return psi_r / per_foot, psi_z / per_foot

    @cached_property
    def along_gradient(self) -> Vector:
        r, foot = self.points[0], self.foot[:, None]
        per_foot = -1 / (foot * _room(self.tube, foot))
        a_r, a_z = self.foot_gradient
        return 1 / (r * _room(self.tube, r)) + per_foot * a_r, per_foot * a_z

    def _chain_rule(self, per_foot: Array, per_along: Array) -> Vector:
        (a_r, a_z), (y_r, y_z) = self.foot_gradient, self.along_gradient
        return per_foot * a_r + per_along * y_r, per_foot * a_z + per_along * y_z

    def gradient(self, values: Array) -> Vector:
        """d/dr and d/dz of a function that is smooth on the mesh."""
        return self._chain_rule(*np.gradient(values, self.foot, self.along, edge_order=2))

    @cached_property
    def travel_time_gradient(self) -> Vector:
        """The wave vector over omega. Its part across the field is what phase mixing builds."""
        # Close neighbours rather than the mesh's own, so that a few lines are enough.
        shift = 1e-4 * self.foot
        outer, inner = (FieldLines(self.tube, self.foot + s, self.along) for s in (shift, -shift))
        per_foot = (outer.travel_time - inner.travel_time) / (2 * shift[:, None])
        return self._chain_rule(per_foot, self.slowness)

    @cached_property
    def reflection_rate(self) -> Array:
        """gamma = d ln(r rho^(1/4)) / d tau, which couples the upward and downward waves."""
        r, z = self.points
        v_r, v_z = self.tube.alfven_velocity(r, z)
        return v_r / r - v_z / (4 * self.tube.H_rho)


def cover(tube: Tube, end: float, lines: int, positions: int, margin: float = 0.0) -> FieldLines:
    """`lines` lines across the driven tube, and more over a `margin` of its radius outside.

    Feet sit at cell centres: none is on the axis, and the driver's kink at r0 is on a face.
    """
    count = lines + int(np.ceil(margin * lines))
    foot = (np.arange(count) + 0.5) * tube.r0 / lines
    return FieldLines(tube, foot[foot < 2.3 * tube.H], np.linspace(0, end, positions + 1))


def end_of_surface(tube: Tube, height: float) -> float:
    """The y that takes every line of the tube up to the surface of a given axis height."""
    psi = tube.psi_b * np.linspace(1e-6, 1, 32)
    return float(to_field_lines(tube, *tube.surface_point(psi, height))[1].max())


def end_of_domain(tube: Tube, r_max: float, z_max: float) -> float:
    """The y that takes every line of the tube out of the domain, and past its top surface."""
    r = np.linspace(0, min(r_max, 0.999 * SEPARATRIX * tube.H), 400)
    side = np.linspace(0, z_max, 400)
    r, z = np.append(r, np.full_like(side, r[-1])), np.append(np.full_like(r, z_max), side)
    inside = tube.psi(r, z) <= tube.psi_b
    along = to_field_lines(tube, r[inside], z[inside])[1]
    return max(float(along.max()), end_of_surface(tube, z_max))
