"""Axes and colour scales that keep a picture legible, however thin the layers of its case."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, LogNorm, Normalize, SymLogNorm

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.fieldlines import graded_heights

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
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LETTER_POINTS = 6.4  # the width of a digit in a tick's label
SIGNED = ("v", "b", "doppler")


def z_label(tube: Background) -> str:
    return f"{tube.topology.coordinate} z (Mm)"


def is_steep(tube: Background) -> bool:
    """Return whether the density falls so far that amplitudes and heating span decades."""
    return bool(tube.stratification(tube.topology.summit) < 1e-3)


class _NonOverlappingTicks(ticker.Locator):
    """Takes groups of ticks in order of preference, and keeps each whose labels still find room."""

    def __init__(self, groups: Sequence[Sequence[float]]) -> None:
        self._groups = groups

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        side, scaled = "xy".index(axis.axis_name), axis.get_transform().transform
        pixels = axis.axes.bbox.size[side] / np.ptp(scaled(np.array([low, high])))
        letter = axis.figure.dpi / 72 * _LETTER_POINTS
        kept: list[float] = []
        for group in self._groups:
            ticks = sorted({*kept, *(tick for tick in group if low <= tick <= high)})
            # Along x a label is as wide as its text. Along y it is about two letters high.
            sizes = np.array([2 if side else len(axis.major.formatter(tick)) for tick in ticks])
            gaps = np.diff(scaled(np.array(ticks))) * pixels
            if np.all(gaps > letter * ((sizes[1:] + sizes[:-1]) / 2 + 1.2)):
                kept = ticks
        return kept


def scale_heights(axis: Axis, tube: Background) -> None:
    """Give the low layers more of an axis in Mm, if that is where the equilibrium changes."""
    # Half of the equilibrium's change, as the graded mesh measures it, lies below this height.
    halfway = graded_heights(tube, 0.0, tube.topology.summit, 3)[1]
    if halfway > tube.topology.summit / 5:
        return
    width = 0.7 * halfway / MEGAMETRE  # the axis is linear below this, and logarithmic far above
    set_scale = getattr(axis.axes, f"set_{axis.axis_name}scale")  # type: ignore[attr-defined]
    ticks = np.outer((1, 5, 2), 10.0 ** np.arange(-3, 6)).ravel()  # the roundest first
    if tube.is_loop:
        length = tube.top / MEGAMETRE
        set_scale("function", functions=_at_both_ends(width, length))
        ticks = ticks[(ticks > width / 2) & (ticks < length / 5)]
        groups = [(0.0, length), (length / 2,), *((tick, length - tick) for tick in ticks)]
    else:
        set_scale("asinh", linear_width=width)
        groups = [(0.0,), *((tick,) for tick in ticks[ticks > width / 3])]
    axis.set_major_locator(_NonOverlappingTicks(groups))
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_locator(ticker.NullLocator())


def _at_both_ends(width: float, length: float) -> tuple[Callable[[Array], Array], ...]:
    """Return a scale that widens both footpoints as asinh(z / width) does, and its inverse."""
    middle = np.arcsinh(length / width)

    def forward(z: Array) -> Array:
        return np.asarray(np.arcsinh(z / width) - np.arcsinh((length - z) / width) + middle)

    def inverse(place: Array) -> Array:
        half = np.clip(place - middle, -100, 100) / 2
        return np.asarray(width * np.sinh(half + np.arcsinh(length / (2 * width * np.cosh(half)))))

    return forward, inverse


def powers_of_ten() -> ticker.FuncFormatter:
    return ticker.FuncFormatter(
        lambda value, _: "10" + str(round(math.log10(value))).translate(_SUPERSCRIPTS)
    )


def number_text(value: float) -> str:
    """Write 0.02 and 300 plainly, and very large or small numbers with a power of ten."""
    if value == 0 or 1e-3 <= abs(value) < 1e5 or not math.isfinite(value):
        return f"{value:.4g}" if abs(value) < 1e3 else f"{value:.0f}"
    digits, exponent = f"{abs(value):.2e}".split("e")
    factor = ("-" if value < 0 else "") + f"{float(digits):g}×".removeprefix("1×")
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def signed_ticks() -> ticker.FuncFormatter:
    """For a colour bar that is logarithmic on both sides of zero."""
    return ticker.FuncFormatter(lambda value, _: number_text(value).replace("-", "\N{MINUS SIGN}"))


class PlainTicks(ticker.ScalarFormatter):
    """Writes a linear axis's common factor as a power of ten, where Matplotlib writes 1e13."""

    def __init__(self) -> None:
        super().__init__(useOffset=False)

    def get_offset(self) -> str:
        factor = super().get_offset().replace("\N{MINUS SIGN}", "-")
        return factor and "×10" + factor.removeprefix("1e").translate(_SUPERSCRIPTS)


def label_logarithmic(axis: Axis) -> None:
    """Give a logarithmic axis, whose limits are set, several ticks that do not crowd."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low)
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    steps = [(1,), (2, 5)] if decades < 2.5 else [(1,)]
    if decades < 0.9:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif decades < 6:
        axis.set_major_locator(
            _NonOverlappingTicks([np.outer(s, powers).ravel().tolist() for s in steps])
        )
    as_powers = decades >= 2.5 and not (low > 2e-4 and high < 1e5)
    axis.set_major_formatter(powers_of_ten() if as_powers else lambda x, _: number_text(x))
    axis.set_minor_locator(ticker.NullLocator())


def colour_scale(tube: Background, name: str, top: float) -> tuple[Normalize, str]:
    """Return the norm and the colour map for a quantity whose largest size is `top`."""
    decades = _DECADES.get(name, 0) if is_steep(tube) else 0
    if name == "heating":
        return LogNorm(top / 10 ** (decades or _HEATING_DECADES), top), "inferno"
    if name not in SIGNED:
        return LogNorm(top / 10**decades, top) if decades else Normalize(0, top), "viridis"
    if not decades:
        return CenteredNorm(halfrange=top), "RdBu_r"
    linear = 10.0 ** (round(math.log10(top)) - decades)
    return SymLogNorm(linear, linscale=0.7, vmin=-top, vmax=top), "RdBu_r"
