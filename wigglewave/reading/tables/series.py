"""An observed time series of velocity, split at its gaps into stretches of rows in SI."""

import math
import re

import numpy as np
import scipy

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.numerals import CellError, is_missing
from wigglewave.reading.tables.table import Column, Table
from wigglewave.reading.tables.times import DAY, is_date, seconds_in

SERIES_ROLES = {
    "time": Role(
        "s",
        "t|time(utc?|tai)?",
        {"s": math.inf},
        other_names="date(time|obs)?(utc?)?|time(stamp|obs)|t(obs|rec)|utc?|m?jd",
    ),
    "velocity": Role(
        "m/s",
        "[uv](0|phi|theta|rot)?|vel|(azimuthal)?velocity|speed",
        {"km/s": 200, "m/s": math.inf},
    ),
}

_FEWEST_ROWS = 4
_LARGEST_JITTER = 0.08  # steps within this fraction of each other count as even
# A gap is interpolated if it is at most this many steps (two lost samples), or typical periods.
_GAP_STEPS, _GAP_PERIODS = 3.25, 0.25

# Fill values, which archives write for missing data. _FILL always counts as missing. _POSSIBLE_FILL
# could be a measurement, so it counts only where it lies far outside the other values.
_FILL = re.compile(r"-9{3,}(\.9+)?|9{4,}(\.9+)?|999\.9+|-?3276[78]|65535|-?214748364[78]")
_POSSIBLE_FILL = re.compile(r"-?(9{2,}(\.9+)?|9\.9{2,}|8{3,}|7{3,}|10{3,})")
_LARGEST_VALUE = 1e12  # larger values are fill values, such as 1e20, 1e30 and netCDF's 9.97e36


def read_series(finder: Finder, of_gaps: str) -> tuple[list[Array], list[str]]:
    """Each stretch as [time, velocity], and warnings. `of_gaps` says how the gaps are treated."""
    table, notes = finder.table, []
    finder.require(("time", "velocity"))
    time, velocity = _times(finder), _velocities(finder)
    if (is_lost := np.isnan(time + velocity)).any():
        first = int(is_lost.argmax())
        column = finder.columns["velocity" if np.isnan(velocity[first]) else "time"]
        notes.append(
            f"{is_lost.sum()} of its {len(time)} rows are left out for a missing value, the first "
            f"being {column.cells[first]!r} on {table.place(table.lines[first])}"
        )
    order = table.rising_order(np.where(is_lost, np.nan, time), "time")
    if len(order) < _FEWEST_ROWS:
        raise InputError(f"{table.source}: a time series needs at least 4 rows with values")
    notes += _outliers(table, finder.columns["velocity"], velocity, order)
    if np.convolve(velocity[order] == 0, np.ones(_FEWEST_ROWS), "valid").max() == _FEWEST_ROWS:
        notes.append("its runs of exact zeros count as measured, so blank them if they mark gaps")
    runs = np.split(order, _breaks(time[order], velocity[order]))
    kept = [rows for rows in runs if len(rows) >= _FEWEST_ROWS]
    if not kept:
        raise InputError(f"{table.source}: a time series needs at least 4 rows without a gap")
    if stray := len(order) - sum(map(len, kept)):
        notes.append(f"{stray} rows that stand alone between gaps are left out")
    steps = [np.diff(time[rows]) for rows in kept]
    if gap := max((x.max() for x in steps if np.ptp(x) > _LARGEST_JITTER * x.max()), default=0):
        notes.append(f"its times are uneven, so steps of up to {gap:.4g} s are interpolated")
    if len(kept) > 1:
        notes.append(f"gaps part it into {len(kept)} stretches, {of_gaps}")
    return [np.array([time[rows], velocity[rows]]) for rows in kept], notes


def _times(finder: Finder) -> Array:
    """In seconds, with NaN for each missing one. Dates count from the earliest."""
    table, column = finder.table, finder.columns["time"]
    if not column.holds_times:
        numbers = table.numbers(column, may_be_missing=True)
        time = finder.in_si("time", np.where(table.lacks_cell, np.nan, numbers))
        steps = np.diff(time, prepend=time[0])
        if (steps < 0).sum() == 1 and 0 <= np.nanmin(time) <= np.nanmax(time) <= DAY:
            cause = "the time falls back, as at midnight: add 24 h from here on, or sort the rows"
            table.refuse_rows(steps < -0.75 * DAY, cause)
        return time
    cells = list(column.cells)
    dates = [c for c in table.columns if c.holds_times and any(map(is_date, c.cells[:3]))]
    if len(dates) == 1 and dates[0] != column and not re.match(r"\d+[-/.]", max(cells, key=len)):
        pairs = zip(dates[0].cells, cells, strict=True)
        cells = ["" if any(map(is_missing, pair)) else " ".join(pair) for pair in pairs]
    try:
        return seconds_in(cells, " ".join((*column.names, column.unit)))
    except CellError as error:
        raise table.error(column.lines[error.row], f"{error} ({column.label})") from None


def _velocities(finder: Finder) -> Array:
    """The velocities in m/s, with NaN for each empty cell and each fill value."""
    numbers = finder.table.numbers(finder.columns["velocity"], may_be_missing=True)
    numbers[finder.table.lacks_cell | (np.abs(numbers) > _LARGEST_VALUE)] = np.nan
    written = {value: f"{value:.10g}" for value in np.unique(numbers)}
    fills = [value for value, text in written.items() if _FILL.fullmatch(text)]
    doubtful = [value for value, text in written.items() if _POSSIBLE_FILL.fullmatch(text)]
    others = numbers[~np.isin(numbers, fills + doubtful) & ~np.isnan(numbers)]
    if len(others) and (margin := 0.75 * np.ptp(others)):
        fills += [x for x in doubtful if not others.min() - margin <= x <= others.max() + margin]
    return finder.in_si("velocity", np.where(np.isin(numbers, fills), np.nan, numbers))


def _outliers(table: Table, column: Column, velocity: Array, rows: Array) -> list[str]:
    """Note a few values ten times as far from the median as the rest: perhaps fill values."""
    distinct = np.unique(velocity[rows])
    centre = np.median(distinct)
    distances = np.sort(np.abs(distinct - centre))[len(distinct) // 2 :]
    jumps = np.flatnonzero(distances[1:] > 10 * distances[:-1])
    if len(distinct) < _FEWEST_ROWS or not len(jumps) or len(distances) - jumps[-1] > 4:
        return []
    row = rows[np.abs(velocity[rows] - centre).argmax()]
    return [
        f"{column.cells[row]} on {table.place(table.lines[row])} is far from all other velocities "
        "and is used as it is, so blank it if it marks a missing value"
    ]


def _breaks(time: Array, velocity: Array) -> Array:
    """The rows that come after a gap too long to interpolate."""
    steps = np.diff(time)
    # The cadence may change along a record, so it is a running percentile of the steps.
    cadence = scipy.ndimage.percentile_filter(steps, 70, size=21, mode="mirror")
    # Three long steps in a row are a cadence of their own.
    sustained = scipy.ndimage.grey_opening(steps, 3, mode="constant")
    is_short = steps <= _GAP_STEPS * np.maximum(cadence, sustained)
    run, weights = np.cumsum(~is_short), steps * is_short  # means are over time, not rows
    means = np.bincount(run, weights * velocity[1:]) / np.bincount(run, weights).clip(1e-300)
    # For a sine, 2 pi rms(v) / rms(dv/dt) is the period.
    v_squared = weights @ (velocity[1:] - means[run]) ** 2
    rate_squared = weights @ (np.diff(velocity) / steps) ** 2
    period = math.tau * math.sqrt(v_squared / rate_squared) if rate_squared else 0.0
    return np.flatnonzero(~is_short & (steps > _GAP_PERIODS * period)) + 1
