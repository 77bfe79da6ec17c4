"""The means on one mesh as a `Solution`, with every integral taken on the elements themselves."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from analytic.models.steady.corner import Corner
from analytic.models.steady.elements import Piecewise
from analytic.models.steady.products import B_TENSION, FIRST_SQUARED_SLOPE, Products
from wigglewave.diagnostics.corona import is_corona
from wigglewave.diagnostics.maps import Maps, Means, heating_maps, maps_from
from wigglewave.diagnostics.observer import Planes
from wigglewave.diagnostics.solution import Solution
from wigglewave.diagnostics.surfaces import Surfaces, surface_heights
from wigglewave.model import turbulence
from wigglewave.model.arrays import Array, B, V, Vector
from wigglewave.model.boundaries import ends_of
from wigglewave.model.constants import MU0
from wigglewave.model.dissipation import CLASSICAL
from wigglewave.model.turbulence import elsasser_speeds
from wigglewave.observing.motion import ModeMap

#: Of r0. The paper's viscous term makes the slopes singular on the axis, so they are read here.
_BESIDE_THE_AXIS = 0.02
#: Of the room outside the tube. The wave is held to zero on the last line, and the slopes are
#: singular where that meets a footpoint at a slant. So the maps are zero from here on.
_BESIDE_THE_WALL = 0.05


class ElementSolution(Solution):
    def __init__(self, products: Products) -> None:
        self.products, self._equations = products, products.equations
        e, field = self._equations, self._equations.tube.field
        self.case, self._tube, self._mesh = e.case, e.tube, e.mesh
        self._edge = float(field.foot_radius(field.psi_b))
        # The surfaces' lines are the mesh's own, in the elements that the tube reaches into.
        share = e.mesh.across.share_before(np.array([self._edge]))[0]
        if abs(self._edge / e.tube.r0 - 1) < 1e-6:
            self._edge, share = e.tube.r0, 1.0 * (e.lines.foot < e.tube.r0)
        self._inside = share[: np.flatnonzero(np.abs(share) > 1e-12)[-1] + 1]
        self._foot = e.lines.foot[: len(self._inside)]
        self._corner = Corner.of(e.case, e.tube)
        self._off_the_axis = _BESIDE_THE_AXIS * (V not in e.zero_on_axis)
        label = np.sqrt(field.psi(self._foot, 0.0) / field.psi_b)
        flux = self._inside * e.flux[: len(label), 0] * e.tube.B0 / e.tube.V0
        weights = flux / (2 * field.flux_per_psi * field.psi_b * label)
        self.surfaces = Surfaces(e.tube, surface_heights(e.tube), label, weights)

    @cached_property
    def _means(self) -> Piecewise:
        return Piecewise(self.products.doubled, self.products.means)

    @cached_property
    def _at_nodes(self) -> Array:
        return self.products.at_nodes()

    def _diffusion(self, means: Array, r: Array, z: Array) -> tuple[dict[str, Array], Array]:
        """Return the heating by cause, and the diffusive flux along and across the lines."""
        none = np.zeros(means.shape[1:])
        squares, carried = np.split(means[FIRST_SQUARED_SLOPE:], 2)
        heating, flux = dict.fromkeys(CLASSICAL, none), np.array([none, none])
        for term in self._tube.terms:
            own = self._equations.gradients_of(term.field)
            heating[term.cause] = term.heating(self._tube, r, z, *np.maximum(squares[own], 0.0))
            flux += term.flux(self._tube, r, z, carried[own], np.array([none + 1, none]))
        if cascade := self._tube.turbulence:
            density, strength = self._tube.density(r, z), self._tube.field_strength(r, z)
            speeds = elsasser_speeds(density, *means[:3])
            heating[turbulence.CAUSE] = cascade.heating(density, strength, speeds)
        return heating, flux

    @cached_property
    def speeds(self) -> Array:
        """Z+ and Z- at the nodes."""
        return elsasser_speeds(self._equations.lines.density, *self._at_nodes[:3])

    def _maps(
        self, means: Array, r: Array, z: Array, heating: dict[str, Array]
    ) -> dict[str, Array]:
        named = {f"{cause}_heating": x for cause, x in heating.items()}
        named["heating"] = np.sum([*heating.values()], axis=0)
        v_squared, b_squared, cross, b_tension = means[[0, 1, 2, B_TENSION]] * (r > 0)
        squares = np.maximum(v_squared, 0.0), np.maximum(b_squared, 0.0)
        wanted = {name: named[name] for name in heating_maps(self.case)}
        field = self._tube.field.vector(r, z)
        found = maps_from(Means(*squares, cross, b_tension, wanted, r, field))
        if not (self.products.at_time or self.products.modes):  # peaks would need the phases too
            del found["v_envelope"], found["b_envelope"]
            found["v_squared"], found["b_squared"] = squares
        return found

    def _on_lines(self, r: Array, z: Array) -> tuple[Array, Vector, Vector]:
        """Return which points the mesh reaches, their r and z, and their foot and position."""
        field, last = self._tube.field, self._mesh.across.edges[-1]
        margin, ends = _BESIDE_THE_WALL * (last - self._tube.r0), self._tube.topology
        is_at_a_foot = np.abs(z[..., None] - ends.beside_each_foot(np.zeros(1))).min(-1) < margin
        reach = np.where(is_at_a_foot, field.psi(last - margin, 0.0), field.psi(last, 0.0))
        inside = (r < field.wall) & (field.psi(r, z) < reach)
        r, z = (x[inside] for x in np.broadcast_arrays(r, z))
        foot, along = self._tube.chart.to_field_lines(r, z)
        foot = np.where(r > 0, foot, self._off_the_axis * self._tube.r0)
        return inside, (r, z), (foot, along / self._stretch_at(foot))

    def _stretch_at(self, foot: Array) -> Array:
        stretch = self._equations.lines.stretch
        if np.all(stretch == 1):
            return np.asarray(stretch[0])
        return self._mesh.across.read(stretch.T, foot[:, None])[:, 0]

    def rectangles_under(self, nodes: Vector | None) -> Array:
        """Return which of the mesh's rectangles are read for maps at some r and z."""
        across, along = self._mesh.across, self._mesh.along
        found = np.zeros((len(across), len(along)), bool)
        if nodes:
            _, (_, z), (foot, y) = self._on_lines(nodes[0], nodes[1][:, None])
            foot = np.where(self._corner.holds(foot, z), self._corner.beside, foot)
            for nudged in np.outer([1 - 1e-9, 1 + 1e-9], foot):  # an edge is on both sides
                found[across.containing(nudged), along.containing(y)] = True
        return found

    def maps_at(self, r: Array, z: Array) -> Maps:
        return self.everything_at(r, z, with_fields=False)

    def everything_at(self, r: Array, z: Array, with_fields: bool = True) -> dict[str, Array]:
        """Return the maps, and the complex v and b at the products' time."""
        inside, (r, z), (foot, along) = self._on_lines(r, z)
        means, corner = self._means(foot, along), self._corner
        near, is_held = corner.is_above(foot), corner.holds(foot, z)
        is_singular = np.outer(np.arange(len(means)) >= B_TENSION, is_held[near])
        is_singular[1:B_TENSION] = is_held[near] & corner.has_infinite_b
        is_singular[B_TENSION] |= bool(self._equations.fading)  # a static twist keeps the kink
        beside = self._means(0 * foot[near] + corner.beside, along[near])
        means[:, near] = np.where(is_singular, beside, means[:, near])
        found = self._maps(means, r, z, self._diffusion(means, r, z)[0])
        if with_fields and self.products.at_time:
            v, b = self._at_time(foot, along) * (r > 0)
            if corner.has_infinite_b:
                b[is_held] = self._at_time(0 * foot[is_held] + corner.beside, along[is_held])[B]
            found |= {"v": v, "b": b}
        for name, values in found.items():
            found[name] = np.zeros(inside.shape, values.dtype)
            found[name][inside] = values
        return found

    def modes_at(self, r: Array, z: Array) -> Iterator[ModeMap]:
        """Give the maps of v that the products kept for each mode."""
        inside, (r, z), at = self._on_lines(r, z[:, None])
        read, case = partial(Piecewise, (self._mesh.across, self._mesh.along)), self.case
        delay = read(self._equations.delay[None])(*at)[0] * self._mesh.removes_phase
        for omega, v, (near, _) in self.products.modes:
            values = np.zeros(inside.shape, np.complex64)
            values[inside] = read(v[None])(*at)[0] * np.exp(1j * omega * delay) * (r > 0)
            yield ModeMap(omega, values, None if near else case.driver.far_beat)

    def _at_time(self, foot: Array, along: Array) -> Array:
        delay, *fields = self._fields(foot, along)
        turns = np.exp(1j * np.outer([*self.products.at_time], delay.real))[:, None]
        return np.asarray((np.reshape(fields, (len(turns), 2, len(foot))) * turns).sum(axis=0))

    @cached_property
    def _fields(self) -> Piecewise:
        parts = self._equations.delay[None], *self.products.at_time.values()
        return Piecewise((self._mesh.across, self._mesh.along), np.concatenate(parts))

    @cached_property
    def _along(self) -> Array:
        """The position at which each line crosses each surface."""
        along = self._tube.chart.to_field_lines(*self.surfaces.points)[1]
        return np.asarray(along / self._equations.lines.stretch[: len(self._foot), 0])

    @cached_property
    def element_of_each_surface(self) -> Array:
        return self._mesh.along.containing(self._along[:, len(self._foot) // 2])

    @cached_property
    def _on_surfaces(self) -> tuple[Maps, Array]:
        (r, z), along = self.surfaces.points, self._along
        foot = np.broadcast_to(self._foot, along.shape)
        means = self._means(foot.ravel(), along.ravel()).reshape(-1, *along.shape)
        heating, flux = self._diffusion(means, r, z)
        return self._maps(means, r, z, heating), flux

    @cached_property
    def on_surfaces(self) -> Maps:
        return self._on_surfaces[0]

    def finite_on_surfaces(self) -> Maps:
        if not self._corner.has_infinite_b:
            return self.on_surfaces
        (r, z), edge = self.surfaces.points, self._tube.edge_radius(self.surfaces.height)
        return self.maps_at(np.maximum(r, self._off_the_axis * edge[:, None]), z)

    def on_planes(self) -> tuple[Planes, Maps]:
        (r, z), surfaces = self.surfaces.points, self.surfaces
        if np.ptp(z, axis=1).any() or r.max() > self.case.grid.r_max:
            return super().on_planes()
        area = surfaces.area * surfaces.field_strength / self._tube.field.vector(r, z)[1]
        planes = Planes(self._tube, self.case.grid.r_max, surfaces.height, (r, area))
        return planes, self.on_surfaces

    def power_diffused(self) -> Array:
        """A surface that is not at right angles to the lines catches some flux across them."""
        (r, z), (along, across) = self.surfaces.points, self._on_surfaces[1]
        if not np.ptp(z, axis=1).any():
            along = along - across * np.divide(*self._tube.field.vector(r, z))
        return self.surfaces.integrate(along)

    @cached_property
    def _diffusion_at_nodes(self) -> tuple[dict[str, Array], Array]:
        return self._diffusion(self._at_nodes, *self._equations.lines.points)

    def heat_below(self, part: str) -> Array:
        heating = self._diffusion_at_nodes[0]
        return self._below(np.sum([*heating.values()], axis=0) if part == "all" else heating[part])

    @cached_property
    def _staying(self) -> Array:
        """The energy density of a static twist, which is what `fading` takes in the end."""
        e = self._equations
        v_squared, _, _, b_squared, *_ = self._at_nodes
        return np.asarray(e.fading * (e.lines.density * v_squared + b_squared / MU0))

    def staying_below(self) -> Array:
        return self._below(self._staying)

    def _below(self, rate: Array) -> Array:
        """Return the integral over the tube's volume below each surface."""
        e, count = self._equations, len(self._inside)
        running = e.mesh.along.accumulate((rate * e.volume / e.mesh.along.weights)[:count])
        below = 2 * np.pi * e.mesh.along.read(running, self._along) @ self._inside
        return np.maximum.accumulate(below - below[0])

    def power_sideways(self) -> Array:
        e, (across, along) = self._equations, (self._mesh.across, self._mesh.along)
        area = e.volume * np.hypot(*e.lines.foot_gradient) / np.outer(across.weights, along.weights)
        outward = (self._diffusion_at_nodes[1][1] * area).T
        at_edge = across.read(outward, np.full(len(outward), self._edge))
        crossings = self._tube.field.surface_point(self._tube.field.psi_b, self.surfaces.height)
        positions = self._tube.chart.to_field_lines(*crossings)[1][:, None]
        positions = positions / self._stretch_at(np.array([self._edge]))
        below = 2 * np.pi * along.read(along.accumulate(at_edge[None]), positions)[:, 0]
        return np.asarray(below - below[0])

    def coronal_heat(self) -> float:
        if not self._tube.chart.is_level:
            return super().coronal_heat()
        e, count = self._equations, len(self._inside)
        heating = np.sum([*self._diffusion_at_nodes[0].values()], axis=0)
        chosen = heating * e.volume * is_corona(self._tube, e.lines.points[1])
        return float(2 * np.pi * chosen[:count].sum(axis=1) @ self._inside)

    def powers(self) -> dict[str, float]:
        return self._powers

    @cached_property
    def _powers(self) -> dict[str, float]:
        """What passes the top surface is all that is lost beyond it."""
        e, heating, ends = self._equations, self._diffusion_at_nodes[0], self.products.at_the_ends
        height = e.tube.field.axis_height(*e.lines.points)
        volume = 2 * np.pi * e.volume
        top, under_top = e.case.grid.z_max, volume
        if height.max() > top:
            rising = np.maximum.accumulate(np.minimum(height, 1e30), axis=1)
            cuts = np.array([np.interp(top, line, e.lines.along) for line in rising])
            under_top = volume * e.mesh.along.share_before(cuts)
        watts, impedance = 2 * np.pi * e.tube.rho0 * e.flux[:, 0], e.impedance[:, [0, -1]]
        inflow = -watts @ ends[V, B] * [1, -1]
        both = watts @ (impedance * ends[V, V] + ends[B, B] / impedance) / 2
        entering = (both + inflow) / 2 * [bool(end.drive) for end in ends_of(e.case)]
        reflected, transmitted = entering - inflow
        transmitted += np.sum((volume - under_top) * sum(heating.values()))
        return {
            "incident": entering.sum(),
            "reflected": max(reflected, 0.0),
            "transmitted": transmitted,
            "remaining": float(np.sum(volume * self._staying)),
            **{cause: float(np.sum(under_top * rate)) for cause, rate in heating.items()},
        }
