"""`driver.table`: a time series of velocity, or its spectrum, to modes that keep its power."""

import math
import random
import warnings
from pathlib import Path

import numpy as np

from wigglewave.errors import InputError, InputWarning
from wigglewave.model.arrays import Array
from wigglewave.model.harmonics import NEGLIGIBLE_SHIFT, Lines, to_harmonics
from wigglewave.reading.columns import Finder, Role
from wigglewave.reading.options import DriverOptions
from wigglewave.reading.table import read_table

_SPEED, _SECONDS = {"km/s": 200, "m/s": math.inf}, {"s": math.inf}
_ROLES = {
    "time": Role("s", "t|time", _SECONDS),
    "velocity": Role("m/s", "[uv](0|phi|theta|rot)?|vel|(azimuthal)?velocity|speed", _SPEED),
    "frequency": Role("Hz", "f|nu|ν|freq(uency)?", {"Hz": 0.5, "mHz": math.inf}),
    "period": Role("s", "period", _SECONDS),
    "power": Role(
        "m^2/s^2/Hz", "[ps]|psd|power(spectral)?(density|spectrum)?", {"m^2/s^2/Hz": math.inf}
    ),
    "amplitude": Role("m/s", "a|amp(litude)?", _SPEED),
}

#: The largest value of the driver's radial shape x (1 - x^2).
_PEAK_OF_SHAPE = 2 / (3 * math.sqrt(3))
_ROUNDING = 1e-12  # a share of the power
_LARGEST_JITTER = 0.02  # of a step, in times that count as evenly spaced


def read_modes(path: Path, options: DriverOptions) -> list[dict[str, float]]:
    """Entries for `driver.modes`. One InputWarning says what of the table they leave out."""
    finder = Finder(read_table(path), _ROLES, "driver.table_columns", options.table_columns)
    finder.match_unnamed_by_unit("frequency", "power")
    is_spectrum = any(role in finder for role in ("frequency", "period", "power", "amplitude"))
    if not is_spectrum:
        finder.match_unnamed_by_unit("time", "velocity")
    is_series = not is_spectrum or ("time" in finder and "velocity" in finder)
    lines, losses = _of_series(finder) if is_series else _of_spectrum(finder)
    lines, outside = _in_band(path, lines, options)
    if outside:
        losses.append(f"{outside:.1%} of the power lies outside the chosen periods and is dropped")
    found = to_harmonics(lines, options.table_modes)
    if found.shift > NEGLIGIBLE_SHIFT / 10:
        losses.append(
            f"{len(lines.power)} frequencies become {len(found.power)} harmonics of "
            f"{found.common_period:.4g} s, which keeps their power but moves it by "
            f"{found.shift:.1%} in frequency, and loses the shape of the signal in time "
            "(driver.table_modes sets the number)"
        )
    if losses:
        warnings.warn(f"{path}: {'; '.join(losses)}", InputWarning, stacklevel=1)
    scale = 1 / _PEAK_OF_SHAPE if options.table_velocity == "peak" else 1.0
    return [
        {
            "period": found.common_period / float(number),
            "amplitude": scale * math.sqrt(2 * power),
            "phase": float(phase),
        }
        for number, power, phase in zip(found.numbers, found.power, found.phase, strict=True)
    ]


def _of_series(finder: Finder) -> tuple[Lines, list[str]]:
    """The Fourier series of the record, whose powers add up to its variance."""
    table, losses = finder.table, []
    time, velocity = finder.read(("time", "velocity")).values()
    if len(time) < 4:
        raise InputError(f"{table.path}: a time series needs at least 4 rows")
    order = table.rising_order(time, "time")
    time, velocity = time[order], velocity[order]
    even, step = np.linspace(time[0], time[-1], len(time), retstep=True)
    mean, variance = velocity.mean(), velocity.var()
    if np.abs(time - even).max() > _LARGEST_JITTER * step:
        velocity = np.interp(even, time, velocity)
        losses.append(
            f"its times are uneven, with gaps of up to {np.diff(time).max():.4g} s, so it is "
            f"interpolated to steps of {step:.4g} s and scaled back to the variance of its rows"
        )
    if variance <= _ROUNDING * mean**2 or not velocity.var():
        raise InputError(f"{table.path}: the velocity does not vary, so it drives no wave")
    if mean**2 > 1e-6 * variance:
        losses.append(f"its mean of {mean:.4g} m/s is dropped")
    terms = np.fft.rfft(velocity)[1:]
    power = np.abs(terms) ** 2
    if len(time) % 2 == 0:
        power[-1] /= 2  # the Nyquist frequency has no negative twin
    frequency = np.fft.rfftfreq(len(time), step)[1:]
    phase = (math.pi / 2 - np.angle(terms)) % math.tau
    return Lines(frequency, power * variance / power.sum(), phase), losses


def _of_spectrum(finder: Finder) -> tuple[Lines, list[str]]:
    """A line a row: its own amplitude, or its part of the integral of a one-sided density."""
    table = finder.table
    against = "period" if "period" in finder and "frequency" not in finder else "frequency"
    measure = "amplitude" if "amplitude" in finder and "power" not in finder else "power"
    place, strength = finder.read((against, measure)).values()
    table.refuse_rows(strength < 0, f"the {measure} cannot be negative")
    if against == "period":
        table.refuse_rows(place <= 0, "a period must be positive")
    table.refuse_rows(place < 0, "a frequency cannot be negative; give a one-sided spectrum")
    frequency = 1 / place if against == "period" else place
    order = table.rising_order(frequency, against)
    frequency, strength = frequency[order], strength[order]
    if measure == "power" and len(order) < 2:
        raise InputError(f"{table.path}: a power spectrum needs at least 2 rows")
    power = strength**2 / 2 if measure == "amplitude" else strength * _trapezoid_widths(frequency)
    losses = []
    if frequency[0] == 0 and power[0] > 0:
        losses.append(
            f"{power[0] / power.sum():.1%} of the power is at zero frequency and is dropped"
        )
    # Python guarantees this sequence across versions; NumPy's generators do not.
    draw = random.Random(0).random
    phase = np.array([math.tau * draw() for _ in order])
    losses.append("a spectrum has no phases, so the modes get arbitrary ones")
    return Lines(frequency, power, phase).where(frequency > 0), losses


def _trapezoid_widths(x: Array) -> Array:
    return np.diff(np.concatenate((x[:1], (x[1:] + x[:-1]) / 2, x[-1:])))


def _in_band(path: Path, lines: Lines, options: DriverOptions) -> tuple[Lines, float]:
    """The lines that have power at the chosen periods, and the share of power at the others."""
    shortest, longest = options.table_shortest_period or 0, options.table_longest_period or math.inf
    period, total = 1 / lines.frequency, lines.power.sum()
    inside = (shortest * (1 - 1e-9) <= period) & (period <= longest * (1 + 1e-9))
    kept = lines.where(inside & (lines.power > _ROUNDING * total))
    if not len(kept.power):
        raise InputError(f"{path} has no power{'' if inside.all() else ' at the chosen periods'}")
    outside = float(lines.power[~inside].sum() / total)
    return kept, outside if outside > _ROUNDING else 0.0
