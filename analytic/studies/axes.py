"""The values that one key takes in a sweep, from `--vary` or from Python."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.quantities import Count, Quantity, split_quantity
from wigglewave.reading.messages import suggestion
from wigglewave.reading.options import known_keys
from wigglewave.reading.overrides import dotted_key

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
    """From numbers, text with units or astropy quantities: one, or a list or array of them."""
    key = _known(str(typed_key), "sweep over")
    if getattr(values, "ndim", 1) > 1:
        raise InputError(f"sweep over {key}: give the values in one dimension")
    is_single = isinstance(values, (str, Mapping)) or getattr(values, "ndim", 1) == 0
    several = [values] if is_single or not isinstance(values, Iterable) else values
    return Axis(key, tuple(map(_text, several)))


def _text(value: Any) -> str:
    """As it would be typed after `--set`, with every digit of a number."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, (list, tuple)):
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
        count = Count(2, MAX_POINTS)(parts[2])
        if logarithmic and min(first, last) <= 0:
            raise ValueError("a logarithmic range needs positive ends")
    except ValueError as error:
        raise InputError(f"--vary {argument}: {error}") from None
    numbers = (np.geomspace if logarithmic else np.linspace)(first, last, count)
    return Axis(key, tuple(f"{number:.12g}" for number in numbers), logarithmic)
