"""The values that one key takes in a sweep, from `--vary` or from Python."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.quantities import Count, Quantity, split_quantity, texts_and_unit, with_unit
from wigglewave.model.sections import Section
from wigglewave.paths import is_path
from wigglewave.reading.messages import suggestion
from wigglewave.reading.objects import plain
from wigglewave.reading.options import TABLE_KEYS, known_keys
from wigglewave.reading.overrides import Labelled, dotted_key
from wigglewave.reading.tables.headings import measures, split_heading

MAX_POINTS = 10_000


@dataclass(frozen=True)
class Axis:
    key: str
    texts: tuple[str, ...]  # as they are set
    logarithmic: bool = False

    @property
    def unit(self) -> str:
        return known_keys()[self.key]

    def in_si(self, text: str) -> float | str:
        """One value as a number in SI, or as it is if it is not a number."""
        try:
            return Quantity(self.unit, may_be_infinite=True)(text)
        except ValueError:
            return text

    @property
    def numbers(self) -> list[float] | None:
        """The values in SI, or None if they are not all numbers. One may be infinite."""
        numbers = [value for value in map(self.in_si, self.texts) if isinstance(value, float)]
        return numbers if len(numbers) == len(self.texts) else None


def _known(typed_key: str, place: str) -> str:
    if (key := dotted_key(typed_key)) not in known_keys():
        raise InputError(f"{place} {typed_key}: unknown key; {suggestion(key)}")
    return key


def axis_of(typed_key: str, values: Any) -> Axis:
    """From one value or several: numbers, text, quantities, a column with its unit, or tables."""
    key = _known(str(typed_key), "sweep over")
    if tuple(key.split(".")) in TABLE_KEYS:
        are_paths = _is_array(values) and values.ndim == 1 and all(map(is_path, values))
        is_several = are_paths or isinstance(values, (list, tuple, set, Iterator))
        return Axis(key, tuple(map(_table_text, values if is_several else [values], count(1))))
    if getattr(values, "ndim", 1) > 1 or hasattr(values, "colnames"):
        raise InputError(f"sweep over {key}: give the values in one dimension")
    if _is_array(values) and values.dtype.kind not in "Ob":
        return Axis(key, _column_texts(values, known_keys()[key]))
    is_single = isinstance(values, (str, Mapping, Section)) or getattr(values, "ndim", 1) == 0
    several = [values] if is_single or not isinstance(values, Iterable) else values
    return Axis(key, tuple(_text(plain(value)) for value in islice(several, MAX_POINTS + 1)))


def _is_array(values: Any) -> bool:
    return hasattr(values, "dtype") and hasattr(values, "ndim")


def _column_texts(values: Any, si_unit: str) -> tuple[str, ...]:
    """A column's unit may also stand in its name, as in a DataFrame's `period [min]`."""
    texts, unit = texts_and_unit(values)
    name = str(getattr(values, "name", None) or "")
    named = split_heading(name).unit
    if not unit and si_unit and (measures(named, si_unit) or name.endswith("]")):
        unit = named
    return tuple(with_unit(text, unit) for text in texts.flat)


def _table_text(table: Any, number: int) -> str:
    """A path as it is, and a table in memory under the name `table 1`, `table 2`, ..."""
    if table is None or is_path(table):
        return _text(table)
    label = Labelled(f"table {number}")
    label.value = table
    return label


def _text(value: Any) -> str:
    """A plain value as it would be typed after `--set`."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return "" if value is None else str(value)


def parse_axis(argument: str) -> Axis:
    """KEY=A,B,C, or KEY=FIRST:LAST:COUNT with an optional :log or :lin."""
    typed_key, equals, values = argument.partition("=")
    if not equals or not values.strip():
        raise InputError(f"--vary {argument}: expected KEY=A,B,C or KEY=FIRST:LAST:COUNT[:log]")
    key = _known(typed_key, "--vary")
    if ":" not in values:
        texts = (text.strip() for text in values.strip().strip("[]").split(","))
        return Axis(key, tuple(text for text in texts if text))
    parts = [part.strip() for part in values.split(":")]
    logarithmic = "log" in parts
    parts = [part for part in parts if part not in ("log", "lin")]
    try:
        if len(parts) != 3:
            raise ValueError("a range is FIRST:LAST:COUNT, with :log after it if logarithmic")
        if bool(split_quantity(parts[0])[1]) != bool(split_quantity(parts[1])[1]):
            raise ValueError("give a unit on both ends of the range, or on neither")
        first, last = (Quantity(known_keys()[key])(part) for part in parts[:2])
        points = Count(2, MAX_POINTS)(parts[2])
        if logarithmic and min(first, last) <= 0:
            raise ValueError("a logarithmic range needs positive ends")
    except ValueError as error:
        raise InputError(f"--vary {argument}: {error}") from None
    numbers = (np.geomspace if logarithmic else np.linspace)(first, last, points)
    return Axis(key, tuple(f"{number:.12g}" for number in numbers), logarithmic)
