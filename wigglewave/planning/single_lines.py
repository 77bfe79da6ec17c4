"""Field lines solved one by one, with diffusion as a local damping rate. It is a quick estimate.

In the travel time along a line, the upward and downward Elsässer amplitudes u and d, scaled so that
their squares are powers, obey

    u' = (i omega - nu - eta) u + (gamma + eta - nu) d        gamma = (ln r rho^(1/4))'
    d' = (gamma + nu - eta) u - (i omega - nu - eta) d

Here nu damps v, which goes as u + d, and eta damps b, which goes as u - d. With coefficients that
are constant over a step this is solved exactly, so a step may hold any number of wavelengths.
"""

import numpy as np

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.background import Background
from wigglewave.model.boundaries import Boundary
from wigglewave.model.constants import MU0
from wigglewave.model.drivers import SHAPE_WAVE_NUMBER
from wigglewave.planning.resonance import driven_flux_density

#: The lines' foot radii over r0.
FEET = (np.arange(24) + 0.5) / 24
_MOST_E_FOLDS = 10  # of the density, past the end of a table


class SingleLines:
    """Field lines where they cross some magnetic surfaces. Arrays are [height or step, line]."""

    def __init__(self, tube: Background, base: Boundary, heights: Array) -> None:
        self._base, (r, z) = base, _crossings(tube, heights)
        # Past the end of a table, its last gradient goes on.
        end = min(tube.atmosphere.top, heights[-1])
        past = tube.atmosphere.log_gradient(end) * np.maximum(z - tube.atmosphere.top, 0.0)
        self.density = tube.density(r, z) * np.exp(past.clip(-_MOST_E_FOLDS, _MOST_E_FOLDS))
        self.field_strength = tube.field_strength(r, z)
        slowness = np.sqrt(MU0 * self.density) / self.field_strength
        mean = (between(slowness) + 2 * np.sqrt(slowness[1:] * slowness[:-1])) / 3  # by Simpson
        self.delay = np.hypot(np.diff(r, axis=0), np.diff(z, axis=0)) * mean
        self.growth = np.diff(np.log(r * self.density**0.25), axis=0)  # gamma times the delay
        #: Each line's part of the driver's power, up to a factor.
        self.drive = driven_flux_density(tube, FEET) * FEET
        # The wave number across the lines is the driver's own, and that of phase mixing.
        apart = np.hypot(np.gradient(r, axis=1), np.gradient(z, axis=1))
        mixed = (np.gradient(self._running_sum(np.ones_like(r)), axis=1) / apart) ** 2
        own = (SHAPE_WAVE_NUMBER * FEET / r) ** 2
        own /= 1 + self._running_sum(tube.diffusion(r, z).across * own) / 2  # diffusion widens it
        self._damping = np.zeros((2, len(tube.terms), 2, *self.delay.shape))
        for k, term in enumerate(tube.terms):
            rates = term.diffusivity(tube, r, z) * np.array([own, mixed, slowness**2]) / 2
            *across, along = (between(rate) * self.delay for rate in rates)
            self._damping[:, k, term.field] = np.multiply(across, term.is_isotropic)
            # Along the line, the slope of v goes as omega b and that of b as omega v.
            self._damping[1, k, 1 - term.field] = along

    def _running_sum(self, rate: Array) -> Array:
        """Return the integral of a rate over the travel time from each foot."""
        return np.cumsum(np.pad(between(rate) * self.delay, ((1, 0), (0, 0))), axis=0)

    def damping(self, omega: Array, lines: slice) -> Array:
        """Return the e-folds that are lost, as [term, v or b, step, omega, line]."""
        constant, per_square = self._damping[..., None, lines]
        return np.asarray(constant + omega[:, None] ** 2 * per_square)

    def waves(self, omega: Array, lines: slice, far_echo: Points, steps: Array) -> Vector:
        """Return |u|^2 and the echo d / u as [height, omega, line], for a driver of unit power.

        For each omega the lines end after so many `steps`, where the echo is given.
        """
        nu, eta = self.damping(omega, lines).sum(axis=0)
        diagonal = 1j * omega[:, None] * self.delay[:, None, lines] - nu - eta
        gamma = self.growth[:, None, lines]
        rate = np.sqrt(diagonal**2 + gamma**2 - (nu - eta) ** 2) + 1e-30  # each step's eigenvalue
        # sinh(rate) / rate and cosh(rate), both times exp(-rate) so that they cannot overflow.
        sinhc = -np.expm1(-2 * rate) / (2 * rate)
        cosh = 1 - rate * sinhc
        u_of_u, u_of_d = cosh - sinhc * diagonal, -sinhc * (gamma + eta - nu)
        d_of_u, d_of_d = -sinhc * (gamma + nu - eta), cosh + sinhc * diagonal
        echo = np.full((len(rate) + 1, len(steps), rate.shape[2]), far_echo, complex)
        for k in reversed(range(len(rate))):
            above = echo[k + 1]
            inside = (d_of_u[k] + d_of_d[k] * above) / (u_of_u[k] + u_of_d[k] * above)
            np.copyto(echo[k], inside, where=k < steps[:, None])
        gains = np.exp(-rate.real) / np.abs(u_of_u + u_of_d * echo[1:])
        at_the_base = 1 / (np.abs(1 + self._base.reflectivity * echo[:1]) + 1e-12)
        return np.cumprod(np.concatenate([at_the_base, gains]), axis=0) ** 2, echo


def _crossings(tube: Background, heights: Array) -> Vector:
    """Return where lines cross the magnetic surfaces. A line that turns over ends at its summit."""
    psi = tube.field.psi(feet := tube.r0 * FEET, 0.0)
    r, z = tube.field.surface_point(psi, heights[:, None])
    r, z = np.where(z > 0, r, feet), np.maximum(z, 0.0)
    is_on_line = np.isclose(tube.field.psi(r, z), psi, rtol=0.01, atol=0)
    last = np.maximum.accumulate(np.arange(len(heights))[:, None] * is_on_line)
    return np.take_along_axis(r, last, 0), np.take_along_axis(z, last, 0)


def between(values: Array) -> Array:
    return np.asarray((values[1:] + values[:-1]) / 2)
