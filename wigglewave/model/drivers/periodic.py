"""The driver at z = 0, v = shape(r) * signal(t), and the window over which it is averaged."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Driver, Mode, Spectrum
from wigglewave.model.drivers.harmonics import Lines, seeded_phases, to_harmonics

# A sin^4 taper this many beats long lets under 1e-3 of a beat through.
_TAPERED_BEATS = 5
_NARROW_BANDS = 1000
_FAR_FROM_CONTINUUM = 1.5  # a ratio of heating


def modes_of(driver: Driver) -> tuple[Mode, ...]:
    """The harmonics of any kind of driver."""
    if driver.spectrum is not None:
        return _power_law(driver.spectrum, driver.amplitude)
    return driver.modes or (
        Mode.model_validate(driver.model_dump(include={"period", "amplitude"})),
    )


@lru_cache(maxsize=8)
def _power_law(spectrum: Spectrum, amplitude: float) -> tuple[Mode, ...]:
    """Together the modes carry the power of one wave of the given amplitude."""
    lines = _even_lines(spectrum) if spectrum.count else to_harmonics(_continuum(spectrum)).lines
    amplitudes = amplitude * np.sqrt(lines.power)
    return tuple(
        Mode.model_construct(period=float(1 / f), amplitude=float(a), phase=float(phase))
        for f, a, phase in zip(lines.frequency, amplitudes, lines.phase, strict=True)
    )


def _even_lines(spectrum: Spectrum) -> Lines:
    assert spectrum.count
    frequency = np.linspace(
        1 / spectrum.longest_period, 1 / spectrum.shortest_period, spectrum.count
    )
    power = (frequency / frequency[0]) ** spectrum.index
    return Lines(frequency, power / power.sum(), seeded_phases(spectrum.seed, len(power)))


def _continuum(spectrum: Spectrum) -> Lines:
    """Return the power law as many narrow bands, each with its share of the integral."""
    edges = np.geomspace(
        1 / spectrum.longest_period, 1 / spectrum.shortest_period, _NARROW_BANDS + 1
    )
    frequency = np.sqrt(edges[1:] * edges[:-1])
    power = (frequency / frequency[0]) ** (spectrum.index + 1)  # a band's width goes as f
    return Lines(frequency, power / power.sum(), seeded_phases(spectrum.seed, len(power)))


def spectrum_warnings(driver: Driver) -> list[str]:
    """Warn if a power law's evenly spaced modes heat quite unlike the continuum."""
    if not (spectrum := driver.spectrum) or not spectrum.count:
        return []
    ratio = _even_lines(spectrum).weak_heating / _continuum(spectrum).weak_heating
    if 1 / _FAR_FROM_CONTINUUM < ratio < _FAR_FROM_CONTINUUM:
        return []
    return [
        f"where damping is weak, the {spectrum.count} evenly spaced modes heat {ratio:.2g} times "
        "as much as a continuous power law; leave out driver.spectrum.count to drive the continuum"
    ]


def total_amplitude(modes: tuple[Mode, ...]) -> float:
    return math.hypot(*(mode.amplitude for mode in modes))


def radial_shape(r: Array, tube_radius: float) -> Array:
    x = r / tube_radius
    return x * np.maximum(1 - x**2, 0)


def signal(modes: tuple[Mode, ...], ramp_time: float, t: Array) -> Array:
    """The sum of amplitude * sin(phase - omega t), switched on by 1 - exp(-(t/t0)^3)."""
    total = np.zeros_like(t)
    for mode in modes:
        total += mode.amplitude * np.sin(mode.phase - mode.omega * t)
    return total * -np.expm1(-((t / ramp_time) ** 3)) if ramp_time else total


def phasor(mode: Mode, t: float) -> complex:
    """The complex number whose real part is sin(phase - omega t)."""
    return complex(-1j * np.exp(1j * (mode.phase - mode.omega * t)))


@dataclass(frozen=True)
class Window:
    """A span of time over which the products of different modes average to zero."""

    length: float
    tapered: bool

    def weights(self, samples: int) -> Array:
        """Weights, summing to 1, of samples at length * (1 ... samples) / samples."""
        if not self.tapered:
            return np.full(samples, 1 / samples)
        taper = np.sin(np.pi * np.arange(1, samples + 1) / samples) ** 4
        return taper / taper.sum()


def averaging_window(modes: tuple[Mode, ...]) -> Window:
    """The modes' common period if it is short, or else a tapered span of several beats."""
    frequencies = np.sort([1 / mode.period for mode in modes])
    slowest_beat = min([2 * frequencies[0], *np.diff(frequencies)])
    tapered_length = float(_TAPERED_BEATS / slowest_beat)
    longest = max(mode.period for mode in modes)
    for count in range(1, min(int(tapered_length / longest), 10_000) + 1):
        cycles = count * longest * frequencies
        if np.all(np.abs(cycles - np.round(cycles)) < 1e-9):
            return Window(count * longest, tapered=False)
    return Window(tapered_length, tapered=True)
