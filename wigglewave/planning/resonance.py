"""What resonance does to a loop, which rays cannot foresee: thin layers, ringing and leaks.

A wave that leaves the apex comes back after both footpoints have reflected it. That *round trip*
multiplies it by a complex factor exp(E), and diffuses it across the lines by a variance D. So on
the line of foot radius a the wave builds up to 1 / (1 - exp(E)) times what is sent in, and the
line resonates where E is a multiple of 2 pi i. An open tube has no round trips, and then every
function here returns the value that changes nothing.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.boundaries import base_of, ends_of
from wigglewave.model.case import Case, cached_by_physics
from wigglewave.model.dissipation import acting_causes
from wigglewave.model.drivers import SHAPE_WAVE_NUMBER, driver_of, drives_of, radial_shape
from wigglewave.model.transfer import HalfLoop, halves_of
from wigglewave.planning.fitted import FITTED

#: Periods. A run that would need more to settle is not started, unless it is given an end.
LONGEST_RINGING = 10_000

_LINES_INSIDE, _LINES_OUTSIDE, _BETWEEN_LINES = 32, 20, 40
_MOST_RADIANS = 500  # from foot to apex; a shorter wave is taken to be reflected as this one is
_POINTS_AT_A_TIME = 500_000  # lines times steps times modes, which bounds the memory
_SETTLED = 6  # e-folds after which a transient, or a wave that diffuses outward, counts as gone
_CASCADE_ROUNDS = 8
_LEAST_LOSS = 1e-9  # in a round trip; less is rounding error


@dataclass(frozen=True)
class RoundTrip:
    """One mode on closely spaced lines, inside the tube and beyond it."""

    omega: float
    foot: Array  # over r0
    exponent: Array  # E
    variance: Array  # D, over r0^2
    delay: Array  # the time that it takes
    drive: Array  # each line's share of the driver's whole power
    #: Whether it stands for a band of frequencies, at one of which each line resonates.
    is_band: bool
    speed: Array  # the rms of z+ that the driver sends to the apex, in m/s

    @cached_property
    def slope(self) -> Array:
        return np.abs(np.gradient(self.exponent, self.foot))

    @cached_property
    def mixing(self) -> Array:
        """The e-folds that phase mixing takes per round trip at a resonance: (D E'^2 / 2)^(1/3)."""
        return np.asarray(np.cbrt(self.variance * self.slope**2 / 2))

    @cached_property
    def loss(self) -> Array:
        """The e-folds that a round trip takes, from a wave as smooth as the driver."""
        smooth = self.variance * SHAPE_WAVE_NUMBER**2 / 2
        return np.asarray(np.maximum(smooth - self.exponent.real, _LEAST_LOSS))

    @cached_property
    def factor(self) -> Array:
        return np.exp(1j * (0.0 if self.is_band else self.exponent.imag) - self.loss - self.mixing)

    @cached_property
    def power(self) -> Array:
        """The power of the wave that builds up on each line: drive / |1 - factor|^2."""
        size = np.abs(self.factor)
        detuning = 1 - size**2 if self.is_band else np.abs(1 - self.factor) ** 2
        return np.asarray(self.drive / detuning)

    @cached_property
    def wave_number(self) -> Array:
        """Across the lines, times r0. At a resonance it is one over the width of the layer."""
        width = np.maximum(np.abs(1 - self.factor), self.mixing)
        return np.asarray(self.slope * np.exp(-self.loss) / width)

    @cached_property
    def lost(self) -> float:
        """The power that leaks or is turned into heat, over the driver's own."""
        return float(self.power @ (self.loss + self.variance * self.wave_number**2 / 2))

    def edge_number(self, lost: float) -> float:
        """Return the k r0 that resolves the driver's kink, given the power lost by all the modes.

        Off resonance, nearly all of the heat comes from the shear that the driver itself has. That
        is steepest at the kink, which diffusion rounds over sqrt(D / 2 |1 - factor|).
        """
        edge = np.searchsorted(self.foot, 1.0)
        detuning, variance = abs(1 - self.factor[edge]), self.variance[edge] + 1e-30
        by_shear = self.drive.sum() * variance * SHAPE_WAVE_NUMBER**2
        share = min(by_shear / (2 * detuning**2 * lost), 1)
        rounded = np.sqrt(2 * detuning / variance) * share**0.25
        return float(min(rounded, FITTED["sharpest_kink"] * share))


def driven_flux_density(tube: Background, foot: Array) -> Array:
    """Return the driver's power per unit area of the base, up to a factor, at feet over r0."""
    r = tube.r0 * foot
    shape = radial_shape(foot, 1.0)
    return np.asarray(shape**2 * tube.impedance(r, 0.0) * tube.field.vector(r, 0.0)[1])


@cached_by_physics
def round_trips(case: Case) -> list[RoundTrip]:
    tube, driver = Background.of(case), driver_of(case)
    if not tube.is_loop:
        return []
    room = tube.chart.widest_foot / tube.r0 - 1
    outside = 1 + room * np.geomspace(min(0.02 / room, 0.02), 1, _LINES_OUTSIDE)
    feet = np.append((np.arange(_LINES_INSIDE) + 0.5) / _LINES_INSIDE, outside)
    omega = np.array([mode.omega for mode in driver.spectrum])
    halves = halves_of(tube, tube.r0 * feet, omega.max(), _MOST_RADIANS)
    size = max(_POINTS_AT_A_TIME // halves[0].inertia.size, 1)
    parts = (_on_lines(case, halves, omega[k : k + size]) for k in range(0, len(omega), size))
    found = [np.hstack(batches) for batches in zip(*parts, strict=True)]
    between = np.arange(0, len(feet) - 1, 1 / _BETWEEN_LINES)
    foot = np.interp(between, np.arange(len(feet)), feet)
    drive = driven_flux_density(tube, foot) * (foot * np.gradient(foot))
    trips, feet_together = [], np.hypot(*np.abs(drives_of(case)))
    for index, mode in enumerate(driver.spectrum):
        exponent, variance, duration, gain = (np.interp(foot, feet, x[:, index]) for x in found)
        share = drive / drive.sum() * (mode.amplitude / driver.amplitude) ** 2
        is_band = mode not in driver.sines
        speed = feet_together * np.sqrt(2) * mode.amplitude * radial_shape(foot, 1.0) * gain
        trips.append(
            RoundTrip(mode.omega, foot, exponent, variance, duration, share, is_band, speed)
        )
    return _with_cascade(tube, trips) if tube.turbulence else trips


def _with_cascade(tube: Background, trips: list[RoundTrip]) -> list[RoundTrip]:
    """Add the loss at which turbulence balances what builds up on each line."""
    assert tube.turbulence
    per_speed = tube.turbulence.rate_per_speed(tube.field_strength(0.0, tube.top / 2))
    damped, speed = trips, np.sqrt(sum(x.speed**2 for x in trips))
    for _ in range(_CASCADE_ROUNDS):
        damped = [replace(x, exponent=x.exponent - per_speed * speed * x.delay) for x in trips]
        speed = np.sqrt(speed * _built_up(damped))
    return damped


def _built_up(trips: list[RoundTrip]) -> Array:
    return np.asarray(np.sqrt(sum(x.speed**2 * x.power / (x.drive + 1e-300) for x in trips)))


def strongest_wave(case: Case) -> float:
    """Return the largest rms of z+ at the apex, in m/s."""
    return float(_built_up(round_trips(case)).max())


def _on_lines(case: Case, halves: list[HalfLoop], omega: Array) -> tuple[Array, ...]:
    """Return E, D, the delay, and v at the apex over the driver's, as [line, mode]."""
    followed = np.minimum(omega, min(half.fastest for half in halves))
    legs = [_in_a_leg(case, half, omega, followed) for half in halves]
    (near, gain, *of_near), (far, _, *of_far) = legs[0], legs[-1]
    (duration, decay, variance), echo = np.add(of_near, of_far), near * far
    # The phase may change by over pi from line to line, so it is unwrapped about omega * delay.
    phase = followed * duration + np.unwrap(np.angle(echo) - followed * duration, axis=0)
    phase += 2 * (halves[0].travel_time + halves[-1].travel_time)[:, None] * (omega - followed)
    # The residence time was divided by the echo's power, which overstates it for a faint echo.
    delay = duration * np.sqrt(np.abs(echo))
    return 1j * phase - decay + np.log(np.abs(echo) + 1e-30), variance, delay, gain


def _in_a_leg(case: Case, half: HalfLoop, omega: Array, followed: Array) -> list[Array]:
    """Return the echo, the gain, and the time, e-folds and variance of the way down and back."""
    lines = half.lines
    twist, g = np.array(list(half.waves(followed, base_of(case)))).transpose(1, 2, 0, 3)
    g = g / half.impedance[..., None]
    echo = (twist - g)[:, -1] / (twist + g)[:, -1]
    # The residence time at each place is weighted by the power of the wave that will return to the
    # apex, and not of what leaves through the footpoint. The floor serves a loop with no echo.
    sent = (half.impedance[:, -1:] * np.abs(twist + g)[:, -1] ** 2)[:, None]
    returning = np.minimum(half.impedance[..., None] * np.abs(twist - g) ** 2 / sent, 1.0)
    returning = (returning + FITTED["faint_echo"]) / (returning[:, -1:] + FITTED["faint_echo"])
    residence_time = 2 * returning * np.abs(np.gradient(lines.along) * lines.slowness)[..., None]
    kinetic = 2 * np.abs(twist) ** 2 / (np.abs(twist) ** 2 + np.abs(g) ** 2)
    diffusivities = lines.tube.diffusion(*lines.points)
    nu, eta, nu_along, eta_along = (np.asarray(x)[..., None] for x in diffusivities)
    across = (nu * kinetic + eta * (2 - kinetic)) * np.hypot(*lines.foot_gradient)[..., None] ** 2
    along = (nu + nu_along) * (2 - kinetic) + (eta + eta_along) * kinetic
    along *= (omega / lines.speed[..., None]) ** 2
    rates = 1.0, along / 2, across / lines.tube.r0**2
    widening = (lines.points[0][:, -1] / lines.foot / half.impedance[:, -1])[:, None]
    return [
        echo,
        widening / np.abs(twist + g)[:, -1],
        *((residence_time * rate).sum(axis=1) for rate in rates),
    ]


def layer_number(case: Case, foot: Array) -> Array:
    """Return the wave number across the lines, times r0, of resonant layers at feet over r0."""
    found, trips = np.zeros_like(foot), round_trips(case)
    for trip in trips:
        found[np.abs(foot - 1).argmin()] += trip.edge_number(sum(x.lost for x in trips)) ** 4
        strength = trip.drive.sum() * np.where(trip.foot < 1, 1.0, _leaked(trip))
        # Each foot takes the largest value that lies nearer to it than to any other.
        nearest = np.searchsorted((foot[1:] + foot[:-1]) / 2, trip.foot)
        fourth = np.interp(foot, trip.foot, strength * trip.wave_number**4)
        np.maximum.at(fourth, nearest, strength * trip.wave_number**4 * (trip.foot <= foot[-1]))
        found += fourth
    return found**0.25


def _leaked(trip: RoundTrip) -> Array:
    """Return the amplitude that diffusion carries out to each line, over that at the edge."""
    exponent = trip.exponent.real - trip.mixing if trip.is_band else trip.exponent
    detuning = _LEAST_LOSS - np.expm1(exponent)
    fading = np.sqrt(2 * detuning / (trip.variance + 1e-30)).real * (trip.foot > 1)
    return np.exp(-np.cumsum(fading * np.gradient(trip.foot)))


def leak_distance(case: Case) -> float:
    """Return how far past r0 the wave gets over all of its round trips, as a foot radius."""
    reached = (trip.foot[_leaked(trip) > np.exp(-_SETTLED)].max() for trip in round_trips(case))
    return float(max([1.0, *reached]) - 1) * case.equilibrium.tube_radius


def decay_time(case: Case) -> float:
    """Return the time in which leakage, diffusion and phase mixing take an e-fold of a wave."""
    times = (np.average(x.delay / (x.loss + x.mixing), weights=x.drive) for x in round_trips(case))
    return float(max(times, default=0.0))


def ringing_time(case: Case) -> float:
    """Return the time in which the transients end."""
    # They beat with the standing wave, so they must fall by a further factor of `net_share`.
    return float(FITTED["tail"] * (_SETTLED - np.log(net_share(case))) * decay_time(case))


def net_share(case: Case) -> float:
    """Return the power that the loop loses over that of its standing wave, at most 1."""
    if not (trips := round_trips(case)):
        return 1.0
    lost, standing = sum(trip.lost for trip in trips), sum(trip.power.sum() for trip in trips)
    return float(min(lost / standing, 1.0))


def speed_sensitivity(case: Case) -> float:
    """Return the relative error in power that a relative error in the wave's speed makes."""
    trips, change = round_trips(case), 0.0
    for trip in trips:
        per_radian = trip.omega * trip.delay * trip.factor / (1 - trip.factor)
        in_all, on_each = abs(2 * trip.power @ per_radian.imag), trip.power @ np.abs(per_radian)
        change += max(in_all, FITTED["envelope"] * on_each)
    return change / sum(trip.power.sum() for trip in trips) if trips else 0.0


def is_lossless(case: Case) -> bool:
    """Return whether nothing can take energy out of a loop: tied ends, and no diffusion."""
    return ends_of(case)[1].holds_velocity and not acting_causes(case.dissipation)


def resonant_feet(case: Case) -> list[tuple[float, float]]:
    """Return the period and the foot radius over r0 of each resonance in the driven tube."""
    found = []
    for trip in round_trips(case):
        turns = trip.exponent.imag[trip.foot < 1] / (2 * np.pi)
        is_crossed = np.diff(np.floor(turns)) != 0
        is_on_one = np.abs(turns - np.round(turns))[1:] < 1e-5 * trip.omega * trip.delay.max()
        feet = trip.foot[: len(is_crossed)][is_crossed if is_crossed.any() else is_on_one]
        found += [(2 * np.pi / trip.omega, float(foot)) for foot in feet]
    return found
