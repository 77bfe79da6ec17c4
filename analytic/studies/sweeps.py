"""One or two input keys varied over a grid of values, each point solved for its curves."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analytic.models.solutions import solve
from wigglewave.errors import InputError, describe
from wigglewave.model.case import schema
from wigglewave.model.quantities import Count, Quantity, split_quantity
from wigglewave.reading.document import Settings, normal_key
from wigglewave.reading.loading import resolve
from wigglewave.reading.messages import suggestion
from wigglewave.storage.results import Result
from wigglewave.terminal.progress import ProgressMeter, clear_bar

MAX_POINTS = 10_000

#: What is recorded of each point, with its label in a plot.
OUTCOMES = {
    "flux_poynting_ratio": "Poynting flux at $z_{max}$ / base flux",
    "flux_envelope_ratio": "envelope flux at $z_{max}$ / its base value",
    "flux_tawas_ratio": "TAWAS flux at $z_{max}$ / its base value",
    "base_flux_W": "base flux (W)",
    "heat_W": "power deposited (W)",
    "half_heat_height_m": "height of half the heat (m)",
}


@dataclass(frozen=True)
class Axis:
    key: str
    unit: str
    texts: tuple[str, ...]  # as they are set
    logarithmic: bool = False

    @property
    def numbers(self) -> list[float] | None:
        """The values in SI, or None if they are not all finite numbers."""
        try:
            return [Quantity(self.unit)(text) for text in self.texts]
        except ValueError:
            return None


@dataclass(frozen=True)
class Point:
    texts: tuple[str, ...]
    outcomes: dict[str, float] = field(default_factory=dict)
    cause: str = ""  # why it has no outcomes
    warnings: str = ""


def parse_axis(argument: str) -> Axis:
    """KEY=A,B,C, or KEY=FIRST:LAST:COUNT with an optional :log or :lin."""
    typed_key, equals, values = argument.partition("=")
    key = ".".join(normal_key(part) for part in typed_key.split("."))
    if not equals or not values.strip():
        raise InputError(f"--vary {argument}: expected KEY=A,B,C or KEY=FIRST:LAST:COUNT[:log]")
    if key not in schema():
        raise InputError(f"--vary {typed_key}: unknown key; {suggestion(key)}")
    unit = schema()[key]
    if ":" not in values:
        texts = (text.strip() for text in values.strip().strip("[]").split(","))
        return Axis(key, unit, tuple(text for text in texts if text))
    parts = [part.strip() for part in values.split(":")]
    logarithmic = "log" in parts
    parts = [part for part in parts if part not in ("log", "lin")]
    try:
        if len(parts) != 3:
            raise ValueError("a range is FIRST:LAST:COUNT, with :log after it if logarithmic")
        if bool(split_quantity(parts[0])[1]) != bool(split_quantity(parts[1])[1]):
            raise ValueError("give a unit on both ends of the range, or on neither")
        first, last = (Quantity(unit)(part) for part in parts[:2])
        count = Count(2, MAX_POINTS)(parts[2])
        if logarithmic and min(first, last) <= 0:
            raise ValueError("a logarithmic range needs positive ends")
    except ValueError as error:
        raise InputError(f"--vary {argument}: {error}") from None
    numbers = (np.geomspace if logarithmic else np.linspace)(first, last, count)
    return Axis(key, unit, tuple(f"{number:.12g}" for number in numbers), logarithmic)


def outcomes_of(result: Result) -> dict[str, float]:
    fluxes = (name for name in ("flux_poynting", "flux_envelope", "flux_tawas") if name in result)
    return {
        **{f"{name}_ratio": float(result[name][-1] / result[name][0]) for name in fluxes},
        "base_flux_W": float(result["flux_poynting"][0]),
        "heat_W": float(result["heat_deposited"][-1]),
        "half_heat_height_m": result.attrs["half_heat_height"],
    }


def sweep(
    settings: Settings, axes: Sequence[Axis], model: str, reflection: str = "corrected"
) -> list[Point]:
    """Every combination, the last axis varying fastest."""
    if len(axes) > 2 or len({axis.key for axis in axes}) < len(axes):
        raise InputError("--vary takes one key, or two different ones")
    total = math.prod(len(axis.texts) for axis in axes)
    if not 0 < total <= MAX_POINTS:
        raise InputError(f"a sweep has 1 to {MAX_POINTS} points, not {total}")
    meter, points = ProgressMeter(total), []
    for texts in itertools.product(*(axis.texts for axis in axes)):
        changes = {axis.key: text for axis, text in zip(axes, texts, strict=True)}
        try:
            result = solve(resolve(settings, changes), model, reflection, maps=False)
            points.append(Point(texts, outcomes_of(result), warnings=result.attrs["warnings"]))
        except Exception as error:  # whatever the cause, the other points are still wanted
            points.append(Point(texts, cause=describe(error)))
        meter.update(len(points), f"point {len(points)} of {total}")
    clear_bar()
    return points
