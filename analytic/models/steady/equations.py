"""The weak form of the equations for one frequency, element by element.

With v = U / s and b = sqrt(mu0 rho0) s W, both times exp(i omega (delay - t)),

    -i omega (rho/rho0) v = V0 (D b + c b) + viscous - sigma v       D = B.grad / B0
    -i omega b            = V0 (D v - c v) + resistive - sigma b     c = B_r / (B0 r)

in units of b in which sqrt(mu0 rho0) is 1. `delay` is the travel time or zero, and s is the
fourth root of the stratification or 1, whichever leaves U and W smoother. Along a line D is a
plain derivative, so the discrete ideal terms conserve energy exactly. Each diffusive term is
G* w G, for the gradient G whose weighted square is its heating.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytic.models.steady.mesh import Mesh
from analytic.models.waves import Wave
from wigglewave.model.arrays import Array, Points
from wigglewave.model.boundaries import base_of
from wigglewave.model.case import Case, Mode
from wigglewave.model.drivers import radial_shape
from wigglewave.model.fieldlines import FieldLines
from wigglewave.model.transport import CAUSES, diffusivities
from wigglewave.model.tube import MU0, Tube

V, B = 0, 1
_LONG_WAVE, _REST_DEGREE = 1.0, 3  # radians in an element, and a degree that then serves


@dataclass(frozen=True)
class Gradient:
    """One component of a gradient: per_foot d/da + per_along d/dy + plain + i omega phase."""

    cause: str
    field: int
    weight: Array  # the heating is weight |gradient|^2 rho0 / 2
    per_foot: Array
    per_along: Array
    plain: Array
    phase: Array


class Equations:
    """All that the modes of a case share on one mesh. Arrays are [node across, node along]."""

    def __init__(self, case: Case, mesh: Mesh) -> None:
        tube = Tube.of(case)
        self.case, self.mesh, self.tube = case, mesh, tube
        self.lines = lines = FieldLines(tube, mesh.across.nodes, mesh.along.nodes)
        self.density = lines.density / tube.rho0
        self.exponent = 0.0 if tube.has_standing_waves else 0.25
        self.s = tube.stratification(lines.points[1]) ** self.exponent
        foot = lines.foot[:, None]
        #: V0 B.n dA / B0 of each line, over 2 pi.
        self.flux = mesh.across.weights[:, None] * foot * tube.field.vector(foot, 0.0)[1]
        self.flux *= tube.V0 / tube.B0
        self.duration = mesh.along.weights * lines.slowness
        self.volume = self.flux * self.duration / np.sqrt(self.density)
        self.delay = mesh.along.accumulate(lines.slowness) * mesh.phased
        self.absorption = mesh.absorption.rate(*lines.points) if mesh.absorption else 0.0

    def share_before(self, distance: Array) -> Array:
        """Return factors that end each line's integral where `distance` first turns positive."""
        along, rising = self.lines.along, np.maximum.accumulate(np.minimum(distance, 1e30), axis=1)
        cuts = [np.interp(0.0, row, along) for row in rising]
        return self.mesh.along.share_before(np.array(cuts))

    @cached_property
    def coupling(self) -> Array:
        """The rate that stands for c once s is divided out. In the layers gamma is zero."""
        (r, z), tube, layers = self.lines.points, self.tube, self.mesh.absorption
        v_r, v_z = self.lines.velocity
        gamma = v_r / r + v_z * tube.atmosphere.log_gradient(z) / 4
        if layers:
            gamma *= self.share_before(np.maximum(z / layers.z_max, r / layers.r_max) - 1)
        return np.asarray(
            gamma - (0.25 - self.exponent) * v_z * tube.log_stratification_gradient(z)
        )

    @cached_property
    def gradients(self) -> list[Gradient]:
        lines, (r, z) = self.lines, self.lines.points
        nu, eta, eta_a = diffusivities(self.case, r, z).values()
        delay_per_foot = self.mesh.across.differentiate(self.delay.T).T
        delay_per_along = lines.slowness * self.mesh.phased
        log_s = self.exponent * self.tube.log_stratification_gradient(z)
        stress = self.case.dissipation.viscous_term == "stress"
        (a_r, a_z), (y_r, y_z) = lines.foot_gradient, lines.along_gradient
        e_r, e_z = lines.field / lines.field_strength

        def of(cause: str, value: Points, n_r: Points, n_z: Points) -> Gradient:
            field, sign, hoop = (V, -1, -stress) if cause == "viscous" else (B, 1, 1)
            per_foot, per_along = n_r * a_r + n_z * a_z, n_r * y_r + n_z * y_z
            return Gradient(
                cause, field, value * self.s ** (2 * sign), per_foot, per_along,
                plain=n_r * hoop / r + n_z * sign * log_s,
                phase=per_foot * delay_per_foot + per_along * delay_per_along,
            )  # fmt: skip

        viscosity = nu * self.density
        wanted: list[tuple[str, Points, Points, Points]] = [
            ("viscous", viscosity, 1, 0),
            ("viscous", viscosity, 0, 1),
            ("ohmic", eta, 1, 0),
            ("ohmic", eta, 0, 1),
            ("ambipolar", eta_a, e_r, e_z),
        ]
        return [of(*term) for term in wanted if np.any(term[1])]

    @cached_property
    def only_field(self) -> int | None:
        """The field that has to be solved for, if the other can be eliminated."""
        diffusing = {g.field for g in self.gradients} or {B}
        # Where the phase is divided out, both are needed to damp an echo that is not resolved.
        return None if self.mesh.phased or len(diffusing) > 1 else diffusing.pop()

    @cached_property
    def admittance(self) -> Array:
        """The power that each node carries for a unit of U or W, as [field, across, along]."""
        impedance = np.sqrt(self.density) / self.s**2
        return np.asarray(self.flux * np.array([impedance, 1 / impedance]))

    def wave(self, mode: Mode, unknowns: Array) -> Wave:
        """Resample the solution evenly, and so finely that cubics can interpolate it."""
        across, along, tube = self.mesh.across, self.mesh.along, self.tube
        count = along.degree * (2 if self.mesh.phased else 3)

        def resampled(values: Array) -> Array:
            return across.resample(along.resample(values.T, count).T, count)

        height = tube.field.axis_height(*self.lines.points)
        under_top = self.volume * self.share_before(height - self.case.grid.z_max)
        lines = FieldLines(tube, across.even_points(count), along.even_points(count))
        heating: dict[str, Array] = {}
        powers = dict.fromkeys(CAUSES, 0.0)
        velocity = self._mended(unknowns, mode.omega) if self.only_field == B else unknowns[V]
        tension = -1j * mode.omega * velocity
        for g in self.gradients:
            u = unknowns[g.field]
            slope = g.per_foot * across.differentiate(u.T).T + g.per_along * along.differentiate(u)
            slope += (g.plain + 1j * mode.omega * g.phase) * u
            if g.field == V:
                tension -= self._viscous_acceleration(g, slope, mode.omega)
            slope *= np.sqrt(tube.rho0 * g.weight / 2)
            heating[g.cause] = heating.get(g.cause, 0.0) + np.abs(resampled(slope)) ** 2
            powers[g.cause] += 2 * np.pi * float(np.sum(under_top * np.abs(slope) ** 2))
        v, b = resampled(velocity), resampled(unknowns[B] * np.sqrt(MU0 * tube.rho0))
        if self.exponent:
            s = tube.stratification(resampled(self.lines.points[1])) ** self.exponent
            v, b = v / s, b * s
        cross = -(self._ideal(unknowns, mode.omega) * unknowns[B].conj()).real
        cross *= np.sqrt(MU0 * tube.rho0)
        if not self.mesh.phased:
            cross = self._without_ripple(cross)
        powers |= self._powers_at_the_ends(mode, unknowns, cross[:, 0])
        cross = resampled(cross)
        tension[[0, -1]] = 0.0  # where v is held at zero
        pulled = resampled((unknowns[B] * tension.conj()).real * np.sqrt(MU0 * tube.rho0))
        delay = resampled(self.delay) if self.mesh.phased else np.zeros(v.shape)
        return Wave(mode, lines, v, b, pulled, heating, delay, cross, powers)

    def _ideal(self, unknowns: Array, omega: float) -> Array:
        """Return U as the Poynting flux needs it.

        Where it is eliminated, its value at an end comes from the boundary's condition, and holds
        the diffusion of b too. So here it is taken from the slope of W, as on every other node.
        """
        if self.only_field != B:
            return np.asarray(unknowns[V])
        w = unknowns[B]
        pull = self.mesh.along.differentiate(w) / self.lines.slowness + self.coupling * w
        return np.asarray(self.flux * pull / ((self.absorption - 1j * omega) * self.admittance[V]))

    def _without_ripple(self, cross: Array) -> Array:
        """In a standing wave the flux is a small difference, and each element's ripple would show.

        The ripple is strongest in the highest polynomials, whereas the flux's own fall with their
        degree. So the last two always go, and the two before them stay only if they are larger.
        """
        along, nodes = self.mesh.along, self.mesh.degree + 1
        low, middle = (along.truncate(cross, along.degree - k) for k in (4, 2))
        doubtful, ripple = (
            np.abs(self.flux[:, 0] @ x).reshape(-1, nodes).sum(axis=1)
            for x in (middle - low, cross - middle)
        )
        smooth = np.where((doubtful > ripple).repeat(nodes), middle, low)
        inside = along.accumulate(self.absorption * self.duration) == 0
        whole = inside.reshape(len(inside), len(along), -1).all(axis=-1)
        whole[:, :-1] = whole[:, 1:]  # under the top the wave only leaves, and has no ripple
        return np.where(whole.repeat(nodes, 1), smooth, cross)

    def _mended(self, unknowns: Array, omega: float) -> Array:
        """Return an eliminated U, mended in the elements where the wave is long.

        It is a slope over the density, and so is rough in a transition region. Its own slope is
        smooth there. So that is integrated, and the little that is left is fitted by a low degree,
        weighted by the density, which keeps the element's momentum.
        """
        along, by_line = self.mesh.along, (unknowns.shape[1], -1, self.mesh.degree + 1)
        rate = (self.absorption - 1j * omega) * self.admittance[B] / self.flux * unknowns[B]
        ideal = along.accumulate(self.lines.slowness * (rate + self.coupling * unknowns[V]))
        is_long = omega * self.duration.reshape(by_line).sum(axis=-1) < _LONG_WAVE
        mass, rest = (
            x.reshape(by_line)[is_long]
            for x in (self.duration * self.admittance[V], unknowns[V] - ideal)
        )
        basis = np.polynomial.legendre.legvander(along.local, _REST_DEGREE)
        weighted = (mass / mass.max(axis=1, keepdims=True))[:, None] * basis.T
        mended = unknowns[V].reshape(by_line).copy()
        mended[is_long] += (basis @ np.linalg.solve(weighted @ basis, weighted @ rest[..., None]))[
            ..., 0
        ] - rest
        return mended.reshape(unknowns[V].shape)

    def _powers_at_the_ends(self, mode: Mode, unknowns: Array, cross: Array) -> dict[str, float]:
        """The end of an open tube's mesh is not its top, so that power is measured on the maps."""
        impedance, is_tied = np.sqrt(self.density[:, 0]), base_of(self.case).holds_velocity
        watts = np.pi * self.tube.rho0 * self.flux[:, 0]

        def power(amplitude: Array) -> float:
            return float(watts @ (impedance * np.abs(amplitude) ** 2))

        reflected = power((unknowns[V, :, 0] + unknowns[B, :, 0] / impedance) / 2)
        if not self.tube.is_loop:
            return {"reflected": reflected}
        if is_tied:
            net = float(watts @ cross) / np.sqrt(MU0 * self.tube.rho0)
            return {"incident": reflected + net, "reflected": reflected, "transmitted": 0.0}
        return {
            "incident": power(mode.amplitude * radial_shape(self.lines.foot, self.tube.r0)),
            "reflected": reflected,
            "transmitted": power((unknowns[V, :, -1] - unknowns[B, :, -1] / impedance) / 2),
        }

    def _viscous_acceleration(self, g: Gradient, slope: Array, omega: float) -> Array:
        """Return one gradient's part of it, times s: the divergence of the stress w slope."""
        across, along = self.mesh.across, self.mesh.along
        jacobian = self.volume / np.outer(across.weights, along.weights)
        stress = jacobian * g.weight * slope
        force = across.differentiate((g.per_foot * stress).T).T
        force += (
            along.differentiate(g.per_along * stress) - (g.plain - 1j * omega * g.phase) * stress
        )
        return np.asarray(force * self.s**2 / (jacobian * self.density))
