"""`driver.table`: a time series or a spectrum as modes of the same power, or a series as it is."""

import math

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import MAX_SERIES_ROWS, Conflict
from wigglewave.model.drivers.harmonics import NEGLIGIBLE_SHIFT, Lines, seeded_phases, to_harmonics
from wigglewave.reading.options import DriverOptions
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.series import SERIES_ROLES, read_series
from wigglewave.reading.tables.table import Table

_ROLES = SERIES_ROLES | {
    "frequency": Role("Hz", "f|nu|ν|freq(uency)?", {"Hz": 0.5, "mHz": math.inf}),
    "period": Role("s", "period", {"s": math.inf}),
    "power": Role(
        "m^2/s^2/Hz", "[ps]|psd|power(spectral)?(density|spectrum)?", {"m^2/s^2/Hz": math.inf}
    ),
    "amplitude": Role("m/s", "a|amp(litude)?", SERIES_ROLES["velocity"].customary),
}

#: The largest value of the driver's radial shape x (1 - x^2).
_PEAK_OF_SHAPE = 2 / (3 * math.sqrt(3))
_ROUNDING = 1e-12  # less than this share of the power is rounding error


def read_modes(table: Table, options: DriverOptions) -> list[dict[str, float]]:
    """Entries for `driver.modes`. One InputWarning says what of the table they leave out."""
    finder = Finder(table, _ROLES, "driver.table_columns", options.table_columns)
    finder.match_unnamed_by_unit("frequency", "power")
    is_spectrum = any(role in finder for role in ("frequency", "period", "power", "amplitude"))
    if not is_spectrum:
        finder.match_unnamed_by_unit("time", "velocity")
    is_series = not is_spectrum or ("time" in finder and "velocity" in finder)
    lines, losses = _of_series(finder) if is_series else _of_spectrum(finder)
    lines, outside = _in_band(table.source, lines, options)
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
        table.warn("; ".join(losses))
    return [
        {
            "period": found.common_period / float(number),
            "amplitude": _scale(options) * math.sqrt(2 * power),
            "phase": float(phase),
        }
        for number, power, phase in zip(found.numbers, found.power, found.phase, strict=True)
    ]


def read_record(table: Table, options: DriverOptions) -> list[list[float]]:
    """Rows for `driver.series`, from t = 0. The driver rests in a gap too long to interpolate."""
    for key in options.model_fields_set & {
        "table_modes",
        "table_shortest_period",
        "table_longest_period",
    }:
        raise Conflict(f"driver.{key}", "has no effect with 'table_as: series'")
    finder = Finder(table, _ROLES, "driver.table_columns", options.table_columns)
    finder.match_unnamed_by_unit("time", "velocity")
    stretches, notes = read_series(finder)
    time, velocity = np.zeros(0), np.zeros(0)
    for stretch in stretches:
        if len(time):
            count = min(round((stretch.start - time[-1]) / stretch.step), MAX_SERIES_ROWS + 1)
            rest = np.linspace(time[-1], stretch.start, count + 1)[1:-1]
            time, velocity = np.append(time, rest), np.append(velocity, 0 * rest)
        time = np.append(time, stretch.start + stretch.step * np.arange(len(stretch.velocity)))
        velocity = np.append(velocity, _scale(options) * stretch.velocity)
    if len(stretches) > 1:
        notes.append(
            f"gaps part it into {len(stretches)} stretches, between which the driver is zero"
        )
    if notes:
        table.warn("; ".join(notes))
    return list(np.column_stack([time - time[0], velocity]).tolist())


def _scale(options: DriverOptions) -> float:
    return 1 / _PEAK_OF_SHAPE if options.table_velocity == "peak" else 1.0


def _of_series(finder: Finder) -> tuple[Lines, list[str]]:
    """Fourier-analyse each unbroken stretch, weighted by its share of the observed time.

    The powers add up to the variance within the stretches, so gaps do not change the total.
    """
    stretches, losses = read_series(finder)
    if any(stretch.longest_step for stretch in stretches):
        losses[-1] += " and scaled back to the variance of its rows"
    if len(stretches) > 1:
        losses.append(
            f"gaps part it into {len(stretches)} stretches, which are analysed each by itself"
        )
    durations = np.array([stretch.step * len(stretch.velocity) for stretch in stretches])
    shares = durations / durations.sum()
    variance = shares @ [stretch.variance for stretch in stretches]
    means = np.array([stretch.mean for stretch in stretches])
    if variance <= _ROUNDING * (shares @ means**2):
        raise InputError(f"{finder.table.source}: the velocity does not vary, so it drives no wave")
    if shares @ means**2 > 1e-6 * variance:
        losses.append(
            f"its mean of {means[0]:.4g} m/s is dropped"
            if len(means) == 1
            else f"their means, of {means.min():.4g} to {means.max():.4g} m/s, are dropped"
        )
    parts = []
    for stretch, share in zip(stretches, shares, strict=True):
        count, terms = len(stretch.velocity), np.fft.rfft(stretch.velocity)[1:]
        power = np.abs(terms) ** 2
        if count % 2 == 0:
            power[-1] /= 2  # the Nyquist frequency has no partner at negative frequency
        power = power * (share * stretch.variance) / (power.sum() or 1)
        phase = (math.pi / 2 - np.angle(terms)) % math.tau
        parts.append((np.fft.rfftfreq(count, stretch.step)[1:], power, phase))
    frequency, power, phase = np.concatenate(parts, axis=1)
    # Stretches of equal length have the same frequencies: add their powers, keep the first phase.
    frequency, first, line = np.unique(frequency, return_index=True, return_inverse=True)
    return Lines(frequency, np.bincount(line, power), phase[first]), losses


def _of_spectrum(finder: Finder) -> tuple[Lines, list[str]]:
    """Each row is one spectral line, of power amplitude^2 / 2, or of power density times df."""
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
        raise InputError(f"{table.source}: a power spectrum needs at least 2 rows")
    power = strength**2 / 2 if measure == "amplitude" else strength * _trapezoid_widths(frequency)
    losses = []
    if frequency[0] == 0 and power[0] > 0:
        losses.append(
            f"{power[0] / power.sum():.1%} of the power is at zero frequency and is dropped"
        )
    phase = seeded_phases(0, len(order))
    losses.append("a spectrum has no phases, so the modes get arbitrary ones")
    return Lines(frequency, power, phase).where(frequency > 0), losses


def _trapezoid_widths(x: Array) -> Array:
    return np.diff(np.concatenate((x[:1], (x[1:] + x[:-1]) / 2, x[-1:])))


def _in_band(path: str, lines: Lines, options: DriverOptions) -> tuple[Lines, float]:
    """The spectral lines within the chosen periods, and the share of the power outside them."""
    shortest, longest = options.table_shortest_period or 0, options.table_longest_period or math.inf
    period, total = 1 / lines.frequency, lines.power.sum()
    inside = (shortest * (1 - 1e-9) <= period) & (period <= longest * (1 + 1e-9))
    kept = lines.where(inside & (lines.power > _ROUNDING * total))
    if not len(kept.power):
        raise InputError(f"{path} has no power{'' if inside.all() else ' at the chosen periods'}")
    outside = float(lines.power[~inside].sum() / total)
    return kept, outside if outside > _ROUNDING else 0.0
