"""Where the elements go: as many as the equilibrium, the damping and the wave's phase ask for.

If little is reflected, the upward wave's phase omega tau is divided out of the unknowns, and the
mesh need not resolve the wavelength. A strong downward wave would then turn twice as fast, so the
cheaper of the two ways is taken.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analytic.models.steady.elements import Demand, Elements
from wigglewave.diagnostics.corona import transition_regions
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.background import Background
from wigglewave.model.boundaries import base_of, ends_of
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.fieldlines import FieldLines, end_of_domain, fine_change, fine_positions
from wigglewave.model.profiles import curvature_jumps, profile_joints
from wigglewave.planning.rays import damping_rates, diffusion_length, fitting_radius, outermost_foot
from wigglewave.planning.resonance import layer_number

DEGREE = 7
_MANY_WAVES, _FOR_MANY_WAVES = 8000, 9  # nodes from which a higher degree pays, and that degree
_LINES = 24
_FADED = 4.5  # e-folds of amplitude past which a wave's detail no longer counts
_ECHO_FOR_THE_FORCE, _LEAST_RATIO = 3.0, 0.003
_MOST_FOR_KINKS = 60  # nodes; a noisy table has no end of them
_MOST_IN_A_STEP = 6  # nodes for a resonant layer in a 192nd of the tube; adaptation finds the rest
_AT_THE_EDGE = 1e-6, 0.02  # of r0: the range of widths for the elements there
_SHARP_JOINT, _MOST_JOINTS = 0.03, 8
_LAYERS_IN_AN_ELEMENT, _THICKER_OUTSIDE = 4, 8
#: Of the depth to which the wave diffuses in a radian. In a narrower element diffusion outweighs
#: inertia by so much that rounding errors swamp the slopes.
_NARROWEST = 5e-4
_SUDDEN = 0.04  # gamma / 2 omega above which a smooth gradient sends a free wave back


@dataclass(frozen=True)
class StretchedLines(FieldLines):
    """Lines on which the position `along` is the chart's over `stretch`, so that all end alike."""

    stretch: Array
    stretch_per_foot: Array

    @cached_property
    def points(self) -> Vector:
        along = self.along if np.all(self.stretch == 1) else self.along * self.stretch
        return self.tube.chart.to_cylindrical(self.foot[:, None], along)

    @cached_property
    def slowness(self) -> Array:
        length = self.tube.chart.length_per_along(self.points[0], self.field)
        return np.asarray(self.stretch * length / self.speed)

    @cached_property
    def along_gradient(self) -> Vector:
        r, foot = self.points[0], self.foot[:, None]
        of_y = self.tube.chart.along_gradient(r, foot, self.foot_gradient)
        y_r, y_z = of_y - self.along * self.stretch_per_foot * np.array(self.foot_gradient)
        return y_r / self.stretch, y_z / self.stretch

    def least_width(self) -> Array:
        """Return the width that an end's element needs on each line, as [line, end].

        Where both fields diffuse, an end's condition is that no boundary layer forms. An element
        can only tell such a layer, of depth sqrt(nu eta) / V_A, from the wave if it is longer.
        """
        ends = replace(self, along=self.along[[0, -1]])
        nu, eta, *parallel = self.tube.diffusion(*ends.points)
        normal, along = np.hypot(*ends.along_gradient) ** 2, (ends.speed * ends.slowness) ** -2
        of_v, of_b = (x * normal + y * along for x, y in zip((nu, eta), parallel, strict=True))
        return np.asarray(_LAYERS_IN_AN_ELEMENT * np.sqrt(of_v * of_b) * ends.slowness)


@dataclass(frozen=True)
class Mesh:
    demands: tuple[Demand, Demand]
    removes_phase: bool  # whether the travel-time phase is divided out
    domain: tuple[float, float]  # r_max and z_max; each line is stretched to end on its outline
    degree: int = DEGREE

    @cached_property
    def across(self) -> Elements:
        """In the foot radius."""
        return Elements(self.demands[0].edges, self.degree)

    @cached_property
    def along(self) -> Elements:
        return Elements(self.demands[1].edges, self.degree)

    @property
    def nodes(self) -> int:
        return len(self.across) * len(self.along) * self.degree**2

    def lines(self, tube: Background) -> "StretchedLines":
        stretch = tube.chart.outline(*self.domain).end(self.across.nodes) / self.along.edges[-1]
        slope = self.across.differentiate(stretch - 1)
        nodes = self.across.nodes, self.along.nodes
        return StretchedLines(tube, *nodes, stretch[:, None], slope[:, None])

    def refined(self, factor: float) -> "Mesh":
        across, along = self.demands
        return replace(self, demands=(across * factor, along * factor))


class MeshPlanner:
    """Sizes the mesh from rays, once for all the modes of a case."""

    def __init__(
        self, case: Case, tube: Background, tolerance: float, for_maps: bool, for_curves: bool
    ) -> None:
        """The flags say whether every map, and every curve, has to meet the tolerance."""
        r_max, z_max = case.grid.r_max, case.grid.z_max
        self._case, self._tube = case, tube
        # A domain too narrow for the top surface would lose what crosses it.
        if tube.edge_radius(np.linspace(tube.base_height, z_max, 50)).max() > r_max:
            r_max = fitting_radius(case)
        self._domain = r_max, z_max
        self._outline, leaves = tube.chart.outline(r_max, z_max), end_of_domain(tube, r_max, z_max)
        feet = tube.r0 * (np.arange(_LINES) + 0.5) / _LINES
        self._end = float(self._outline.end(1e-6 * feet[:1])[0])
        self._rays = rays = FieldLines(tube, feet, fine_positions(tube, self._end))
        self._spread = diffusion_length(case, leaves)
        self._outermost = outermost_foot(case, leaves)
        damping = np.sum([*damping_rates(rays, 1.0).values()], axis=0)
        self._driven = [0.0, self._end][: 1 + bool(ends_of(case)[1].drive)]
        self._damped = np.abs(rays.integrate(damping))
        self._tolerance, self._for_maps, self._for_curves = tolerance, for_maps, for_curves
        self._ways = {True: self._demands(True), False: self._demands(False)}

    def mesh(self) -> Mesh:
        cost = {way: a.count[-1] * b.count[-1] for way, (a, b) in self._ways.items()}
        worthwhile = 0.5 if self._tube.has_thin_layers else 1.5  # a ratio of the costs
        removes_phase = bool(cost[True] < worthwhile * cost[False])
        # A loop's waves run both ways, and turbulence needs even a faint echo in detail.
        removes_phase &= not (self._tube.is_loop or self._tube.turbulence)
        mesh = Mesh(self._ways[removes_phase], removes_phase, self._domain)
        both_diffuse = len(self._tube.diffusing) == 2
        if mesh.nodes < _MANY_WAVES or both_diffuse or self._tube.has_thin_layers:
            return mesh
        return replace(mesh, degree=_FOR_MANY_WAVES).refined(DEGREE / _FOR_MANY_WAVES)

    def _demands(self, removes_phase: bool) -> tuple[Demand, Demand]:
        """About a node for each radian of phase, and a few for each e-fold of anything else."""
        rays, modes = self._rays, driver_of(self._case).spectrum
        turning, fading = np.zeros_like(self._damped), np.zeros(len(rays.along) - 1)
        for mode in modes:
            faint = math.log(driver_of(self._case).amplitude / mode.amplitude)
            depth = np.maximum.accumulate(faint + mode.omega**2 * self._damped, axis=1)
            if len(self._driven) > 1:
                depth = np.minimum(depth, faint + depth[:, -1:] - depth)
            resolved = self._has_echo(mode.omega, depth) if removes_phase else depth < _FADED
            turning = np.maximum(turning, (1 + removes_phase) * mode.omega * resolved)
            fading = np.maximum(fading, np.abs(np.diff(np.exp(-depth / 3), axis=1)).max(axis=0))
        radians = (turning[:, :-1] * np.diff(rays.travel_time, axis=1)).max(axis=0)
        along = 3.5 * fine_change(self._tube, rays.along) + 12 * rays.along / rays.along[-1]
        along += self._for_kinks()
        # Diffusion first has to round off the driver's kink.
        rounding = min(self._spread / (0.1 * self._tube.r0), 1.0)
        for foot in self._driven:
            near = np.log1p(100 * np.abs(rays.along - foot) / rays.along[-1])
            along += 3 * rounding * np.abs(near - near[0])
        along += np.append(0.0, np.cumsum(np.hypot(radians, 9 * fading)))
        # Only diffusion couples the lines, so errors across them do not pile up as those along do.
        mixing = (turning * np.abs(np.gradient(rays.travel_time, axis=0))).max(axis=1)
        across = self._across(mixing if removes_phase else 0.8 * mixing)
        # On an edge, a transition region parts the corona's slight heat exactly from the rest.
        kinks, corners = self._tube.levels, self._tube.corners
        corners = np.union1d(
            corners[: _MOST_JOINTS * (len(corners) <= _MOST_JOINTS)],
            transition_regions(self._tube)[:_MOST_JOINTS],
        )
        if not self._tube.chart.is_level:
            kinks = corners = np.zeros(0)
        corners = corners[np.abs(corners / self._end - 0.5) < 0.5 - 1e-5]
        # An element between two that nearly coincide would drown the others in rounding errors.
        corners = corners[np.diff(corners, prepend=0.0) > 1e-7 * self._end]
        breaks = 0.0, *corners, self._end
        diffusivity = self._tube.diffusion(self._tube.r0, 0.0).across
        narrowest = _NARROWEST * math.sqrt(diffusivity / max(mode.omega for mode in modes))
        least = self._least_at_ends(), narrowest / (rays.speed * rays.slowness)[-1, 0]
        return (
            replace(across, narrowest=narrowest),
            Demand(rays.along, along / DEGREE, breaks, kinks, *least),
        )

    def _least_at_ends(self) -> Array:
        """On weak lines far outside the tube, the boundary layer may be as thick as the wave.

        Those lines do not count here. `System` lets a layer form on them.
        """
        feet = np.linspace(self._rays.foot[0], self._outermost, _LINES)
        stretch = self._outline.end(feet)[:, None] / self._end
        ends = StretchedLines(self._tube, feet, np.array([0.0, self._end]), stretch, np.zeros(1))
        widths = ends.least_width()
        inside = widths[: np.searchsorted(feet, self._tube.r0) + 1].max(axis=0)
        return np.asarray(np.minimum(widths.max(axis=0), _THICKER_OUTSIDE * inside))

    def _for_kinks(self) -> Array:
        """Nodes for where a table's scale height changes, or the quadrature would miss mass."""
        rays = self._rays
        if not self._tube.has_thin_layers:
            return np.zeros_like(rays.along)
        slope = np.abs(np.gradient(np.log(rays.density[0]), rays.along))
        mean = (np.ptp(np.log(rays.density[0])) + 1) / rays.along[-1]
        nodes = 2 * np.append(0.0, np.cumsum(np.abs(np.diff(np.log(slope + mean)))))
        return np.asarray(nodes / max(nodes[-1] / _MOST_FOR_KINKS, 1.0))

    def _has_echo(self, omega: float, depth: Array) -> Array:
        """Where a free downward wave matters: below a sudden gradient, or an open top.

        `depth` is the e-folds by which the upward wave falls short of the whole driver.
        """
        ratio = np.minimum(np.abs(self._rays.reflection_rate) / (2 * omega), 1.0)
        sudden = (ratio > _SUDDEN) | self._tube.has_thin_layers
        sudden[:, -1] |= self._case.grid.top == "open"
        faintest = self._tolerance
        if self._for_maps:  # a travelling wave's ponderomotive force may be mostly its echo's
            faintest *= max(_ECHO_FOR_THE_FORCE * ratio[:, 0].max(), _LEAST_RATIO)
        if base_of(self._case).reflectivity:
            # A base that fixes v feels the echo itself, unless the lines are far out of phase.
            faintest *= np.clip(omega * np.ptp(self._rays.travel_time, axis=0) / 40, 1 / 8, 1)
        sent = np.log(sudden * ratio + 1e-300) - 2 * depth  # and it is damped on its way down
        arriving = np.maximum.accumulate(sent[:, ::-1], axis=1)[:, ::-1] + depth
        return np.asarray(arriving > np.log(faintest))

    def _across(self, radians: Array) -> Demand:
        """Nodes crowd at the axis and the edge, where damping changes fast and the driver ends."""
        r0, outside = self._tube.r0, self._outermost - self._tube.r0
        x = np.linspace(0, 1, 8 * _LINES + 1)
        profile = np.log(self._tube.density(r0 * x, 0.0) / self._tube.stratification(0.0))
        calm = 10 * x + 12 * np.arccos(1 - 2 * x) / np.pi
        rates = np.hypot(np.diff(calm) + 3 * np.abs(np.diff(profile)), np.repeat(radians, 8) / 8)
        layers = layer_number(self._case, (x[1:] + x[:-1]) / 2) * x[1]
        inside = np.append(0.0, np.cumsum(np.hypot(rates, np.minimum(3 * layers, _MOST_IN_A_STEP))))
        first = np.clip(self._spread, 0.02 * r0, 0.1 * r0)
        beyond = inside[-1] + 3.5 * np.log1p(outside * x[1:] / first)
        points = np.append(r0 * x, r0 + outside * x[1:])
        count = np.append(inside, beyond) / DEGREE
        breaks, field = [0.0, r0, self._outermost], self._tube.field
        joints = field.foot_radius(field.psi_b * profile_joints(self._case.equilibrium))
        # Two degrees err alike in an element that holds a sharp joint of a coarse table.
        jumps = curvature_jumps(self._case.equilibrium) * self._for_maps
        sharp = [joints[k] for k in np.argsort(-jumps)[:_MOST_JOINTS] if jumps[k] > _SHARP_JOINT]
        for corner in (*self._outline.corners, *sharp):
            if corner < self._outermost and np.abs(np.subtract(breaks, corner)).min() > 1e-4 * r0:
                breaks.append(corner)
        demand = Demand(points, count, tuple(sorted(breaks)), joints[np.isfinite(joints)])
        if self._for_curves and self._spread:
            # Power leaves the tube through a layer in which diffusion rounds off the driver's
            # kink. If no element is as thin, nothing in a solution shows that it is there.
            edge = np.searchsorted(demand.edges, r0)
            layer = r0 * np.clip(self._spread / r0, *_AT_THE_EDGE)
            for side, width in zip((-1, 1), np.diff(demand.edges)[edge - 1 :], strict=False):
                demand = demand.graded(r0, side, max(width / layer, 1.0))
        return demand
