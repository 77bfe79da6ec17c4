"""Drivers that end: a pulse, or a record as it was measured."""

from collections.abc import Callable
from copy import copy

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.case import Mode
from wigglewave.model.drivers.periodic import modes_in
from wigglewave.model.drivers.protocol import ENERGIES, Continuum, Window

_PADDING = 8  # times the duration, which spaces the transform's frequencies closely
MOST_SAMPLES = 2**19
_BANDS, _SAMPLES = 8, 32
# Shares of the energy at periods too short to set the time step, and too short to be planned for.
_PAST_THE_SHORTEST, _PAST_THE_BANDS = 5e-4, 3e-5


class TransientDriver:
    """A `Driver` whose signal is zero after `duration`, and holds no frequency over `highest`."""

    ramp_time, measure = 0.0, ENERGIES
    sines: tuple[Mode, ...] = ()

    def __init__(
        self, shape: Callable[[Array], Array], duration: float, highest: float,
        warnings: tuple[str, ...] = (), peak: float = 0.0,
    ) -> None:  # fmt: skip
        self._shape, self.duration, self.warnings = shape, duration, warnings
        count = int(np.clip(8 * highest * duration, 64, MOST_SAMPLES))
        step = duration / count
        values = shape(step * (np.arange(count) + 0.5))
        self.amplitude = float(max(np.abs(values).max(), peak))  # samples may miss a known one
        self.square = float(values @ values * step)
        padded = min(_PADDING * count, 2 * MOST_SAMPLES)
        frequency = np.fft.rfftfreq(padded, step)
        self.frequency = frequency[frequency <= highest]
        #: The integral of signal * exp(-2 pi i f t) over time, at each of those frequencies.
        self.transform = step * np.fft.rfft(values, padded)[: len(self.frequency)]
        energy = Continuum(self.frequency, np.abs(self.transform) ** 2)
        self.continuum: Continuum | None = energy.scaled_to(self.square)
        self.shortest_period = 1 / self._frequency_leaving(_PAST_THE_SHORTEST)
        self.spectrum = self._in_bands(self._frequency_leaving(_PAST_THE_BANDS))
        self.longest_period = self.spectrum[0].period
        self.time_scale = self.shortest_period
        self.window = Window(min(duration, 2 * self.shortest_period), tapered=False)

    def signal(self, t: Array) -> Array:
        return np.where((t >= 0) & (t <= self.duration), self._shape(t.clip(0, self.duration)), 0.0)

    def times(self, factor: complex, beat: float | None = None) -> "TransientDriver":
        scaled = copy(self)
        scaled._shape = lambda t: factor.real * self._shape(t)
        return scaled

    def mean_of(self, product: Points) -> Points:
        return product / self.duration

    def samples(self) -> list[tuple[float, float]]:
        """Each stands for an equal energy. `spectrum` would leave out the longest waves."""
        energy = np.abs(self.transform) ** 2
        below = np.append(0.0, np.cumsum(energy[1:] + energy[:-1]))
        wanted = below[-1] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        return [(2 * np.pi * f, 1.0) for f in np.interp(wanted, below, self.frequency)]

    def _frequency_leaving(self, share: float) -> float:
        """Return the frequency above which lies a share of the energy."""
        below = np.cumsum(np.abs(self.transform) ** 2)
        return float(self.frequency[max(int(np.searchsorted(below, (1 - share) * below[-1])), 1)])

    def _in_bands(self, top: float) -> tuple[Mode, ...]:
        """One mode stands for each band. It keeps the mean f^4, by which a grid's error goes."""
        frequency = self.frequency[self.frequency <= top]
        energy = np.abs(self.transform[: len(frequency)]) ** 2
        band = np.minimum(_BANDS * frequency / top, _BANDS - 1).astype(int)
        share, fourth = (np.bincount(band, energy * frequency**k) / energy.sum() for k in (0, 4))
        kept = (share > _PAST_THE_BANDS / 10) & (fourth > 0)
        pairs = zip(share[kept].tolist(), fourth[kept].tolist(), strict=True)
        return modes_in(((s / f4) ** 0.25, self.amplitude * s**0.5, 0.0) for s, f4 in pairs)

    def describe(self) -> str:
        return f"a record of {self.duration:.4g} s"


class Pulse(TransientDriver):
    """amplitude * sin^2(pi t / duration). It leaves a net twist behind."""

    def __init__(self, amplitude: float, duration: float, warnings: tuple[str, ...]) -> None:
        def shape(t: Array) -> Array:
            return amplitude * np.sin(np.pi * t / duration) ** 2

        super().__init__(shape, duration, 32 / duration, warnings)
        self.time_scale, self.window = duration, Window(duration, tapered=False)

    def describe(self) -> str:
        return f"a pulse of {self.duration:.4g} s"
