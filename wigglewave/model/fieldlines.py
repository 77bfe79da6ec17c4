"""A mesh of field lines, and the Alfvén travel time along them.

A line is named by its foot radius a at z = 0. The position y along it is defined by the field's
`Chart`, its field-aligned coordinates: y is the height wherever the lines rise all the way.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.background import Background
from wigglewave.model.constants import MU0


def cumulative(values: Array, step: Points) -> Array:
    """Running integral along the last axis: the trapezoidal rule, end-corrected to fourth order."""
    if np.ndim(step):
        values, step = values * step, 1.0
    slope = np.gradient(values, axis=-1, edge_order=2)
    total = np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2
    return step * (total - (slope - slope[..., :1]) / 12)


@dataclass(frozen=True)
class FieldLines:
    """A mesh of lines and positions. Arrays are indexed [line, position]."""

    tube: Background
    foot: Array
    along: Array

    @cached_property
    def step(self) -> Points:
        """The spacing of the positions: one number if it is even."""
        spacing = np.gradient(self.along)
        return float(spacing[0]) if np.allclose(spacing, spacing[0], atol=0) else spacing

    @cached_property
    def points(self) -> Vector:
        return self.tube.chart.to_cylindrical(self.foot[:, None], self.along)

    @cached_property
    def density(self) -> Array:
        return self.tube.density(*self.points)

    @cached_property
    def field(self) -> Vector:
        return self.tube.field.vector(*self.points)

    @cached_property
    def field_strength(self) -> Array:
        return np.hypot(*self.field)

    @cached_property
    def speed(self) -> Array:
        return self.field_strength / np.sqrt(MU0 * self.density)

    @cached_property
    def velocity(self) -> Vector:
        v_r, v_z = self.field / np.sqrt(MU0 * self.density)
        return v_r, v_z

    @cached_property
    def slowness(self) -> Array:
        """Travel time per unit y."""
        return self.tube.chart.length_per_along(self.points[0], self.field) / self.speed

    def integrate(self, rate: Array) -> Array:
        """The integral of a rate over travel time, from each foot."""
        return cumulative(rate * self.slowness, self.step)

    def rate_of_change(self, values: Array) -> Array:
        """The derivative in travel time along each line."""
        return np.gradient(values, axis=1, edge_order=2) / (self.step * self.slowness)

    @cached_property
    def travel_time(self) -> Array:
        """tau, which is the paper's h / V0."""
        return cumulative(self.slowness, self.step)

    @cached_property
    def foot_gradient(self) -> Vector:
        psi_r, psi_z = self.tube.field.psi_gradient(*self.points)
        per_foot, _ = self.tube.field.psi_gradient(self.foot[:, None], 0.0)
        return psi_r / per_foot, psi_z / per_foot

    @cached_property
    def along_gradient(self) -> Vector:
        chart = self.tube.chart
        return chart.along_gradient(self.points[0], self.foot[:, None], self.foot_gradient)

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
        v_r, v_z = self.velocity
        return v_r / r + v_z * self.tube.log_stratification_gradient(z) / 4


def cover(
    tube: Background, end: float, lines: int, positions: int, margin: float = 0.0
) -> FieldLines:
    """`lines` lines across the driven tube, and more over a `margin` of its radius outside.

    Feet sit at cell centres: none is on the axis, and the driver's kink at r0 is on a face.
    """
    count = lines + int(np.ceil(margin * lines))
    foot = (np.arange(count) + 0.5) * tube.r0 / lines
    times = 1 if tube.is_exponential else 2 * tube.topology.legs
    along = _graded(tube, 0.0, end, times * positions + 1)
    return FieldLines(tube, foot[foot < tube.chart.widest_foot], along)


def _graded(tube: Background, start: float, end: float, count: int) -> Array:
    """Return positions that crowd where the equilibrium changes fast, or the wave is slow."""
    if tube.is_exponential:
        return np.linspace(start, end, count)
    fine = fine_positions(tube, end)
    delay = FieldLines(tube, np.array([0.6 * tube.r0]), fine).travel_time[0]
    measure = fine_change(tube, fine) + 6 * fine / end
    measure += 6 * np.maximum.accumulate(delay) / delay[-1]
    even = np.linspace(np.interp(start, fine, measure), measure[-1], count)
    return np.interp(even, measure, fine)


def graded_heights(tube: Background, low: float, high: float, count: int) -> Array:
    """Return heights on the axis that crowd where the equilibrium changes fast or V_A is low."""
    if tube.is_exponential:
        return np.linspace(low, high, count)
    near_axis = 1e-6 * tube.r0
    ends = tube.chart.to_field_lines(near_axis, np.array([low, high]))[1]
    heights = tube.chart.to_cylindrical(near_axis, _graded(tube, ends[0], ends[1], count))[1]
    return np.concatenate([[low], heights[1:-1], [high]])


def fine_positions(tube: Background, end: float) -> Array:
    """Return positions that miss no feature of the field or the atmosphere."""
    levels = tube.chart.to_field_lines(1e-6 * tube.r0, tube.levels[tube.levels > 0])[1]
    near_feet = tube.topology.beside_each_foot(np.geomspace(1e-4 * end, end, 120))
    marks = np.concatenate([np.linspace(0, end, 200), near_feet, levels])
    marks = np.unique(np.round(marks[marks <= end] / end, 9)) * end
    return np.interp(np.arange(0, len(marks) - 0.9, 0.5), np.arange(len(marks)), marks)


def fine_change(tube: Background, along: Array) -> Array:
    """Return the e-folds that the density, field and radius go through up to each position."""
    lines = FieldLines(tube, tube.r0 * np.array([0.01, 0.6, 1.0]), along)
    logs = np.log([lines.density**0.5, lines.field_strength, lines.points[0]])
    return np.append(0.0, np.cumsum(np.abs(np.diff(logs)).sum(axis=0).max(axis=0)))


def line_radius(tube: Background, foot: float, z: Array) -> Array:
    """Return the radius at which a line rises through each z, or NaN if it turns over below."""
    if tube.chart.is_level:
        return tube.chart.to_cylindrical(foot, z)[0]
    end = end_of_domain(tube, tube.field.wall / 1.5, tube.top)
    radii, heights = tube.chart.to_cylindrical(foot, np.linspace(0, end, 20_000))
    rising = slice(heights.argmax() + 1)
    return np.interp(z, heights[rising], radii[rising], right=np.nan)


def end_of_surface(tube: Background, height: float) -> float:
    """The y that takes every line of the tube up to the surface of a given axis height."""
    psi = tube.field.psi_b * np.linspace(1e-6, 1, 32)
    return float(tube.chart.to_field_lines(*tube.field.surface_point(psi, height))[1].max())


def end_of_domain(tube: Background, r_max: float, z_max: float) -> float:
    """The y that takes every line of the tube out of the domain, and past its top surface."""
    r = np.linspace(0, min(r_max, tube.field.wall), 400)
    side = np.linspace(0, z_max, 400)
    r, z = np.append(r, np.full_like(side, r[-1])), np.append(np.full_like(r, z_max), side)
    inside = tube.field.psi(r, z) <= tube.field.psi_b
    along = tube.chart.to_field_lines(r[inside], z[inside])[1]
    return max(float(along.max()), end_of_surface(tube, z_max))
