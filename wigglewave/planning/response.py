"""A quick estimate of the power that a tube takes in, and turns into heat, at each frequency.

A few field lines are solved one by one, with diffusion as a local damping rate. In the travel time
tau, with u = r rho^(1/4) v and g its magnetic counterpart, whose product is the upward flux:

    du/dtau =  gamma u + (i omega - eta k^2) g        gamma = d ln(r rho^(1/4)) / dtau
    dg/dtau = -gamma g + (i omega -  nu k^2) u

Here k is across the field. Along it, the gradient of v goes as omega g and the current as omega u,
so that part of each diffusivity damps the other variable.

The power under a resonance does not depend on how it is damped, so a rough k will do. The lines
between those solved answer as they do, at frequencies scaled by their travel times.
"""

from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import ends_of
from wigglewave.model.case import Case, cached_by_physics
from wigglewave.model.dissipation import CAUSES
from wigglewave.model.drivers import driver_of
from wigglewave.planning.rays import damping_rates, trace_rays

_LINES, _NEIGHBOURS, _STEPS, _PLACES = 6, 16, 64, 4
_DRIVER_WAVE_NUMBER = 3.83  # times 1/r0: the driver's shape is close to J1 of this
_FIRST_FREQUENCIES, _MOST_IN_A_PASS, _MOST_PASSES = 600, 400, 12
_LARGEST_CHANGE = 0.2  # in ln(power), from one frequency to the next
_FAINTEST = 1e-12  # of the incident power; less is rounding error


@dataclass(frozen=True)
class Response:
    """Powers over the incident one, in cells of frequency that are narrow at a resonance."""

    edges: Array
    net: Array  # that enters at the base
    heat: Array  # as [place, cell]: below each of a few places, of which the last is the top
    by_cause: Array  # as [cause, cell]


@dataclass(frozen=True)
class _Line:
    """Each step's integrals over tau, from the base upward."""

    delay: Array
    growth: Array  # of gamma
    #: Of the damping rates, as [step, u or g, cause, term]: a constant, and the factor of omega^2.
    damping: Array
    reflectivities: tuple[float, float]  # of the base and of the far end

    def powers(self, frequency: Array) -> Array:
        """Return the net power, the heat below each place, and each cause's heat."""
        omega, (near, far) = 2 * np.pi * frequency, self.reflectivities
        terms, scale = np.array([np.ones_like(omega), omega**2]), np.zeros_like(omega)
        u, g = 1 - far + 0j * omega, 1 + far + 0j * omega
        fluxes, scales = [(u * g.conj()).real], [scale]
        heat = np.zeros((len(CAUSES), len(omega)))
        for k in reversed(range(len(self.delay))):
            radians, rates = omega * self.delay[k], self.damping[k] @ terms
            b, a = 1j * radians - rates.sum(axis=1)
            above = _mean_squares(u, g, radians)
            angle = np.sqrt(self.growth[k] ** 2 + a * b) + 1e-30
            # The step is an exact exponential. It leaves out a factor exp(angle), which could
            # overflow, and whose size `scale` keeps.
            odd = -np.expm1(-2 * angle) / 2
            cosh, sinhc = 1 - odd, odd / angle
            u, g = (
                cosh * u - sinhc * (self.growth[k] * u + a * g),
                cosh * g - sinhc * (b * u - self.growth[k] * g),
            )
            scale, shrunk = scale + angle.real, np.exp(-2 * angle.real)
            squares = (shrunk * above + _mean_squares(u, g, radians)) / 2
            heat = shrunk * heat + (rates * squares[:, None]).sum(axis=0)
            if k % (_STEPS // _PLACES) == 0:
                fluxes, scales = [(u * g.conj()).real, *fluxes], [scale, *scales]
        driven = np.abs(u + g + near * (u - g)) ** 2 / 4
        flux = np.array(fluxes) * np.exp(2 * (np.array(scales) - scale)) / driven
        by_place = np.maximum([flux[0], *(flux[0] - flux[1:])], _FAINTEST)
        return np.vstack([by_place, heat / driven])

    def resolved(self, frequency: Array) -> tuple[Array, Array]:
        """Add frequencies where the net power changes fast, which leads to each resonance."""
        powers = self.powers(frequency)
        for _ in range(_MOST_PASSES):
            is_steep = np.abs(np.diff(np.log(powers[0]))) > _LARGEST_CHANGE
            # A peak may lie between two equal values, but its flanks are then steep.
            coarse = np.flatnonzero(np.convolve(is_steep, np.ones(3), "same"))
            coarse = coarse[:_MOST_IN_A_PASS]  # the lowest resonances, since high ones overlap
            if not len(coarse):
                break
            added = (frequency[coarse] + np.outer([1, 2], np.diff(frequency)[coarse]) / 3).ravel()
            frequency, order = np.unique(np.append(frequency, added), return_index=True)
            powers = np.hstack([powers, self.powers(added)])[:, order]
        return frequency, powers


def _mean_squares(u: Array, g: Array, radians: Array) -> Array:
    """Return |u|^2 and |g|^2 near a point. Over a step of many radians their means are equal."""
    squares = np.abs([u, g]) ** 2
    return np.asarray(squares + (squares[::-1] - squares) / 2 * (1 - 1 / (1 + radians**4)))


@cached_by_physics
def response_of(case: Case) -> Response:
    """Return the response over the frequencies of the driver's continuum."""
    rays, continuum = trace_rays(case), driver_of(case).continuum
    assert continuum is not None
    # The lowest row above zero may lie above most of the power.
    rows = continuum.frequency
    lowest, highest = rows[0] or rows[1] / 30, rows[-1]
    drive = np.sum([share[:, 0] for share in rays.shares.values()], axis=0)
    along = zip(rays.height, rays.lines.travel_time, strict=True)
    log_delay = np.log([np.interp(rays.top, height, delay) for height, delay in along])

    solved, width = [], len(drive) / _LINES
    for group in range(_LINES):
        middle = int((group + 0.5) * width)
        places = (group + np.linspace(0, 1, _NEIGHBOURS + 1)) * width - 0.5
        shifts = np.interp(places, np.arange(len(drive)), log_delay) - log_delay[middle]
        weights = np.interp((places[1:] + places[:-1]) / 2, np.arange(len(drive)), drive)
        span = lowest * np.exp(shifts.min() - 0.01), highest * np.exp(shifts.max() + 0.01)
        found = _line(case, middle).resolved(_spread(*span))
        solved.append((*found, shifts, weights * width / _NEIGHBOURS))

    edges = np.unique(np.concatenate([rows, *(frequency for frequency, *_ in solved)]))
    edges = np.append(lowest, edges[edges > lowest])
    edges = edges[edges <= highest]
    centres = (edges[1:] + edges[:-1]) / 2
    powers = np.sum([_with_neighbours(centres, *line) for line in solved], axis=0)
    return Response(edges, powers[0], powers[1 : 1 + _PLACES], powers[1 + _PLACES :])


def _spread(lowest: float, highest: float) -> Array:
    """Return frequencies that are even in ln f at first, and in f where overtones crowd."""
    fine = np.geomspace(lowest, highest, _FIRST_FREQUENCIES)
    measure = np.linspace(0, 1, len(fine)) + (fine - lowest) / (highest - lowest)
    return np.interp(np.linspace(0, 2, len(fine)), measure, fine)


def _line(case: Case, index: int) -> _Line:
    rays = trace_rays(case)
    lines, last = rays.lines, np.count_nonzero(rays.height[index] <= rays.top * (1 + 1e-9)) - 1
    marks = np.linspace(0, last, _STEPS + 1)

    def steps(values: Array) -> Array:
        return np.diff(np.interp(marks, np.arange(len(lines.along)), values[index]))

    mixed = damping_rates(lines, 1.0, along_field=False)
    of_driver = (_DRIVER_WAVE_NUMBER / lines.tube.r0 * np.hypot(*lines.foot_gradient)) ** 2
    damping = np.zeros((_STEPS, 2, len(CAUSES), 2))
    for term in lines.tube.terms:
        k, own, value = (
            CAUSES.index(term.cause),
            term.field,
            term.diffusivity(lines.tube, *lines.points),
        )
        damping[:, 1 - own, k, 1] = steps(lines.integrate(value / lines.speed**2))
        if term.is_isotropic:
            rates = value * of_driver, 2 * mixed[term.cause]
            damping[:, own, k] = np.transpose([steps(lines.integrate(rate)) for rate in rates])
    growth = steps(np.log(lines.points[0] * lines.density**0.25))
    near, far = (end.reflectivity for end in ends_of(case))
    return _Line(steps(lines.travel_time), growth, np.abs(damping), (near, far))


def _with_neighbours(
    wanted: Array, frequency: Array, powers: Array, shifts: Array, weights: Array
) -> Array:
    """Sum the means of a line's powers between each two shifts of ln f, with their weights."""
    x, total = np.log(frequency), np.zeros((len(powers), len(wanted)))
    areas = np.diff(x) * (powers[:, 1:] + powers[:, :-1]) / 2
    below = np.pad(np.cumsum(areas, axis=1), ((0, 0), (1, 0)))
    shifts = shifts + 1e-7 * np.arange(len(shifts))  # like lines would give 0 / 0
    for row, integral in zip(total, below, strict=True):
        ends = np.interp(np.log(wanted) + shifts[:, None], x, integral)
        row[:] = (weights / np.diff(shifts)) @ np.diff(ends, axis=0)
    return total
