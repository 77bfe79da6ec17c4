"""Merging many frequencies into a few harmonics of one common period, with the same total power."""

import math
import random
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wigglewave.model.arrays import Array

#: Power that moves by less than this in ln(frequency), as an rms, counts as not having moved.
NEGLIGIBLE_SHIFT = 0.005
# A run averages over the common period, so it may last only this many of the slowest mode's.
_MOST_SLOW_CYCLES = 6
_BAND_COUNTS = (8, 10, 12, 16, 20, 24, 32, 48, 64)
_TOLERABLE_HEATING_ERROR = 0.03


@dataclass(frozen=True)
class SpectralLines:
    """Each line adds sqrt(2 power) sin(phase - 2 pi frequency t). Frequencies rise."""

    frequency: Array
    power: Array
    phase: Array

    def where(self, chosen: Array) -> "SpectralLines":
        return SpectralLines(self.frequency[chosen], self.power[chosen], self.phase[chosen])

    @property
    def weak_heating(self) -> float:
        """The sum of power * frequency^2. Where damping is weak, the heating goes as this."""
        return float(self.power @ self.frequency**2)


@dataclass(frozen=True)
class Harmonics:
    common_period: float
    numbers: Array  # of cycles in the common period
    power: Array
    phase: Array  # that of the strongest line merged into each
    shift: float  # the rms change of ln(frequency), weighted by power

    @property
    def lines(self) -> SpectralLines:
        return SpectralLines(self.numbers / self.common_period, self.power, self.phase)


def to_harmonics(lines: SpectralLines, most: int | None = None) -> Harmonics:
    """Merge lines, which all have power, into at most `most` harmonics.

    By default there are as few as keep the heating, which may come from a faint tail of short
    periods.
    """
    for count in [most] if most else _BAND_COUNTS:
        found = _merged(lines, count)
        if abs(found.lines.weak_heating / lines.weak_heating - 1) <= _TOLERABLE_HEATING_ERROR:
            break
    return found


def seeded_phases(seed: int, count: int) -> Array:
    # Python guarantees this sequence across versions; NumPy's generators do not.
    draw = random.Random(seed).random
    return np.array([math.tau * draw() for _ in range(count)])


def _merged(lines: SpectralLines, most: int) -> Harmonics:
    weight, log_frequency = lines.power / lines.power.sum(), np.log(lines.frequency)
    bands = _bands(log_frequency, weight, most)
    band_power = np.bincount(bands, weight)
    centres = np.exp(np.bincount(bands, weight * log_frequency) / band_power)
    period = _common_period(centres, band_power)
    numbers, mode_of_band = np.unique(_nearest_harmonics(centres, period), return_inverse=True)
    mode = mode_of_band[bands]
    strongest = [np.argmax(np.where(mode == index, weight, 0)) for index in range(len(numbers))]
    shift = float(np.sqrt(weight @ (np.log(numbers[mode] / period) - log_frequency) ** 2))
    return Harmonics(period, numbers, np.bincount(mode, lines.power), lines.phase[strongest], shift)


def _bands(x: Array, weight: Array, most: int) -> Array:
    """Each line's band, after cutting again and again where that most lowers the variance of x."""
    edges = [0, len(x)]
    while len(edges) <= most:
        cuts = [_best_cut(x, weight, start, stop) for start, stop in pairwise(edges)]
        gain, cut = max(cuts)
        if gain < (NEGLIGIBLE_SHIFT / 10) ** 2:
            break
        edges = sorted([*edges, cut])
    return np.repeat(np.arange(len(edges) - 1), np.diff(edges))


def _best_cut(x: Array, weight: Array, start: int, stop: int) -> tuple[float, int]:
    if stop - start < 2:
        return 0.0, start
    x, weight = x[start:stop], weight[start:stop]
    below, above = np.cumsum(weight)[:-1], np.cumsum(weight[::-1])[-2::-1]
    gap = np.cumsum(weight * x)[:-1] / below - np.cumsum((weight * x)[::-1])[-2::-1] / above
    gains = below * above / (below + above) * gap**2
    return float(gains.max()), start + 1 + int(gains.argmax())


def _nearest_harmonics(frequency: Array, period: float) -> Array:
    return np.maximum(np.round(frequency * period), 1)


def _common_period(frequency: Array, weight: Array) -> float:
    """Return the shortest period whose harmonics fit well. One of them is the strongest band."""
    strongest = frequency[np.argmax(weight)]
    longest = max(_MOST_SLOW_CYCLES * strongest / frequency[0], 1)
    periods = np.unique(np.round(np.geomspace(1, longest, 2000))) / strongest
    ratios = (_nearest_harmonics(frequency, p) / (p * frequency) for p in periods)
    shifts = np.sqrt([weight @ np.log(ratio) ** 2 for ratio in ratios])
    good_enough = 1e-9 if shifts.min() < 1e-9 else max(1.5 * shifts.min(), 4 * NEGLIGIBLE_SHIFT)
    return float(periods[np.argmax(shifts <= good_enough)])
