"""What the rest of the code may ask of a driver."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from wigglewave.model.arrays import Array, Points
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
        return float(self.density @ trapezoid_widths(self.frequency))

    def scaled_to(self, total: float) -> "Continuum":
        return Continuum(self.frequency, self.density * (total / self.total))

    def at(self, frequency: Array) -> Array:
        return np.asarray(np.interp(frequency, self.frequency, self.density, left=0, right=0))

    def between(self, lowest: float, highest: float) -> "Continuum":
        frequency = np.unique(self.frequency.clip(lowest, highest))
        return Continuum(frequency, self.at(frequency))

    def thinned(self, most: int) -> "Continuum":
        """Keep the same power in at most so many rows, which crowd where it is strong."""
        if len(self.frequency) <= most:
            return self
        f, power = self.frequency, self.density * trapezoid_widths(self.frequency)
        log_f = np.log(f.clip(f[1]) / f[1])
        measure = np.cumsum(power) / power.sum() + log_f / log_f[-1]
        inner = np.searchsorted(measure, np.linspace(0, 2, most)[1:-1])
        kept = f[np.union1d(inner, [0, len(f) - 1])]
        return Continuum(kept, shared_between(kept, f, power) / trapezoid_widths(kept))


def trapezoid_widths(x: Array) -> Array:
    return np.diff(np.concatenate((x[:1], (x[1:] + x[:-1]) / 2, x[-1:])))


def shared_between(nodes: Array, frequency: Array, power: Array) -> Array:
    """Divide each power between the nodes on either side, so that its mean frequency is kept."""
    lower, part = np.divmod(np.interp(frequency, nodes, np.arange(len(nodes))), 1)
    shares = np.r_[(1 - part) * power, part * power]
    return np.bincount(np.r_[lower, lower + 1].astype(int), shares, len(nodes))[: len(nodes)]


class Measure(NamedTuple):
    """What a driver's results are made of: mean powers, or energies over the whole run."""

    quantity: str
    unit: str
    end_state: str  # what a run is once it has settled
    sums: str  # what a run keeps, in words, for a window of so many seconds
    fewest_samples: int  # that a run takes in the shortest period
    own_maps: tuple[str, ...] = ()  # that only such a driver's results have
    meaningless: tuple[str, ...] = ()  # curves that they lack
    usual_traces: tuple[float, ...] = ()  # foot radii over r0, of which a summary shows the first
    beyond_wkb: str = ""  # why the WKB models do not apply, if they do not


#: Any number of samples over two gives exact averages.
POWERS = Measure("power", "W", "steady", "averages over {:.4g} s", 4)
#: Twenty samples find a peak to 0.2%. The envelopes then hold peaks, so v^2 and b^2 get own maps.
ENERGIES = Measure(
    "energy", "J", "finished", "totals over the run", 20, ("v_squared", "b_squared"),
    ("flux_envelope",), (0.5,),
    "holds only for short waves, and a driver that ends also sends up very long ones",
)  # fmt: skip


class Driver(Protocol):
    """A run is driven by the signal, and all estimates use the spectrum.

    The steady solver integrates over the continuum, if there is one, and otherwise sums the modes.
    """

    measure: Measure
    spectrum: tuple[Mode, ...]
    sines: tuple[Mode, ...]  # the modes of it that a run really drives, whose phases are known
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

    def times(self, factor: complex, beat: float | None = None) -> "Driver":
        """Return a driver whose `signal` and `sines` are these, times a factor."""

    def mean_of(self, product: Points) -> Points:
        """Return a time mean, given a product of two fields as the `measure` sums it."""

    def samples(self) -> list[tuple[float, float]]:
        """Return a few pairs of omega and weight, as a quadrature rule for the whole spectrum."""

    def describe(self) -> str:
        """Return the signal in a few words."""
