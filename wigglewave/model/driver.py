"""The driver at z = 0, v = shape(r) * signal(t), and the window over which it is averaged."""

import math
import random
from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Driver, Mode, Spectrum

# A sin^4 taper this many beats long lets under 1e-3 of a beat through.
_TAPERED_BEATS = 5


def modes_of(driver: Driver) -> tuple[Mode, ...]:
    """The harmonics of any kind of driver."""
    if driver.spectrum is not None:
        return _power_law(driver.spectrum, driver.amplitude)
    return driver.modes or (
        Mode.model_validate(driver.model_dump(include={"period", "amplitude"})),
    )


def _power_law(spectrum: Spectrum, amplitude: float) -> tuple[Mode, ...]:
    """Together the modes carry the power of one wave of the given amplitude."""
    lowest, highest = 1 / spectrum.longest_period, 1 / spectrum.shortest_period
    frequencies = np.linspace(lowest, highest, spectrum.count)
    power = (frequencies / lowest) ** spectrum.index
    amplitudes = amplitude * np.sqrt(power / power.sum())
    # Python guarantees this sequence across versions; NumPy's generators do not.
    draw = random.Random(spectrum.seed).random
    return tuple(
        Mode.model_construct(period=float(1 / f), amplitude=float(a), phase=2 * math.pi * draw())
        for f, a in zip(frequencies, amplitudes, strict=True)
    )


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
