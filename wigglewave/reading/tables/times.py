"""Dates and times of day, as observers and spreadsheets write them, in seconds."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.reading.tables.numerals import CellError, is_missing

_DAY = 86400.0
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{8}(?=[T_])|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d\d?,? \d{4}"
)
_CLOCK = r"(\d+):([0-5]\d(?:[.,]\d+)?)(?::([0-6]\d(?:[.,]\d+)?))?\s*([ap]m)?"
_SCALE = r"[ _]?(?:Z|UTC?|GMT|TAI|TT)"  # ignored, since only time differences are used
_STAMP = re.compile(
    rf"(?:(?:{_DATE}),?[T_ ]+(?:\d{{6}}(?:\.\d+)?|{_CLOCK})|{_CLOCK})"
    rf"(?:{_SCALE}| ?[-+]\d\d:?(?:\d\d)?)?",
    re.IGNORECASE,
)
_DAY_AND_MONTH = re.compile(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)")


def is_date(cell: str) -> bool:
    return re.fullmatch(_DATE, cell, re.IGNORECASE) is not None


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
            raise CellError(row, f"{cells[row]!r} is not a time like {cells[rows[0]]!r}")
    try:
        found = _of_dates(texts) if is_dated else _of_clock(texts, heading)
    except CellError as error:
        raise CellError(rows[error.row], f"{cells[rows[error.row]]!r} {error}") from None
    seconds = np.full(len(cells), np.nan)
    seconds[rows] = found - found.min()
    return seconds


def _of_dates(texts: list[str]) -> Array:
    """Dates in seconds. 03/04/2021 is refused if both readings are valid and differ in steps."""
    may_be_american = re.match(r"\d\d?[-/]\d", texts[0])  # with points, the day is always first
    orders = (r"\2-\1", r"\1-\2") if may_be_american else (r"\2-\1",)
    readings = [_parsed([_year_first(text, order) for text in texts]) for order in orders]
    valid = [seconds for seconds in readings if not np.isnan(seconds).any()]
    if not valid:
        raise CellError(max(int(np.isnan(s).argmax()) for s in readings), "is not a valid date")
    for row in np.flatnonzero(valid[0] != valid[-1])[:1]:
        raise CellError(row, "may have the day or the month first; write dates as 2021-03-04")
    return valid[0]


def _year_first(text: str, order: str) -> str:
    if date := _DAY_AND_MONTH.match(text):
        year = date[3] if len(date[3]) == 4 else f"20{date[3]}"
        text = f"{year}-{date.expand(order)}{text[date.end() :]}"
    text = re.sub(r"^(\d{4})[./](\d\d?)[./](\d\d?)", r"\1-\2-\3", text).replace("_", " ")
    return re.sub(r"(?<=:\d\d),(?=\d)", ".", text)


def _parsed(texts: list[str]) -> Array:
    import pandas  # slow to import, and most tables have no dates

    # pandas would read 2021-13-04 as year-day-month, but it is more likely a mistake.
    is_swapped = [re.match(r"\d{4}-(1[3-9]|[2-9]\d)", text) is not None for text in texts]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        times = pandas.to_datetime(texts, format="mixed", utc=True, errors="coerce")
    return np.where(is_swapped, np.nan, (times - times[0]).total_seconds())


def _of_clock(texts: list[str], heading: str) -> Array:
    """Times of day in seconds. They must be in order; a step back by over 12 h is midnight."""
    seconds = np.empty(len(texts))
    for row, text in enumerate(texts):
        if (clock := re.fullmatch(_CLOCK, text, re.IGNORECASE)) is None:
            raise CellError(row, "has a time zone, and so needs a date")
        first, second, third = (
            float((part or "0").replace(",", ".")) for part in clock.groups()[:3]
        )
        if clock[4]:
            first = first % 12 + 12 * (clock[4].lower() == "pm")
        seconds[row] = 3600 * first + 60 * second + third
        if not (clock[3] or clock[4] or re.search(r"(?i)h:mm|(?<![a-z])utc?\b", heading)):
            if "m:ss" not in heading.lower():
                raise CellError(
                    row, "is ambiguous: head the column 'time [hh:mm]' or 'time [mm:ss]'"
                )
            seconds[row] /= 60
    steps = np.diff(seconds)
    direction = 1 if np.sign(steps).sum() >= 0 else -1
    passes_midnight = (direction * steps < -_DAY / 2) & (seconds.max() < _DAY)
    for row in np.flatnonzero((direction * steps < 0) & ~passes_midnight)[:1]:
        raise CellError(row + 1, "is out of order; sort the rows, or give the dates as well")
    return seconds + direction * _DAY * np.append(0, np.cumsum(passes_midnight))
