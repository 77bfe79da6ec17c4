"""How much an open tube's answer depends on where its top is.

The top lets the wave leave, whereas the atmosphere above it would send some back. So single field
lines are solved with the top at z_max, and again with higher tops. In the travel time along a line,
the upward and downward waves u and d, whose squares are their powers, obey

    u' = (i omega - nu - eta) u + (gamma + eta - nu) d        gamma = (ln r rho^(1/4))'
    d' = (gamma + nu - eta) u - (i omega - nu - eta) d

where nu and eta stand for the damping rates that they cause. With coefficients that are constant
over a step this is solved exactly, so a step may hold any number of wavelengths.
"""

from typing import NamedTuple

import numpy as np

from wigglewave.model.arrays import Array, Vector
from wigglewave.model.background import Background
from wigglewave.model.boundaries import Boundary, base_of
from wigglewave.model.case import Case, cached_by_physics
from wigglewave.model.constants import MU0
from wigglewave.model.drivers import radial_shape, transient_of
from wigglewave.planning.rays import planned_modes
from wigglewave.planning.resonance import DRIVER_WAVE_NUMBER, driven_flux_density

#: A change of the flux or of the velocity that is worth a warning.
NOTABLE_CHANGE = 0.03

_LINES, _STEPS, _HIGHER_TOPS, _FREQUENCIES = 24, 240, 4, 32
_LEAST_RAISE, _MOST_RAISE = 2, 10  # times z_max; between them, to the end of a table
_MOST_E_FOLDS = 10  # of the density, past the end of a table
# Changes are relative to the figure itself, or to this share of its largest value if that is more.
_FAINT_FLUX, _FAINT_VELOCITY = 0.03, 0.1


class TopEffect(NamedTuple):
    """What the most different of the higher tops would change, below z_max."""

    top: float
    flux_change: float  # of the net flux through z_max, over itself
    velocity_change: float  # the largest of v_rms or the line width, over itself
    height: float  # from which that change is notable; or z_max

    @property
    def size(self) -> float:
        return max(abs(self.flux_change), abs(self.velocity_change))


def top_effect(case: Case, model: str = "simulation") -> TopEffect:
    """Of the models, only `steady` gives a `continued` top the echo of its gradient."""
    return _effect(case if model == "steady" else _with_top(case, "open"))


def _with_top(case: Case, kind: str) -> Case:
    return case.with_worked_out(grid=case.grid.with_worked_out(top=kind))


@cached_by_physics
def _effect(case: Case) -> TopEffect:
    z_max, has_echo = case.grid.z_max, case.grid.top == "continued"
    case = _with_top(case, "continued")  # so that the atmosphere goes on above z_max
    tube = Background.of(case)
    end = tube.atmosphere.top if np.isfinite(tube.atmosphere.top) else 0.0
    highest = np.clip(end, _LEAST_RAISE * z_max, _MOST_RAISE * z_max)
    tops = np.geomspace(z_max, highest, _HIGHER_TOPS + 1)
    heights = np.union1d(_heights(tube, highest), tops)
    lines = _Lines(tube, base_of(case), heights)
    below = heights <= z_max
    flux, square = np.sum(
        [
            power * lines.waves(omega, tops, has_echo)[:, below]
            for omega, power in _frequencies(case)
        ],
        axis=0,
    )  # each as [height, top, line]
    flux = flux @ lines.drive
    flux_change = (flux[-1] - flux[-1, 0]) / max(flux[-1, 0], _FAINT_FLUX * flux[0, 0], 1e-300)
    velocity = np.sqrt(np.einsum("htl,whl->twh", square, lines.velocity_weights[:, below]))
    faint = _FAINT_VELOCITY * velocity[0].max(axis=1, keepdims=True)
    change = (velocity - velocity[0]) / np.maximum(velocity[0], faint + 1e-300)
    largest = [of_top.flat[np.abs(of_top).argmax()] for of_top in change]
    lowest = np.where(np.abs(change) > NOTABLE_CHANGE, heights[below], z_max).min(axis=(1, 2))
    rows = np.column_stack([tops, flux_change, largest, lowest])[1:]
    return max((TopEffect(*row) for row in rows.tolist()), key=lambda effect: effect.size)


def _frequencies(case: Case) -> list[tuple[float, float]]:
    """Return omega and the power of each. A pulse's longest periods feel the top most."""
    if (pulse := transient_of(case)) is None:
        return [(mode.omega, mode.amplitude**2) for mode in planned_modes(case)]
    energy = np.abs(pulse.transform) ** 2
    below = np.append(0.0, np.cumsum(energy[1:] + energy[:-1]))
    shares = (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES
    return [(2 * np.pi * f, 1.0) for f in np.interp(shares * below[-1], below, pulse.frequency)]


def _heights(tube: Background, highest: float) -> Array:
    """Return heights that crowd where the density or the field on the axis changes fast."""
    levels = tube.atmosphere.levels
    fine = np.append(
        highest * np.linspace(0, 1, 1000) ** 2, levels[(levels > 0) & (levels < highest)]
    )
    fine.sort()
    logs = np.log([tube.stratification(fine) ** 0.5, tube.field_strength(0.0, fine)])
    change = np.append(0.0, np.cumsum(np.abs(np.diff(logs)).sum(axis=0)))
    measure = change / (change[-1] + 1) + np.sqrt(fine / highest)
    return np.interp(np.linspace(0, measure[-1], _STEPS), measure, fine)


def _crossings(tube: Background, feet: Array, heights: Array) -> Vector:
    """Return where lines cross the magnetic surfaces. A line that turns over ends at its summit."""
    psi = tube.field.psi(feet, 0.0)
    r, z = tube.field.surface_point(psi, heights[:, None])
    r, z = np.where(z > 0, r, feet), np.maximum(z, 0.0)
    is_on_line = np.isclose(tube.field.psi(r, z), psi, rtol=0.01, atol=0)
    last = np.maximum.accumulate(np.arange(len(heights))[:, None] * is_on_line)
    return np.take_along_axis(r, last, 0), np.take_along_axis(z, last, 0)


class _Lines:
    """Field lines where they cross the magnetic surfaces. Arrays are [height or step, line]."""

    def __init__(self, tube: Background, base: Boundary, heights: Array) -> None:
        self._heights, self._base = heights, base
        foot = (np.arange(_LINES) + 0.5) / _LINES
        r, z = _crossings(tube, tube.r0 * foot, heights)
        # Past the end of a table, its last gradient goes on.
        end = min(tube.atmosphere.top, heights[-1])
        past = tube.atmosphere.log_gradient(end) * np.maximum(z - tube.atmosphere.top, 0.0)
        density = tube.density(r, z) * np.exp(past.clip(-_MOST_E_FOLDS, _MOST_E_FOLDS))
        strength = tube.field_strength(r, z)
        slowness = np.sqrt(MU0 * density) / strength
        self._delay = np.hypot(np.diff(r, axis=0), np.diff(z, axis=0)) * _between(slowness)
        self._gamma = np.diff(np.log(r * density**0.25), axis=0)

        # The wave number across the lines is the driver's own, and that of phase mixing.
        apart = np.hypot(np.gradient(r, axis=1), np.gradient(z, axis=1))
        mixed = slowness**2 + (np.gradient(self._running_sum(np.ones_like(r)), axis=1) / apart) ** 2
        nu, eta, nu_along, eta_along = tube.diffusion(r, z)
        own = (DRIVER_WAVE_NUMBER * foot / r) ** 2
        own /= 1 + self._running_sum((nu + eta) * own) / 2  # diffusion widens the wave
        #: The e-folds that v and b lose in a step: a constant part, and a factor of omega^2.
        self._damping = [
            [_between(rate) * self._delay / 2 for rate in rates]
            for rates in (
                (nu * own, eta * own),
                (nu * mixed + nu_along * slowness**2, eta * mixed + eta_along * slowness**2),
            )
        ]

        self.drive = driven_flux_density(tube, foot) * foot
        area = foot * tube.field.vector(tube.r0 * foot, 0.0)[1] / strength
        means = np.array([area, area * (density / density[:, :1]) ** 2])
        #: What turns |u + d|^2 into v_rms^2, and into the square of the line width.
        self.velocity_weights = means / means.sum(axis=-1, keepdims=True)
        self.velocity_weights *= radial_shape(foot, 1.0) ** 2 * np.sqrt(density[0] / density)

    def _running_sum(self, rate: Array) -> Array:
        """Return the integral of a rate over the travel time from each foot."""
        return np.cumsum(np.pad(_between(rate) * self._delay, ((1, 0), (0, 0))), axis=0)

    def waves(self, omega: float, tops: Array, has_echo: bool) -> Array:
        """Return the net flux and |u + d|^2 as [height, top, line], for a driver of unit power."""
        constant, per_square = np.array(self._damping)[..., None, :]
        nu, eta = constant + omega**2 * per_square
        diagonal, gamma = 1j * omega * self._delay[:, None] - nu - eta, self._gamma[:, None]
        root = np.sqrt(diagonal**2 + gamma**2 - (nu - eta) ** 2) + 1e-30
        # The hyperbolic functions of the root, times exp(-root) so that they cannot overflow.
        sinhc = -np.expm1(-2 * root) / (2 * root)
        cosh = 1 - root * sinhc
        u_of_u, u_of_d = cosh - sinhc * diagonal, -sinhc * (gamma + eta - nu)
        d_of_u, d_of_d = -sinhc * (gamma + nu - eta), cosh + sinhc * diagonal
        is_inside = (self._heights[:, None] < tops)[..., None]
        last = np.searchsorted(self._heights, tops) - 1
        radians, growth = omega * self._delay[last], self._gamma[last] * has_echo
        at_top = -1j * growth / (radians + np.sqrt(radians**2 - growth**2 + 0j) + 1e-30)
        echo = np.tile(at_top, (len(self._heights), 1, 1))  # d / u
        for k in reversed(range(len(root))):
            above = echo[k + 1]
            inside = (d_of_u[k] + d_of_d[k] * above) / (u_of_u[k] + u_of_d[k] * above)
            np.copyto(echo[k], inside, where=is_inside[k])
        gains = np.exp(-root.real) / np.abs(u_of_u + u_of_d * echo[1:])
        at_the_base = 1 / (np.abs(1 + self._base.reflectivity * echo[:1]) + 1e-12)
        upward = np.cumprod(np.concatenate([at_the_base, gains]), axis=0) ** 2
        return np.asarray(upward * [1 - np.abs(echo) ** 2, np.abs(1 + echo) ** 2])


def _between(values: Array) -> Array:
    return np.asarray((values[1:] + values[:-1]) / 2)
