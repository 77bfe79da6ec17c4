"""What the rest of the code may ask of a driver."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Mode


@dataclass(frozen=True)
class Window:
    """A span of time over which a run averages. Products of different modes cancel over it."""

    length: float
    tapered: bool

    def weights(self, samples: int) -> Array:
        """Return weights, summing to 1, of samples at length * (1 ... samples) / samples."""
        if not self.tapered:
            return np.full(samples, 1 / samples)
        taper = np.sin(np.pi * np.arange(1, samples + 1) / samples) ** 4
        return taper / taper.sum()


@dataclass(frozen=True)
class Continuum:
    """One-sided power per Hz: linear between rising frequencies, and zero outside them."""

    frequency: Array
    density: Array

    @property
    def total(self) -> float:
        """The integral over frequency, which for a driver's continuum is its `square`."""
        return float(np.diff(self.frequency) @ (self.density[1:] + self.density[:-1]) / 2)

    def scaled_to(self, total: float) -> "Continuum":
        return Continuum(self.frequency, self.density * (total / self.total))


class Driver(Protocol):
    """A run is driven by the signal, and all estimates use the spectrum.

    The steady solver integrates over the continuum, if there is one, and otherwise sums the modes.
    """

    spectrum: tuple[Mode, ...]
    continuum: Continuum | None  # that the modes stand for; None if they are the driver itself
    amplitude: float  # the root of the modes' summed squares, which for a pulse is its peak
    duration: float  # after which the signal is zero; or 0 if it never ends
    square: float  # the signal's mean square; or its square's integral over time, if it ends
    ramp_time: float
    time_scale: float  # which traces have to resolve
    shortest_period: float
    longest_period: float
    window: Window
    warnings: tuple[str, ...]

    def signal(self, t: Array) -> Array:
        """Return the velocity that multiplies the radial shape, in m/s."""

    def describe(self) -> str:
        """Return the signal in a few words."""
