"""Numbers and units as people type them, converted to SI."""

import math
import re
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d+(?:_\d{3})*\.?\d*|\.\d+))"
    r"(?:(?:[ed]|\s*[x×*]\s*10\s*(?:\^|\*\*))(?P<exponent>[+-]?\d+))?"
    r"(?:\s*/\s*(?P<divisor>[1-9]\d*))?"
    r"\s*(?P<unit>.*)",
    re.IGNORECASE | re.DOTALL,
)
_INFINITY = re.compile(r"\+?\.?inf(inity)?(\s+[a-z]+)?|∞", re.IGNORECASE)
_LONGEST_UNIT = 40

# Spellings that astropy does not know, or reads as something else.
_UNIT_WORDS = {
    "gauss": "G", "tesla": "T", "sec": "s", "secs": "s", "seconds": "s", "mins": "min",
    "minutes": "min", "hours": "h", "hrs": "h", "metre": "m", "metres": "m", "meters": "m",
    "degrees": "deg", "cc": "cm3", "kelvin": "K", "kilometre": "km", "kilometres": "km",
    "kilometers": "km", "megametre": "Mm", "megametres": "Mm", "megameters": "Mm", "rsun": "Rsun",
}  # fmt: skip
_CASE_SLIPS = {"mm": "Mm", "MM": "Mm", "MT": "mT", "mt": "mT", "S": "s", "KM": "km", "Km": "km"}
#: These spare most inputs the half second that astropy takes to load.
COMMON_FACTORS = {("Mm", "m"): 1e6, ("km", "m"): 1e3, ("km/s", "m/s"): 1e3, ("mT", "T"): 1e-3}


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit text of `5e7`, `5.0D7 m^2/s`, `20Mm` or `-5/3`."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _INFINITY.fullmatch(text):
        return math.inf, ""
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not a number")
    if re.match(r"[,.']?\d", match["unit"]):
        raise ValueError(
            f"{text!r} is ambiguous: write a decimal point, and no thousands separator"
        )
    number = float(f"{match['digits']}e{match['exponent'] or 0}") / float(match["divisor"] or 1)
    if math.isinf(number):
        raise ValueError(f"{text!r} is too large a number")
    return number, match["unit"]


@cache
def unit_factor(unit: str, si_unit: str) -> float:
    """How many `si_unit` make one `unit`."""
    if unit in ("", si_unit):
        return 1.0
    if (unit, si_unit) in COMMON_FACTORS:
        return COMMON_FACTORS[unit, si_unit]
    if not si_unit:
        raise ValueError(f"takes a plain number, but it is followed by {unit!r}")
    from astropy import units  # slow to import, and stored cases are already in SI

    spelt = re.sub(r"[A-Za-z]+", lambda word: _UNIT_WORDS.get(word[0].lower(), word[0]), unit)
    try:
        # astropy would take "2 m" as a unit, and so misread "1 2 m".
        if len(unit) > _LONGEST_UNIT or not (spelt[0].isalpha() or re.match(r"1 ?/", spelt)):
            raise ValueError(unit)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return float(units.Unit(spelt).to(si_unit))
    except (ValueError, TypeError, ArithmeticError):
        raise ValueError(
            f"{unit!r} is not a unit that converts to {si_unit}{_case_hint(unit)}"
        ) from None


def _case_hint(unit: str) -> str:
    meant = re.sub(r"[A-Za-z]+", lambda word: _CASE_SLIPS.get(word[0], word[0]), unit)
    return f"; did you mean {meant!r}? Letter case matters in units" if meant != unit else ""


@dataclass(frozen=True)
class Quantity:
    """Converts a value to a float in `unit`, within the range that makes sense for its key."""

    unit: str = ""
    least: float = -math.inf
    most: float = math.inf
    may_be_infinite: bool = False

    def __call__(self, value: Any) -> float:
        if isinstance(value, (bool, list, tuple, dict)) or value is None:
            raise ValueError("needs one number" + (f" in {self.unit}" if self.unit else ""))
        number, unit = split_quantity(str(value))
        number *= unit_factor(unit, self.unit)
        if math.isinf(number):
            if self.may_be_infinite:
                return number
            raise ValueError("must be finite")
        if not self.least <= number <= self.most:
            side, bound = ("least", self.least) if number < self.least else ("most", self.most)
            hint = _case_hint(unit) if unit or not self.unit else "; a bare number is in SI units"
            limit = f"{bound:g} {self.unit}".strip()
            raise ValueError(f"must be at {side} {limit}, not {value}{hint}")
        return number


@dataclass(frozen=True)
class Count:
    """Converts a value to a whole number from `least` to `most`."""

    least: int
    most: int

    def __call__(self, value: Any) -> int:
        number = Quantity("", self.least, self.most)(value)
        if not number.is_integer():
            raise ValueError(f"must be a whole number, not {value}")
        return int(number)
