"""A quick estimate, by geometrical optics, of the wave's energy and wave vector everywhere.

Each field line is a ray. It starts with the driver's power and loses it by diffusion. Defaults,
grids and time steps are chosen from this estimate, but no result is computed from it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wigglewave.model.arrays import Array, Vector
from wigglewave.model.background import Background
from wigglewave.model.boundaries import base_of
from wigglewave.model.case import Case, Mode, cached_by_physics
from wigglewave.model.dissipation import CLASSICAL
from wigglewave.model.drivers import driver_of, drives_of, radial_shape
from wigglewave.model.drivers.periodic import modes_in
from wigglewave.model.fieldlines import FieldLines, cover, end_of_surface, graded_heights
from wigglewave.planning import resonance
from wigglewave.planning.fitted import FITTED

_DEVIATIONS, _SPARE_RADIUS = 5, 0.1  # diffusion lengths, and r0, that are kept outside the tube
_FAINTEST_NET_FLUX = 1e-4  # of the incident power
_MOST_BANDS = 32  # each takes several arrays over all the rays
_HELD_DEVIATIONS = 2.5  # diffusion lengths, past which lies under 1e-4 of the flux


def damping_rates(lines: FieldLines, omega: float, along_field: bool = True) -> dict[str, Array]:
    """Return the decay rate of a travelling wave's amplitude, by cause.

    Without `along_field`, isotropic terms see only the part of k that phase mixing builds.
    """
    along, whole = lines.speed**-2, np.hypot(*lines.travel_time_gradient) ** 2
    isotropic = whole if along_field else np.maximum(whole - along, 0.0)
    found = dict.fromkeys(CLASSICAL, np.zeros_like(along))
    for term in lines.tube.terms:
        slowness_squared = isotropic if term.is_isotropic else along
        found[term.cause] = term.damping_rate(lines.tube, *lines.points, omega, slowness_squared)
    return found


class Ray(NamedTuple):
    """One mode's upward wave, or its echo: the downward wave that is reflected from it."""

    share: Array  # of the incident flux, on each line at each position
    wave_vector: Vector
    is_echo: bool


@dataclass(frozen=True)
class RayEstimate:
    """Arrays are indexed [line, position], and end at the surface of axis height z_max."""

    lines: FieldLines
    height: Array
    #: For each mode, the share of the whole base flux that each line carries at each position.
    shares: dict[Mode, Array]
    case: Case

    @property
    def tube(self) -> Background:
        return self.lines.tube

    @cached_property
    def carried(self) -> Array:
        """The share of the base flux in all the modes together."""
        return np.sum([*self.shares.values()], axis=0)

    def heights(self, count: int) -> Array:
        return graded_heights(self.tube, 0.0, self.tube.top, count)

    @cached_property
    def reflectivity(self) -> dict[Mode, Array]:
        """For each mode, the power of the downward wave over that of the upward one."""
        lines, omega = self.lines, np.array([mode.omega for mode in self.shares])[:, None, None]
        is_below = self.height[:, 1:] <= self.tube.top
        # Each step of the mesh is a small jump in impedance, unless the wave is shorter than it.
        radians = omega * np.diff(lines.travel_time, axis=1)
        jumps = np.tanh(np.diff(np.log(lines.points[0] * lines.density**0.25), axis=1)) * is_below
        jumps = jumps / (1 + (2 * radians) ** 4)
        left = np.array(list(self.shares.values())) + 1e-300
        round_trips = np.exp(2j * radians) * np.minimum(left[..., 1:] / left[..., :-1], 1.0)
        ratio = np.zeros(left.shape, complex)
        for k in reversed(range(jumps.shape[-1])):
            returning = ratio[..., k + 1] * round_trips[..., k]
            ratio[..., k] = (jumps[..., k] + returning) / (1 + jumps[..., k] * returning)
        return dict(zip(self.shares, np.abs(ratio) ** 2, strict=True))

    @property
    def reflected_share(self) -> float:
        return sum(float(s[:, 0] @ self.reflectivity[m][:, 0]) for m, s in self.shares.items())

    @property
    def net_share(self) -> float:
        """The net flux at the base, over the power of the upward and downward waves together."""
        net = (1 - self.reflected_share) / (1 + self.reflected_share)
        return max(min(net, resonance.net_share(self.case)), _FAINTEST_NET_FLUX / 2)

    @property
    def passes(self) -> float:
        """The effective number of transits between a tied base and the height of reflection."""
        returning = base_of(self.case).reflectivity * math.sqrt(self.reflected_share)
        return min((1 + returning) / max(1 - returning, 1e-9), FITTED["most_passes"])

    @cached_property
    def cascade_rate(self) -> Array:
        """The fastest that turbulence may damp the echo at each position, on any line."""
        lines, case = self.lines, self.case
        if self.tube.turbulence is None:
            return np.zeros_like(lines.along)
        powers = (
            mode.amplitude**2 * x / (x[:, :1] + 1e-300) * (1 - echo[:, :1]) / (1 + 1e-6 - echo)
            for (mode, x), echo in zip(self.shares.items(), self.reflectivity.values(), strict=True)
        )
        passing = np.sqrt(2 * self.passes * np.maximum(sum(powers), 0)) * max(
            map(abs, drives_of(case))
        )
        passing *= radial_shape(lines.foot, self.tube.r0)[:, None]
        quarter = lines.density**-0.25
        built_up = resonance.strongest_wave(case) / quarter.max(axis=1, keepdims=True)
        speeds = np.maximum(passing / quarter[:, :1], built_up) * quarter
        return np.asarray(
            (speeds * self.tube.turbulence.rate_per_speed(lines.field_strength)).max(0)
        )

    @cached_property
    def waves(self) -> list[Ray]:
        """Every mode's upward wave and its echo, taken to start where reflection is strongest."""
        lines, found = self.lines, []
        upward = np.array(lines.travel_time_gradient)
        across = lines.tube.diffusion(*lines.points).across
        for mode, share in self.shares.items():
            found.append(Ray(share, tuple(mode.omega * upward), is_echo=False))
            mirror = int((share * np.abs(lines.reflection_rate)).sum(axis=0).argmax())
            if mirror > 0:
                delays = np.gradient(lines.travel_time[:, mirror], lines.foot)[:, None]
                k = mode.omega * (2 * delays * lines.foot_gradient - upward)
                damped = lines.integrate(across * np.hypot(*k) ** 2)
                leaving = (share * self.reflectivity[mode])[:, : mirror + 1][:, -min(mirror, 40) :]
                back = np.exp(np.minimum(damped - damped[:, [mirror]], 0.0))
                is_below = np.arange(share.shape[1]) <= mirror
                found.append(Ray(leaving.max(axis=1)[:, None] * back * is_below, tuple(k), True))
        return found

    def across_tube(self, values: Array, heights: Array) -> Array:
        """Return the sum over the lines, on the magnetic surface of each axis height."""
        total = np.zeros_like(heights)
        for height, line in zip(self.height, values, strict=True):
            rising = np.isfinite(height)
            total += np.interp(heights, height[rising], line[rising])
        return total


def planned_modes(case: Case) -> tuple[Mode, ...]:
    """Return the driver's modes, merged into narrow bands if there are many.

    Each band keeps its power and its mean f^4, by which a grid's error goes.
    """
    modes = driver_of(case).spectrum
    if len(modes) <= _MOST_BANDS:
        return modes
    period, power = np.array([(mode.period, mode.amplitude**2) for mode in modes]).T
    band = np.digitize(period, np.geomspace(period.min(), period.max(), _MOST_BANDS + 1)[1:-1])
    total, fourth = np.bincount(band, power), np.bincount(band, power / period**4)
    pairs = zip(total.tolist(), fourth.tolist(), strict=True)
    return modes_in(((p / f4) ** 0.25, p**0.5, 0.0) for p, f4 in pairs if f4 > 0)


@cached_by_physics
def trace_rays(case: Case) -> RayEstimate:
    tube, modes, top = Background.of(case), planned_modes(case), case.grid.z_max
    lines = cover(tube, end_of_surface(tube, top), lines=48, positions=200)
    foot = lines.foot[:, None]
    base = radial_shape(foot, tube.r0) ** 2 * tube.impedance(foot, 0.0) * foot
    if not tube.is_exponential:  # a patch's field falls off across its foot
        base *= tube.field.vector(foot, 0.0)[1]
    base /= base.sum() * driver_of(case).amplitude ** 2
    depth = np.abs(lines.integrate(np.sum([*damping_rates(lines, 1.0).values()], axis=0)))
    height = tube.field.axis_height(*lines.points)
    # Keep one position past the top surface, so that interpolation reaches it.
    below = np.pad(height[:, :-1] <= top, ((0, 0), (1, 0)), constant_values=True)
    shares = {m: m.amplitude**2 * base * np.exp(-2 * m.omega**2 * depth) * below for m in modes}
    return RayEstimate(lines, height, shares, case)


def diffusion_length(case: Case, end: float) -> float:
    """Return the rms distance, in foot radius, by which diffusion spreads the wave by y = end."""
    lines = cover(trace_rays(case).tube, end, lines=8, positions=200)
    spreading = lines.tube.diffusion(*lines.points).across * np.hypot(*lines.foot_gradient) ** 2
    in_one_pass = math.sqrt(lines.integrate(spreading)[-1, -1])
    return max(in_one_pass, resonance.leak_distance(case) / _DEVIATIONS)


def diffusion_margin(case: Case, end: float) -> float:
    """Return how far past r0, as a foot radius over r0, the wave gets on its way to y = end.

    At five standard deviations, diffusion leaves exp(-25/2) = 4e-6 of the amplitude.
    """
    return _SPARE_RADIUS + _DEVIATIONS * diffusion_length(case, end) / case.equilibrium.tube_radius


def outermost_foot(case: Case, end: float) -> float:
    """Return the foot radius of the last line that the wave reaches on its way to y = end."""
    tube = trace_rays(case).tube
    return min(tube.r0 * (1 + diffusion_margin(case, end)), tube.chart.widest_foot)


def round_up(value: float) -> float:
    """Round to two digits, which also hides rounding differences between machines."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / unit - 1e-6) * unit


def fitting_radius(case: Case) -> float:
    """Return a radius that holds the tube up to z_max, and what diffuses out of it."""
    tube, top = trace_rays(case).tube, case.grid.z_max
    spread = tube.r0 + _HELD_DEVIATIONS * diffusion_length(case, end_of_surface(tube, top))
    outermost = tube.field.edge_psi(min(spread, tube.chart.widest_foot))
    edge, halo = (tube.field.radius_holding(psi, top) for psi in (tube.field.psi_b, outermost))
    return min(round_up(max(1.1 * edge, halo)), float(f"{tube.field.wall:.6g}"))
