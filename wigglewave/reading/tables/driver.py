"""`driver.table`: a spectrum, or a time series as its spectrum or as it is."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.case import MAX_MODES, Conflict
from wigglewave.model.drivers import harmonics
from wigglewave.model.drivers.protocol import Continuum, trapezoid_widths
from wigglewave.model.drivers.record import joined, periodogram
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
_MOST_STORED_ROWS = 600


def read_driver(table: Table, options: DriverOptions) -> dict[str, Any]:
    """The driver's keys that stand for a table. One InputWarning says what they leave out."""
    finder = Finder(table, _ROLES, "driver.table_columns", options.table_columns)
    keys, notes = {"modes": _as_modes, "series": _as_series}[options.table_as](finder, options)
    if notes:
        table.warn("; ".join(notes))
    return keys


def _as_modes(finder: Finder, options: DriverOptions) -> tuple[dict[str, Any], list[str]]:
    """`modes`, and the `table_spectrum` that they stand for if there is a continuum."""
    finder.match_unnamed_by_unit("frequency", "power")
    is_spectrum = any(role in finder for role in ("frequency", "period", "power", "amplitude"))
    if not is_spectrum:
        finder.match_unnamed_by_unit("time", "velocity")
    is_series = not is_spectrum or ("time" in finder and "velocity" in finder)
    lines, continuum, notes = _of_series(finder) if is_series else _of_spectrum(finder, options)
    lines, outside = _in_band(finder.table.source, lines, options)
    if outside:
        notes.append(f"{outside:.1%} of the power lies outside the chosen periods and is dropped")
    periods, spectrum, count = 1 / lines.frequency, None, len(lines.power)
    if continuum or options.table_modes:
        found = harmonics.to_harmonics(lines, options.table_modes)
        lines, periods = found.lines, found.common_period / found.numbers
        is_periodic = is_series and found.shift <= harmonics.NEGLIGIBLE_SHIFT / 10
        if continuum and not (options.table_modes or is_periodic):
            kept = continuum.between(*_band(options)).thinned(_MOST_STORED_ROWS)
            kept = kept.scaled_to(_scale(options) ** 2 * lines.power.sum())
            spectrum = np.column_stack([kept.frequency, kept.density]).tolist()
            notes.append("a run drives its continuum as harmonics, which keep no shape in time")
        elif found.shift > _ROUNDING and not is_periodic:
            notes.append(
                f"{count} frequencies become {len(periods)} harmonics of "
                f"{found.common_period:.4g} s, which keeps their power but moves it by "
                f"{found.shift:.2%} in frequency, perhaps off or onto a resonance"
            )
    rows = np.column_stack([periods, _scale(options) * np.sqrt(2 * lines.power), lines.phase])
    modes = [{"period": t, "amplitude": a, "phase": phase} for t, a, phase in rows.tolist()]
    return {"modes": modes, "table_spectrum": spectrum}, notes


def _as_series(finder: Finder, options: DriverOptions) -> tuple[dict[str, Any], list[str]]:
    """`series`, from t = 0. The driver rests in a gap too long to interpolate."""
    for key in options.model_fields_set - {"table", "table_as", "table_columns", "table_velocity"}:
        raise Conflict(f"driver.{key}", "has no effect with 'table_as: series'")
    finder.match_unnamed_by_unit("time", "velocity")
    stretches, notes = read_series(finder, "between which the driver is zero")
    parts = stretches[:1]
    for before, after in pairwise(stretches):
        # It comes to rest, and starts again, in one step of the rows beside the gap.
        end, start = before[0, -1], after[0, 0]
        ramps = np.minimum([end - before[0, -2], after[0, 1] - start], (start - end) / 3)
        parts += [np.array([[end + ramps[0], start - ramps[1]], [0, 0]]), after]
    time, velocity = np.hstack(parts)
    return {"series": np.column_stack([time - time[0], _scale(options) * velocity]).tolist()}, notes


def _scale(options: DriverOptions) -> float:
    return 1 / _PEAK_OF_SHAPE if options.table_velocity == "peak" else 1.0


def _band(options: DriverOptions) -> tuple[float, float]:
    """The lowest and the highest frequency that are kept."""
    shortest, longest = options.table_shortest_period, options.table_longest_period
    return 1 / longest if longest else 0.0, 1 / shortest if shortest else math.inf


def _of_series(finder: Finder) -> tuple[harmonics.SpectralLines, Continuum, list[str]]:
    """Fourier-analyse each unbroken stretch by itself."""
    stretches, notes = read_series(finder, "which are analysed each by itself")
    observed = sum(np.ptp(time) for time, _ in stretches)
    found = [periodogram(time, velocity, observed) for time, velocity in stretches]
    lines, continuum = joined([lines for lines, _ in found])
    means, variance = np.array([mean for _, mean in found]), lines.power.sum()
    if variance <= _ROUNDING * np.mean(means**2):
        raise InputError(f"{finder.table.source}: the velocity does not vary, so it drives no wave")
    if np.mean(means**2) > 1e-6 * variance:
        notes.append(
            f"its mean of {means[0]:.4g} m/s is dropped"
            if len(means) == 1
            else f"their means, of {means.min():.4g} to {means.max():.4g} m/s, are dropped"
        )
    return lines, continuum, notes


def _of_spectrum(
    finder: Finder, options: DriverOptions
) -> tuple[harmonics.SpectralLines, Continuum | None, list[str]]:
    """Each row is one spectral line, of power amplitude^2 / 2, or a power density."""
    table = finder.table
    against = "period" if "period" in finder and "frequency" not in finder else "frequency"
    measure = "amplitude" if "amplitude" in finder and "power" not in finder else "power"
    abscissa, strength = finder.read((against, measure)).values()
    table.refuse_rows(strength < 0, f"the {measure} cannot be negative")
    if against == "period":
        table.refuse_rows(abscissa <= 0, "a period must be positive")
    table.refuse_rows(abscissa < 0, "a frequency cannot be negative; give a one-sided spectrum")
    frequency = 1 / abscissa if against == "period" else abscissa
    order = table.rising_order(frequency, against)
    frequency, strength = frequency[order], strength[order]
    if measure == "power" and len(order) < 2:
        raise InputError(f"{table.source}: a power spectrum needs at least 2 rows")
    if measure == "power":
        # Add rows either side of the shortest and longest period, to cut a coarse table there.
        band_edges = np.outer(_band(options), [0.995, 1.005]).clip(frequency[0], frequency[-1])
        rows = np.union1d(frequency, band_edges)
        frequency, strength = rows, np.interp(rows, frequency, strength)
    widths = trapezoid_widths(frequency)
    power = strength**2 / 2 if measure == "amplitude" else strength * widths
    is_lines = measure == "amplitude" and np.count_nonzero(power) <= MAX_MODES
    continuum = None if is_lines else Continuum(frequency, power / widths * (frequency > 0))
    notes = []
    if frequency[0] == 0 and power[0] > 0:
        steady = power[0] / power.sum()
        notes.append(f"{steady:.1%} of the power is at zero frequency and is dropped")
    phase = harmonics.seeded_phases(0, len(power))
    notes.append("a spectrum has no phases, so the modes get arbitrary ones")
    return harmonics.SpectralLines(frequency, power, phase).where(frequency > 0), continuum, notes


def _in_band(
    source: str, lines: harmonics.SpectralLines, options: DriverOptions
) -> tuple[harmonics.SpectralLines, float]:
    """The spectral lines within the chosen periods, and the share of the power outside them."""
    (lowest, highest), total = _band(options), lines.power.sum()
    inside = (lowest * (1 - 1e-9) <= lines.frequency) & (lines.frequency <= highest * (1 + 1e-9))
    kept = lines.where(inside & (lines.power > _ROUNDING * total))
    if not len(kept.power):
        raise InputError(f"{source} has no power{'' if inside.all() else ' at the chosen periods'}")
    outside = float(lines.power[~inside].sum() / total)
    return kept, outside if outside > _ROUNDING else 0.0
