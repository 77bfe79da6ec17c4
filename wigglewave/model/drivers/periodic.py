"""A sum of sine waves, switched on smoothly."""

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.case import Mode
from wigglewave.model.drivers.protocol import POWERS, Continuum, Window

# A sin^4 taper this many beats long lets under 1e-3 of a beat through.
_TAPERED_BEATS = 5


class PeriodicDriver:
    duration, measure = 0.0, POWERS

    def __init__(
        self, modes: tuple[Mode, ...], ramp_time: float, warnings: tuple[str, ...] = (),
        continuum: Continuum | None = None, beat: float | None = None,
    ) -> None:  # fmt: skip
        """The window also suits the same modes with a `beat`, which `times` explains."""
        self.spectrum, self.sines, self.ramp_time, self.warnings = modes, modes, ramp_time, warnings
        self.amplitude = math.hypot(*(mode.amplitude for mode in modes))
        periods = sorted(mode.period for mode in modes)
        self.shortest_period, self.longest_period = periods[0], periods[-1]
        self.square, self.time_scale = self.amplitude**2 / 2, self.shortest_period
        self.continuum = continuum and continuum.scaled_to(self.square)
        self._columns = np.transpose([(mode.amplitude, mode.phase, mode.omega) for mode in modes])
        others = [1 / f for period in periods for f in sidebands(1 / period, beat)]
        self.window = _averaging_window(sorted({*periods, *others}))

    def times(self, factor: complex, beat: float | None = None) -> "PeriodicDriver":
        """With a beat, the signal is also multiplied by sqrt(2) cos(2 pi t / beat).

        That splits each mode in two, of the same power. Their products with the plain mode
        average to zero, as those of two independent drivers would.
        """
        size, phase = abs(factor) / (math.sqrt(2) if beat else 1), cmath.phase(factor)
        rows = (
            (1 / f if beat else mode.period, size * mode.amplitude, mode.phase + phase)
            for mode in self.sines
            for f in sidebands(1 / mode.period, beat) or [0.0]
        )
        return PeriodicDriver(modes_in(rows), self.ramp_time)

    def mean_of(self, product: Points) -> Points:
        return product

    def samples(self) -> list[tuple[float, float]]:
        return [(mode.omega, mode.amplitude**2) for mode in self.spectrum]

    def describe(self) -> str:
        """A continuum is described by its own ends, and not by the modes that stand for it."""
        ends = sorted({self.shortest_period, self.longest_period})
        if self.continuum:
            ends = [1 / f for f in self.continuum.frequency[[-1, 0]] if f]
        span = "–".join(f"{period:.4g}" for period in ends)
        return f"T from {span} s" if self.continuum and len(ends) == 1 else f"T = {span} s"

    def signal(self, t: Array) -> Array:
        """Return the sum of amplitude * sin(phase - omega t), times 1 - exp(-(t/ramp_time)^3)."""
        amplitude, phase, omega = self._columns
        # Unlike `sum`, this adds in one order whatever the shape of t, so restarts keep their bits.
        total = np.cumsum(amplitude * np.sin(phase - omega * t[..., None]), axis=-1)[..., -1]
        return total * -np.expm1(-((t / self.ramp_time) ** 3)) if self.ramp_time else total


def sidebands(frequency: float, beat: float | None) -> tuple[float, ...]:
    return (frequency - 1 / beat, frequency + 1 / beat) if beat else ()


def modes_in(rows: Iterable[Sequence[float]]) -> tuple[Mode, ...]:
    """Return modes for rows of period, amplitude and phase, which may be too faint for an input."""
    return tuple(Mode.model_construct(period=t, amplitude=a, phase=p) for t, a, p in rows)


def _averaging_window(periods: list[float]) -> Window:
    """Return the modes' common period if it is short, or else a tapered span of several beats."""
    frequencies, longest = 1 / np.array(periods[::-1]), periods[-1]
    slowest_beat = min([2 * frequencies[0], *np.diff(frequencies)])
    tapered_length = float(_TAPERED_BEATS / slowest_beat)
    for count in range(1, min(int(tapered_length / longest), 10_000) + 1):
        cycles = count * longest * frequencies
        if np.all(np.abs(cycles - np.round(cycles)) < 1e-9):
            return Window(count * longest, tapered=False)
    return Window(tapered_length, tapered=True)
