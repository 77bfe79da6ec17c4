"""Axes and colour scales that keep a picture legible, however thin the layers of its case."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, LogNorm, Normalize, SymLogNorm
from matplotlib.ticker import (
    FixedLocator,
    FormatStrFormatter,
    FuncFormatter,
    LogLocator,
    NullFormatter,
    NullLocator,
)

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.fieldlines import graded_heights
from wigglewave.model.tube import Tube

MEGAMETRE = 1e6

#: Decades that the colours tell apart in a steeply stratified tube.
_DECADES = {
    "v": 2,
    "doppler": 2,
    "b": 4,
    "v_envelope": 3,
    "b_envelope": 5,
    "heating": 9,
    "v_squared": 6,
    "b_squared": 9,
}
_HEATING_DECADES = 4  # in any other tube
SIGNED = ("v", "b", "doppler")


def _summit(case: Case) -> float:
    """Return the z at which the tube is highest above the Sun."""
    return case.grid.z_max / (2 if Tube.of(case).is_loop else 1)


def is_steep(case: Case) -> bool:
    """Return whether the density falls so far that amplitudes and heating span decades."""
    return bool(Tube.of(case).stratification(_summit(case)) < 1e-3)


def z_label(case: Case) -> str:
    return f"{'distance along the loop' if Tube.of(case).is_loop else 'height'} z (Mm)"


def scale_heights(axis: Axis, case: Case) -> None:
    """Give the low layers more of an axis in Mm, if that is where the equilibrium changes."""
    tube, summit = Tube.of(case), _summit(case)
    halfway = graded_heights(tube, 0.0, summit, 3)[1]
    if halfway > summit / 5:
        return
    width = 0.7 * halfway / MEGAMETRE  # the axis is linear below this, and logarithmic far above
    set_scale = getattr(axis.axes, f"set_{axis.axis_name}scale")  # type: ignore[attr-defined]
    ticks = np.outer(10.0 ** np.arange(-3, 6), (1, 2, 5)).ravel()
    ticks = np.append(0.0, ticks[ticks > width / 3])
    if tube.is_loop:
        length = case.grid.z_max / MEGAMETRE
        set_scale("function", functions=_at_both_ends(width, length))
        ticks = np.append(0.0, ticks[(ticks > width / 2) & (ticks < length / 5)][::2])
        ticks = np.concatenate([ticks, [length / 2], length - ticks[::-1]])
    else:
        set_scale("asinh", linear_width=width)
    axis.set_major_locator(FixedLocator(list(ticks)))
    axis.set_major_formatter(FormatStrFormatter("%g"))
    axis.set_minor_locator(NullLocator())


def _at_both_ends(width: float, length: float) -> tuple[Callable[[Array], Array], ...]:
    """Return a scale that is linear within `width` of either footpoint, and its inverse."""
    middle = np.arcsinh(length / width)

    def forward(z: Array) -> Array:
        return np.asarray(np.arcsinh(z / width) - np.arcsinh((length - z) / width) + middle)

    def inverse(place: Array) -> Array:
        half = np.clip(place - middle, -100, 100) / 2
        return np.asarray(width * np.sinh(half + np.arcsinh(length / (2 * width * np.cosh(half)))))

    return forward, inverse


def powers_of_ten() -> FuncFormatter:
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    return FuncFormatter(lambda value, _: "10" + str(round(math.log10(value))).translate(raised))


def plain_ticks(logarithmic_axis: Axis, decades: float) -> None:
    steps = (1,) if decades >= 3 else (1, 2, 5) if decades >= 1 else (1, 1.5, 2, 3, 4, 5, 6, 8)
    logarithmic_axis.set_major_locator(LogLocator(subs=steps))
    logarithmic_axis.set_major_formatter(FormatStrFormatter("%g"))
    logarithmic_axis.set_minor_formatter(NullFormatter())


def colour_scale(case: Case, name: str, top: float) -> tuple[Normalize, str]:
    """Return the norm and the colour map for a quantity whose largest size is `top`."""
    decades = _DECADES.get(name, 0) if is_steep(case) else 0
    if name == "heating":
        return LogNorm(top / 10 ** (decades or _HEATING_DECADES), top), "inferno"
    if name not in SIGNED:
        return LogNorm(top / 10**decades, top) if decades else Normalize(0, top), "viridis"
    if not decades:
        return CenteredNorm(halfrange=top), "RdBu_r"
    linear = 10.0 ** (round(math.log10(top)) - decades)
    return SymLogNorm(linear, linscale=0.7, vmin=-top, vmax=top), "RdBu_r"
