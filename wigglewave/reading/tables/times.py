"""Dates and times of day, as observers and spreadsheets write them, in seconds."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.reading.tables.numerals import CellError, is_missing

DAY = 86400.0
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{8}(?=[T_ ])|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d\d?,? \d{4}"
)
_CLOCK = r"(\d+):([0-5]\d(?:[.,]\d+)?)(?::([0-6]\d(?:[.,]\d+)?))?\s*([ap]m)?"
_SCALE = r"[ _]?(?:Z|UTC?|GMT|TAI|TT)"  # ignored, since only time differences are used
_STAMP = re.compile(
    rf"(?:(?:{_DATE}),?[T_ ]+(?:\d{{6}}(?:\.\d+)?|{_CLOCK})|{_CLOCK})"
    rf"(?:{_SCALE}| ?[-+]\d\d:?(?:\d\d)?)?",
    re.IGNORECASE,
)
_THREE_PARTS = re.compile(r"^(\d+)[-/. ](\d\d?|[a-z]+)[-/. ](\d+)", re.IGNORECASE)
_LONGEST_GAP = 300 * DAY


def is_date(cell: str) -> bool:
    return re.fullmatch(f"(?:{_DATE}),?", cell, re.IGNORECASE) is not None


def is_clock_time(cell: str) -> bool:
    """Whether it is a time of day, with or without a date."""
    return _STAMP.fullmatch(cell) is not None


def seconds_in(cells: Sequence[str], heading: str) -> Array:
    """Seconds from the earliest time, and NaN for a missing one."""
    rows = [row for row, cell in enumerate(cells) if not is_missing(cell)]
    texts = [re.sub(rf"{_SCALE}$", "", cells[row], flags=re.IGNORECASE) for row in rows]
    is_dated = re.match(_DATE, texts[0], re.IGNORECASE) is not None
    for row, text in zip(rows, texts, strict=True):
        has_date = re.match(_DATE, text, re.IGNORECASE) is not None
        if has_date != is_dated or not (is_clock_time(text) or is_date(text)):
            like = cells[rows[0]] if row > rows[0] else "2021-03-04T17:00:30"
            raise CellError(row, f"{cells[row]!r} is not a time like {like!r}")
    try:
        found = _of_dates(texts) if is_dated else _of_clock(texts, heading)
    except CellError as error:
        raise CellError(rows[error.row], f"{cells[rows[error.row]]!r} {error}") from None
    seconds = np.full(len(cells), np.nan)
    seconds[rows] = found - found.min()
    return seconds


def _of_dates(texts: list[str]) -> Array:
    """Dates in seconds. They are refused if two orders of their parts are valid and disagree."""
    orders = [(1, 2, 3)]  # where the year, the month and the day stand
    if re.match(r"\d\d?[-/. ]", texts[0]):
        may_start_with_year = re.match(r"\d\d\W\w+\W\d\d(?!\d)", texts[0])
        orders = [(1, 2, 3), (3, 2, 1)] if may_start_with_year else [(3, 2, 1)]
        orders += [(3, 1, 2)] if re.match(r"\d\d?[-/]\d", texts[0]) else []  # never with points
    readings = [_parsed([_year_first(text, order) for text in texts]) for order in orders]
    if not (valid := [seconds for seconds in readings if not np.isnan(seconds).any()]):
        raise CellError(max(int(np.isnan(s).argmax()) for s in readings), "is not a valid date")
    # Where the day is taken for the year, midnight becomes a gap of a year.
    valid = [s for s in valid if np.diff(np.sort(s)).max(initial=0) < _LONGEST_GAP] or valid
    for row in np.flatnonzero(np.ptp(valid, axis=0) > 1e-6)[:1]:
        raise CellError(row, "may have the day or the month first, or the year: write 2021-03-04")
    return valid[0]


def _year_first(text: str, order: tuple[int, int, int]) -> str:
    if date := _THREE_PARTS.match(text):
        year, month, day = date.group(*order)
        century = "" if len(year) > 2 else "19" if year > "68" else "20"
        text = f"{century}{year}-{month}-{day}{text[date.end() :]}"
    return re.sub(r"(?<=:\d\d),(?=\d)", ".", text.replace("_", " "))


def _parsed(texts: list[str]) -> Array:
    import pandas  # slow to import, and most tables have no dates

    # pandas would read 2021-13-04 as year-day-month, but it is more likely a mistake.
    is_swapped = [re.match(r"\d{4}-(1[3-9]|[2-9]\d)", text) is not None for text in texts]
    with warnings.catch_warnings(action="ignore"):
        times = pandas.to_datetime(texts, format="mixed", utc=True, errors="coerce")
    return np.where(is_swapped, np.nan, (times - times[0]).total_seconds())


def _of_clock(texts: list[str], heading: str) -> Array:
    """Times of day in seconds. They must be in order; a step back by over 12 h is midnight."""
    seconds = np.empty(len(texts))
    for row, text in enumerate(texts):
        if (clock := re.fullmatch(_CLOCK, text, re.IGNORECASE)) is None:
            raise CellError(row, "has a time zone, and so needs a date")
        first, second, third = (float(x.replace(",", ".")) for x in clock.groups("0")[:3])
        if clock[4]:
            first = first % 12 + 12 * (clock[4].lower() == "pm")
        seconds[row] = 3600 * first + 60 * second + third
        if not (clock[3] or clock[4] or re.search(r"(?i)h:mm|(?<![a-z])utc?\b", heading)):
            if "m:ss" not in heading.lower():
                raise CellError(row, "is ambiguous: head it 'time [hh:mm]' or 'time [mm:ss]'")
            seconds[row] /= 60
    steps = np.diff(seconds)
    direction = 1 if np.sign(steps).sum() >= 0 else -1
    passes_midnight = (direction * steps < -DAY / 2) & (seconds.max() < DAY)
    for row in np.flatnonzero((direction * steps < 0) & ~passes_midnight)[:1]:
        raise CellError(row + 1, "is out of order; sort the rows, or give the dates as well")
    return seconds + direction * DAY * np.append(0, np.cumsum(passes_midnight))
