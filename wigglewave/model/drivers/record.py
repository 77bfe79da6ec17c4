"""Rows of time and velocity, however they are spaced, as one curve and its spectrum."""

import math
from typing import Any

import numpy as np
import scipy

from wigglewave.model.arrays import Array
from wigglewave.model.drivers.harmonics import SpectralLines
from wigglewave.model.drivers.protocol import Continuum
from wigglewave.model.drivers.transient import MOST_SAMPLES, TransientDriver
from wigglewave.model.sections import Conflict

_SUDDEN = 0.05  # of the peak
# Shares of the energy that may lie past the highest frequency: of the curve, and of the jumps at
# its ends, which no grid could follow.
_LEFT_OUT, _LEFT_OUT_OF_JUMPS = 1e-5, 3e-3
_FEWEST_CYCLES = 32  # of the highest frequency, in the record
_LONGEST_HOLE, _MOST_LOST = 3, 0.25  # of a regular cadence: in steps, and rows lost per row kept
_FAINT_TAIL = 1e-3  # of the variance
_NOTABLE, _TOO_MUCH = 2e-3, 0.1  # shares of the energy in changes too quick to sample


def curve_through(time: Array, velocity: Array) -> Any:
    """Return a cubic spline whose slopes are limited so that it does not overshoot.

    A cubic is monotone if its slopes lie between 0 and 3 times its chord's (Fritsch and Carlson).
    That alone would flatten each crest of a sine. So at an extremum the limit is widened by the
    smaller of the mean slopes over one step's length before it and after it. Where the next chord
    is far steeper than that mean, the extremum is a corner, and the limit is widened far less.
    """
    steps = np.diff(time)
    chords = np.diff(velocity) / steps
    before = (velocity[:-1] - np.interp(time[:-1] - steps, time, velocity)) / steps
    after = (np.interp(time[1:] + steps, time, velocity) - velocity[1:]) / steps
    # An end has one side, which stands for both.
    before[0], after[-1] = -after[0] * (chords[0] != 0), -before[-1] * (chords[-1] != 0)
    means, flanks = np.abs([before, after]), np.abs([np.r_[0, chords[:-1]], np.r_[chords[1:], 0]])
    crest = (means * (means / np.maximum(means, flanks).clip(1e-300)) ** 2).min(axis=0)
    crest *= before * after < 0
    low, high = np.minimum(3 * chords, 0) - crest, np.maximum(3 * chords, 0) + crest
    slopes = scipy.interpolate.CubicSpline(time, velocity)(time, 1)
    for ends in (slopes[:-1], slopes[1:]):
        np.clip(ends, low, high, out=ends)
    return scipy.interpolate.CubicHermiteSpline(time, velocity, slopes)


def record_driver(series: Array, warnings: tuple[str, ...]) -> TransientDriver:
    """Drive with the curve through rows of time and velocity. The first row is at t = 0."""
    time, velocity = series[:, 0] - series[0, 0], series[:, 1]
    if (jump := np.abs(velocity[[0, -1]]).max() / np.abs(velocity).max()) > _SUDDEN:
        warnings += (
            f"the record starts or ends at {jump:.0%} of its peak, and the driver is zero outside "
            "it: no grid follows that jump, so taper the record's ends if its front matters",
        )
    curve, duration = curve_through(time, velocity), float(time[-1])
    highest, unsampled = _bandwidth(curve, time, velocity)
    if unsampled > _NOTABLE:
        trouble = (
            f"{min(unsampled, 1):.1%} of the record's energy is in changes quicker than "
            f"{4 * duration / MOST_SAMPLES:.2g} s, too quick to follow in a record this long: "
            "smooth it or shorten it"
        )
        if unsampled > _TOO_MUCH:
            raise Conflict("driver.series", trouble)
        warnings += (trouble,)
    return TransientDriver(curve, duration, highest, warnings, np.abs(velocity).max())


def _bandwidth(curve: Any, time: Array, velocity: Array) -> tuple[float, float]:
    """Return the highest frequency that matters, and the share of the energy that samples miss."""
    steps, duration = np.diff(time), time[-1]
    nodes, weights = np.polynomial.legendre.leggauss(4)  # exact for the square of a cubic
    square = weights @ curve(time[:-1] + np.outer(1 + nodes, steps) / 2) ** 2 @ steps / 2
    count = 2 ** math.ceil(math.log2(np.clip(16 * duration / steps.min(), 1024, MOST_SAMPLES)))
    times = duration * (np.arange(count) + 0.5) / count
    values = curve(times)
    without_jumps = values - np.interp(times, time[[0, -1]], velocity[[0, -1]])
    shares = 2 * np.abs(np.fft.rfft(without_jumps) / count) ** 2 * duration / square
    above = np.cumsum(shares[::-1])[::-1]
    # Above a frequency f, a jump of v has the energy v^2 / (2 pi^2 f).
    for_jumps = (velocity[[0, -1]] ** 2).sum() / (2 * np.pi**2 * square * _LEFT_OUT_OF_JUMPS)
    cycles = max(np.count_nonzero(above > _LEFT_OUT), for_jumps * duration, _FEWEST_CYCLES)
    unsampled = above[count // 4] + abs(np.mean(values**2) * duration / square - 1)
    return float(cycles / duration), float(unsampled)


def periodogram(time: Array, velocity: Array, observed: float) -> tuple[SpectralLines, float]:
    """Return a record's harmonics, whose powers add up to its variance in time, and its mean.

    The curve is sampled as finely as its closest rows, so even rows are their own samples. The
    whole `observed` time, of which these rows may be a part, bounds the number of samples.
    """
    steps = np.diff(time)
    most = max(len(steps), int(MOST_SAMPLES * (time[-1] - time[0]) / observed))
    multiples = np.round(steps / steps.min())
    count = int(min(multiples.sum(), most))
    times, step = np.linspace(time[0], time[-1], count + 1, retstep=True)
    # At a regular cadence, a few lost rows aside, crests lie between rows: the spline is unlimited.
    has_cadence = multiples.max() <= _LONGEST_HOLE and multiples.mean() < 1 + _MOST_LOST
    curve = scipy.interpolate.CubicSpline if has_cadence else curve_through
    values = curve(time, velocity)(times)
    # The end rows stand for half a step beyond them too, which joins the end to the start.
    joint = max(round(min(steps[0], steps[-1]) / step), 1)
    values = np.append(values, np.linspace(values[-1], values[0], joint + 1)[1:-1])
    terms = np.fft.rfft(values)[1:] / len(values)
    power = 2 * np.abs(terms) ** 2
    if len(values) % 2 == 0:
        power[-1] /= 2  # the Nyquist frequency has no partner at negative frequency
    if has_cadence and power.any():
        # The curve across a lost sample is too smooth, so the power is taken from the rows.
        weights = np.convolve(np.r_[1, multiples, 1], [1, 1], "valid")
        power *= np.cov(velocity, aweights=weights, ddof=0) / power.sum()
    # Close rows allow very high frequencies. Past those of even rows, a faint tail is not kept.
    above = np.cumsum(power[::-1])[::-1]
    of_even_rows = int(len(time) * (1 + _MOST_LOST)) // 2
    kept = max(int(np.sum(above > _FAINT_TAIL * above[0])), of_even_rows)
    power *= above[0] / (power[:kept].sum() or 1)
    phase = (math.pi / 2 - np.angle(terms)) % math.tau
    lines = SpectralLines(np.fft.rfftfreq(len(values), step)[1:], power, phase)
    return lines.where(np.arange(len(power)) < kept), float(values.mean())


def joined(stretches: list[SpectralLines]) -> tuple[SpectralLines, Continuum]:
    """Join the periodograms of a record's stretches, each weighted by its share of the time.

    The powers add up to the variance within the stretches, so gaps do not change the total.
    """
    spans = np.array([1 / lines.frequency[0] for lines in stretches])
    shares = spans / spans.sum()
    parts = [(x.frequency, shares[k] * x.power, x.phase) for k, x in enumerate(stretches)]
    frequency, power, phase = np.concatenate(parts, axis=1)
    # Stretches of equal length have the same frequencies: add their powers, keep the first phase.
    frequency, first, line = np.unique(frequency, return_index=True, return_inverse=True)
    rows = np.append(0.0, frequency)
    density = np.zeros_like(rows)
    for (own, own_power, _), span in zip(parts, spans, strict=True):
        density += Continuum(np.append(0.0, own), np.append(0.0, own_power * span)).at(rows)
    lines = SpectralLines(frequency, np.bincount(line, power), phase[first])
    return lines, Continuum(rows, density)
