"""Axes and colour scales that keep a picture legible, however thin the layers of its case."""

import math

import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, LogNorm, Normalize, SymLogNorm
from matplotlib.ticker import FixedLocator, FormatStrFormatter, NullLocator

from wigglewave.model.case import Case
from wigglewave.model.fieldlines import graded_heights
from wigglewave.model.tube import Tube

MEGAMETRE = 1e6

#: Decades that the colours tell apart in a steeply stratified tube.
_DECADES = {"v": 2, "doppler": 2, "b": 4, "v_envelope": 3, "b_envelope": 5, "heating": 9}
_HEATING_DECADES = 4  # in any other tube
SIGNED = ("v", "b", "doppler")


def is_steep(case: Case) -> bool:
    """Return whether the density falls so far that amplitudes and heating span decades."""
    return bool(Tube.of(case).stratification(case.grid.z_max) < 1e-3)


def scale_heights(axis: Axis, case: Case) -> None:
    """Give the low layers more of an axis in Mm, if that is where the equilibrium changes."""
    top = case.grid.z_max / MEGAMETRE
    halfway = graded_heights(Tube.of(case), 0.0, case.grid.z_max, 3)[1] / MEGAMETRE
    if halfway > top / 5:
        return
    width = 0.7 * halfway  # the axis is linear below this, and logarithmic far above
    getattr(axis.axes, f"set_{axis.axis_name}scale")("asinh", linear_width=width)  # type: ignore[attr-defined]
    ticks = np.outer(10.0 ** np.arange(-3, 6), (1, 2, 5)).ravel()
    axis.set_major_locator(FixedLocator([0.0, *ticks[ticks > width / 3]]))
    axis.set_major_formatter(FormatStrFormatter("%g"))
    axis.set_minor_locator(NullLocator())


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
