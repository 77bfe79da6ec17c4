"""The weak form of the equations for one frequency, element by element.

With v = U / s and b = sqrt(mu0 rho0) s W, both times exp(i omega (delay - t)),

    -i omega (rho/rho0) v = V0 (D b + c b) + viscous             D = B.grad / B0
    -i omega b            = V0 (D v - c v) + resistive             c = B_r / (B0 r)

in units of b in which sqrt(mu0 rho0) is 1. `delay` is the travel time or zero, and s is the
fourth root of the stratification or 1, whichever leaves U and W smoother. Along a line D is a
plain derivative, so the discrete ideal terms conserve energy exactly. Each diffusive term is
G* w G, for the gradient G whose weighted square is its heating.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytic.models.steady.mesh import Mesh
from wigglewave.model.arrays import Array, B, Points, V
from wigglewave.model.background import Background
from wigglewave.model.boundaries import ends_of
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of

#: In the driver's durations. A twist that outlives this counts as staying.
_TWIST_LIFETIME = 1e6
_SLACK = 1.3  # for the lines that lie between those by which the mesh was planned


@dataclass(frozen=True)
class Gradient:
    """One component of a gradient: per_foot d/da + per_along d/dy + plain + i omega phase."""

    field: int
    weight: Array  # the heating is weight |gradient|^2 rho0 / 2
    per_foot: Array
    per_along: Array
    plain: Array
    phase: Array


class Equations:
    """All that the frequencies of a case share on one mesh. Arrays are [across, along]."""

    def __init__(
        self, case: Case, tube: Background, mesh: Mesh, rates: Array | None = None
    ) -> None:
        #: Those at which turbulence damps z+ and z-.
        self.rates = rates
        self.case, self.mesh, self.tube = case, mesh, tube
        self.lines = lines = mesh.lines(tube)
        self.density = lines.density / tube.rho0
        self.exponent = 0.0 if tube.has_standing_waves else 0.25
        self.s = tube.stratification(lines.points[1]) ** self.exponent
        self.impedance = np.sqrt(self.density) / self.s**2
        foot = lines.foot[:, None]
        #: V0 B.n dA / B0 of each line, over 2 pi.
        self.flux = mesh.across.weights[:, None] * foot * tube.field.vector(foot, 0.0)[1]
        self.flux *= tube.V0 / tube.B0
        #: The power that each node carries for a unit of U or W.
        self.admittance = self.flux * np.array([self.impedance, 1 / self.impedance])
        self.duration = mesh.along.weights * lines.slowness
        self.volume = self.flux * self.duration / np.sqrt(self.density)
        self.delay = mesh.along.accumulate(lines.slowness) * mesh.removes_phase
        self.diffusing = tube.diffusing
        #: The rate at which all of the wave is made to fade. Between tied ends a pulse leaves a
        #: static twist, which would otherwise be a spike of no width at zero frequency.
        lifetime = _TWIST_LIFETIME * driver_of(case).duration * ends_of(case)[1].holds_velocity
        self.fading = 0.5 / lifetime if lifetime else 0.0
        (r, z), (v_r, v_z) = lines.points, lines.velocity
        self._log_s = self.exponent * tube.log_stratification_gradient(z)  # d ln(s)/dz
        #: The rate that stands for c once s is divided out.
        self.coupling = v_r / r + v_z * self._log_s

    @property
    def continuous(self) -> int:
        """The field whose polynomials join from element to element along a line.

        It is one that diffuses, so that the other can be eliminated. But the slope of a nearly
        static b is lost in rounding.
        """
        return V if self.fading else max(self.diffusing, default=B)

    @property
    def zero_on_axis(self) -> list[int]:
        """Nothing in the paper's viscous term holds v to zero there. Both are on the last line."""
        is_free = V in self.diffusing and self.case.dissipation.viscous_term == "paper"
        return [B] if is_free else [V, B]

    @cached_property
    def has_no_layer(self) -> Array:
        """For each line and end, whether the element is too long to hold a boundary layer."""
        widths = 2 * self.mesh.along.half_widths[[0, -1]]
        return np.asarray(self.lines.least_width() < _SLACK * widths)

    def gradients_of(self, field: int) -> slice:
        """Return where a field's two components are among the `gradients`."""
        return slice(first := 2 * self.diffusing.index(field), first + 2)

    @cached_property
    def gradients(self) -> list[Gradient]:
        """For each field that diffuses, the component along the lines and that across them."""
        lines, removes_phase, r = self.lines, self.mesh.removes_phase, self.lines.points[0]
        (a_r, a_z), (y_r, y_z) = lines.foot_gradient, lines.along_gradient
        e_r, e_z = lines.field / lines.field_strength
        delay_per_foot = self.mesh.across.differentiate(self.delay.T).T

        def component(field: int, value: Points, n_r: Array, n_z: Array) -> Gradient:
            sign = -1 if field == V else 1  # the stress goes with v / r, and the current with r b
            per_foot, per_along = n_r * a_r + n_z * a_z, n_r * y_r + n_z * y_z
            phase = per_foot * delay_per_foot + per_along * lines.slowness * removes_phase
            plain = sign * n_z * self._log_s
            if field in self.zero_on_axis:  # where the field over r is its slope
                plain[1:] += sign * (n_r / r)[1:]
                per_foot[0] *= 1 + sign
            return Gradient(field, value * self.s ** (2 * sign), per_foot, per_along, plain, phase)

        nu, eta, nu_parallel, eta_parallel = self.tube.diffusion(*lines.points)
        weights: dict[int, list[Points]] = {
            V: [(nu + nu_parallel) * self.density, nu * self.density],
            B: [eta + eta_parallel, eta],
        }
        return [
            component(field, weight, *direction)
            for field in self.diffusing
            for weight, direction in zip(weights[field], ((e_r, e_z), (e_z, -e_r)), strict=True)
        ]
