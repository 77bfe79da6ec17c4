"""The one place where a value becomes SI, be it typed text, a table's column or a Python object.

An object is first written as text that keeps every digit and its unit (`as_text`). All text then
goes through `conversion`.
"""

import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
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
_LONGEST_UNIT = 60
# The number before a unit, as in `725 km` and `10^9 cm^-3`.
_SCALE = re.compile(
    r"(?:10\s*(?:\^|\*\*)\s*\(?(?P<power>[-+]?\d{1,2})\)?|(?P<number>-?\d+\.?\d*(?:[eE][-+]?\d+)?))"
    r"\s*(?=[^\W\d]|/|1\s?/)"
)

#: The base of each kind of logarithm. A value of x mag stands for 10^(-0.4 x).
LOGARITHM_BASES = {
    "dex": 10.0, "log10": 10.0, "lg": 10.0, "log": 10.0, "ln": math.e,
    "mag": 10**-0.4, "db": 10**0.1,
}  # fmt: skip
_LOGARITHMIC = re.compile(rf"({'|'.join(LOGARITHM_BASES)})(?:\s*\((.*)\)|[\s_]+(.*))?", re.I)
_SMALL_ANGLE = re.compile(r"arcsec|arcmin|\bmas\b")
_AU = 1.495978707e11  # m
#: Attributes of netCDF's CF conventions that change a column's values.
_CF_KEYS = {
    "scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned", "valid_range",
    "valid_min", "valid_max",
}  # fmt: skip
#: The same attributes as FITS and NASA's CDF name them.
_AS_CF = {
    "units": "units", "unit": "units", "bunit": "units", "bscale": "scale_factor",
    "bzero": "add_offset", "blank": "_FillValue", "fillval": "_FillValue",
    "validmin": "valid_min", "validmax": "valid_max",
}  # fmt: skip

# Spellings that astropy does not know, or reads as something else.
_UNIT_WORDS = {
    "gauss": "G", "tesla": "T", "sec": "s", "secs": "s", "seconds": "s", "mins": "min",
    "minutes": "min", "hours": "h", "hrs": "h", "metre": "m", "metres": "m", "meters": "m",
    "degrees": "deg", "cc": "cm3", "kelvin": "K", "kilometre": "km", "kilometres": "km",
    "kilometers": "km", "megametre": "Mm", "megametres": "Mm", "megameters": "Mm", "rsun": "Rsun",
    "rs": "Rsun", "days": "d", "mjd": "d", "jd": "d", "arcsecs": "arcsec", "arcseconds": "arcsec",
}  # fmt: skip
_CASE_SLIPS = {"mm": "Mm", "MM": "Mm", "MT": "mT", "mt": "mT", "S": "s", "KM": "km", "Km": "km"}
#: These spare most inputs the half second that astropy takes to load.
COMMON_FACTORS = {
    ("Mm", "m"): 1e6,
    ("km", "m"): 1e3,
    ("km/s", "m/s"): 1e3,
    ("mT", "T"): 1e-3,
    ("G", "T"): 1e-4,
    ("kG", "T"): 0.1,
    ("min", "s"): 60.0,
}


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit text of `5e7`, `5.0D7 m^2/s`, `20Mm` or `-5/3`."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _INFINITY.fullmatch(text):
        return math.inf, ""
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not a number")
    if re.match(r"(?!1 ?/ ?[a-z])[-+,.']?\d", match["unit"]):
        raise ValueError(
            f"{text!r} is ambiguous: write a decimal point, and no thousands separator"
        )
    number = float(f"{match['digits']}e{match['exponent'] or 0}") / float(match["divisor"] or 1)
    if math.isinf(number):
        raise ValueError(f"{text!r} is too large a number")
    return number, match["unit"]


def as_text(value: Any) -> str:
    """One value as it would be typed, with every digit and its unit; of anything else, its type."""
    if value is None or isinstance(value, (str, int, float)):
        return str(value)
    with suppress(AttributeError, TypeError, ValueError):
        texts, unit = texts_and_unit(value)
        if texts.ndim == 0:
            return with_unit(str(texts), unit)
    return f"<{type(value).__name__}>"


def with_unit(number: str, unit: str) -> str:
    """Brackets keep a unit such as `1000 m` apart from the number."""
    return f"{number} ({unit})" if unit[:1].isdigit() else f"{number} {unit}".strip()


def attributes_of(column: Any) -> dict[str, Any]:
    """What a column says of itself, under the names of netCDF's CF conventions."""
    own = getattr(column, "attrs", None) or getattr(column, "meta", None)
    own = vars(column) if hasattr(column, "ncattrs") else own
    attrs = dict(own) if isinstance(own, Mapping) else {}
    return {_AS_CF.get(str(key).lower(), key): x for key, x in attrs.items()} | attrs


def texts_and_unit(value: Any) -> tuple[Any, str]:
    """An array of the values as text, with "nan" where one is masked, and their unit or "".

    Takes scalars and arrays of NumPy, astropy, pandas and xarray, and lengths of time.
    """
    import numpy as np  # not at the top: the commands limit its threads before it loads

    attrs = attributes_of(value)
    unit: Any = attrs.get("units")
    if isinstance(unit, Mapping):  # a DataFrame hands the units of all its columns to each
        unit = unit.get(value.name)
    if hasattr(value, "ncattrs"):  # netCDF4 unpacks and masks a variable as it reads it
        value = value[...]
    elif attrs.keys() & _CF_KEYS and value.dtype.kind in "iuf":
        unit = getattr(value, "unit", unit)
        value = np.where(np.ma.getmask(value), np.nan, _decoded(value, attrs))
    elif hasattr(value, "isot"):  # astropy's Time, whose own text may be a Julian date
        value = (value if value.scale == "local" else value.tai).datetime64
    elif hasattr(value, "dims"):
        value = getattr(value, "data", value)  # h5py's datasets have dims too
    elif hasattr(value, "to_numpy"):
        value = value.to_numpy()
    elif isinstance(value, timedelta):
        value = np.timedelta64(value)
    elif hasattr(value, "sec"):  # astropy's TimeDelta
        value, unit = value.sec, "s"
    unit = getattr(value, "unit", getattr(value, "units", unit))
    if isinstance(value, (list, tuple)):
        value = np.fromiter(value, object)
    numbers = np.asarray(getattr(value, "unmasked", getattr(value, "magnitude", value)))
    is_missing = getattr(value, "mask", False)
    if numbers.dtype.kind == "m":
        numbers, unit = numbers / np.timedelta64(1, "s"), "s"
    if hasattr(unit, "is_equivalent") and not hasattr(unit, "physical_unit"):
        with suppress(ValueError, TypeError):  # a plain ratio, such as km/m or a percentage
            numbers, unit = numbers * unit.to(""), None
    if numbers.dtype.kind == "O" and numbers.ndim:
        numbers = np.reshape([as_text(item) for item in numbers.flat], numbers.shape)
    return np.where(is_missing, "nan", numbers.astype(str)), unit_text(unit)


def _decoded(column: Any, attrs: Mapping[str, Any]) -> Any:
    """Unpack a column by the CF conventions, with NaN for values that are missing or invalid."""
    import numpy as np
    import xarray

    dims = [f"axis{n}" for n in range(column.ndim)]
    kept = {key: attrs[key] for key in attrs.keys() & _CF_KEYS}
    decoded = xarray.decode_cf(xarray.Dataset({"x": (dims, np.asarray(column), kept)}))["x"]
    # xarray leaves the valid range alone. Given in whole numbers, it is of the packed values.
    packing = {**getattr(column, "encoding", {}), **attrs}
    values = decoded.to_numpy()
    packed = np.round((values - packing.get("add_offset", 0)) / packing.get("scale_factor", 1), 2)
    low, high = attrs.get("valid_range", (attrs.get("valid_min"), attrs.get("valid_max")))
    is_packed = bool(packing.keys() & {"add_offset", "scale_factor"})
    for limit, is_past in ((low, np.less), (high, np.greater)):
        if limit is not None:
            judged = packed if is_packed and np.asarray(limit).dtype.kind in "iu" else values
            values = np.where(is_past(judged, limit), np.nan, values)
    return values


def unit_text(unit: Any) -> str:
    """Text that reads back as exactly this unit. astropy's own rounds a scale to six digits."""
    unit = unit.decode() if isinstance(unit, bytes) else unit  # as h5py gives it
    if not hasattr(unit, "decompose"):
        return "" if unit is None or str(unit) in ("1", "dimensionless") else str(unit).strip()
    if hasattr(unit, "physical_unit"):
        return f"{unit.function_unit}({unit_text(unit.physical_unit)})"
    from astropy import units

    text = str(unit)
    if text in ("G", "kG", "mG"):  # in a journal's table, astropy takes G for Newton's constant
        return text
    if isinstance(unit, units.UnrecognizedUnit) or units.Unit(text, parse_strict="silent") == unit:
        return text
    parts = unit.decompose()
    return f"{float(parts.scale)!r} {units.CompositeUnit(1, parts.bases, parts.powers)}"


@dataclass(frozen=True)
class Conversion:
    """Takes a number, or an array of them, to SI."""

    factor: float
    logarithm: str = ""  # a key of LOGARITHM_BASES, if the numbers are logarithms
    is_angle: bool = False  # an angle on the sky, taken as the length that it spans at 1 au

    def __call__(self, numbers: Any) -> Any:
        plain = LOGARITHM_BASES[self.logarithm] ** numbers if self.logarithm else numbers
        return self.factor * plain

    def agrees_with(self, other: "Conversion") -> bool:
        return all(math.isclose(self(x), other(x)) for x in (1.0, 2.0))


def split_logarithm(unit: str) -> tuple[str, str]:
    """("dex", "K") of `dex(K)`, and ("", "K") of `K`."""
    match = _LOGARITHMIC.fullmatch(unit)
    return (match[1].lower(), match[2] or match[3] or "") if match else ("", unit)


@cache
def conversion(
    unit: str, si_unit: str, respell: Callable[[str, str], Iterable[str]] | None = None
) -> Conversion:
    """From `unit`, which may be scaled (`725 km`) or logarithmic (`dex(K)`), to `si_unit`.

    `respell` gives other ways to read the unit, of which the first that converts is taken.
    """
    if unit in ("", si_unit):
        return Conversion(1.0)
    logarithm, plain = split_logarithm(re.sub(r"^\(([^()]+)\)$", r"\1", unit))
    if not si_unit:
        if logarithm and not plain:
            return Conversion(1.0, logarithm)
        raise ValueError(f"takes a plain number, but it is followed by {unit!r}")
    scale = 1.0
    if scaled := _SCALE.match(plain):
        scale, plain = float(scaled["number"] or f"1e{scaled['power']}"), plain[scaled.end() :]
    plain = re.sub("^/", "1/", plain)
    for spelling in (plain, *(respell(plain, si_unit) if respell else ())):
        if scale and (factor := _factor(spelling, si_unit)):
            return Conversion(scale * factor, logarithm)
        is_angle = si_unit in ("m", "m/s") and _SMALL_ANGLE.search(spelling)
        if is_angle and (factor := _factor(spelling, si_unit.replace("m", "rad"))):
            return Conversion(scale * factor * _AU, logarithm, is_angle=True)
    raise ValueError(f"{unit!r} is not a unit that converts to {si_unit}{_case_hint(unit)}")


def _factor(unit: str, si_unit: str) -> float | None:
    """How many `si_unit` make one plain `unit`, if they measure the same thing."""
    if (unit, si_unit) in COMMON_FACTORS:
        return COMMON_FACTORS[unit, si_unit]
    from astropy import units  # slow to import, and stored cases are already in SI

    spelt = re.sub(r"[A-Za-z]+", lambda word: _UNIT_WORDS.get(word[0].lower(), word[0]), unit)
    if len(unit) > _LONGEST_UNIT or not re.match(r"[^\W\d]|1 ?/", spelt):
        return None
    with warnings.catch_warnings(), suppress(ValueError, TypeError, ArithmeticError):
        warnings.simplefilter("ignore")
        if isinstance(parsed := units.Unit(spelt), units.UnitBase):  # and so not a logarithm
            return float(parsed.to(si_unit))
    return None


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
    may_be_angle: bool = False  # on the sky

    def __call__(self, value: Any) -> float:
        if isinstance(value, bool | list | tuple | dict | None) or getattr(value, "shape", None):
            raise ValueError("needs one number" + (f" in {self.unit}" if self.unit else ""))
        number, unit = split_quantity(text := as_text(value))
        if (to_si := conversion(unit, self.unit)).is_angle and not self.may_be_angle:
            raise ValueError(f"{unit!r} is an angle; from 1 au, one arcsec spans 725 km")
        try:
            number = to_si(number)
        except OverflowError:
            raise ValueError(f"{text!r} is too large a number") from None
        if math.isinf(number):
            if self.may_be_infinite:
                return number
            raise ValueError("must be finite")
        if not self.least <= number <= self.most:
            side, bound = ("least", self.least) if number < self.least else ("most", self.most)
            hint = _case_hint(unit) if unit or not self.unit else "; a bare number is in SI units"
            limit = f"{bound:g} {self.unit}".strip()
            raise ValueError(f"must be at {side} {limit}, not {text}{hint}")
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
