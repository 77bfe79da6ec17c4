"""A sweep as a line or contour plot, or as a spectrum of the shares."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from analytic.studies.axes import Axis
from analytic.studies.outcomes import OUTCOMES
from analytic.studies.sweeps import Sweep
from wigglewave.diagnostics.shares import SHARES
from wigglewave.model.arrays import Array
from wigglewave.plots.panels import new_figure
from wigglewave.plots.scales import MEGAMETRE, label_logarithmic, number_text
from wigglewave.storage.pictures import save

_FAINTEST = 1e-3  # flux ratio that the colours tell apart
_SMALL_SHARE = 0.1
_PIECES = 8  # into which each interval of a sweep is divided, for its contours
_LEAST_SHARE = 1e-8  # that the logarithmic panel shows
#: For a key in SI: the unit that a paper would use, and its size.
_UNITS = {"m": ("Mm", MEGAMETRE), "T": ("G", 1e-4), "m/s": ("km/s", 1e3)}
#: Keys whose last part, in words, would not say enough.
_NAMES = {
    "driver.period": "wave period", "driver.amplitude": "driver's amplitude u₀",
    "driver.spectrum.index": "spectral index", "driver.table": "driver",
    "dissipation.viscosity": "viscosity ν", "dissipation.magnetic_diffusivity": "diffusivity η",
    "equilibrium.density": "density at the base", "grid.z_max": "height of the top",
    "grid.r_max": "radius of the domain", "grid.nr": "cells across", "grid.nz": "cells along",
    "time.end": "end time",
}  # fmt: skip


def _shown(axis: Axis) -> tuple[str, Array | None]:
    """Return a key's label, and its values in the label's unit if they are all finite numbers."""
    name = _NAMES.get(axis.key, axis.key.rpartition(".")[2].replace("_", " "))
    if (numbers := axis.numbers) is None or not np.isfinite(numbers).all():
        return name, None
    unit, scale = _UNITS.get(axis.unit, (axis.unit.replace("^2", "²").replace("^3", "³"), 1.0))
    return f"{name} ({unit})" if unit else name, np.array(numbers) / scale


def _place(matplotlib_axis: Any, axis: Axis) -> Array:
    """Label one side of the plot, and return where the axis's values lie on it."""
    label, numbers = _shown(axis)
    matplotlib_axis.set_label_text(label)
    if numbers is None:
        is_crowded = matplotlib_axis.axis_name == "x" and len("  ".join(axis.texts)) > 60
        slant = {"rotation": 30, "ha": "right"} if is_crowded else {}
        matplotlib_axis.set_ticks(range(len(axis.texts)), axis.texts, parse_math=False, **slant)
        return np.arange(len(axis.texts), dtype=float)
    if axis.logarithmic or 0 < 100 * min(numbers) <= max(numbers):
        matplotlib_axis.axes.set(**{f"{matplotlib_axis.axis_name}scale": "log"})
    return numbers


def _title(sweep: Sweep) -> str:
    return f"{sweep.model.replace('wkb', 'WKB')} model"


def _save(figure: Figure, panel: Axes, path: Path) -> None:
    """Label the logarithmic axes last, when their limits are known."""
    for side in (panel.xaxis, panel.yaxis):
        if side.get_scale() == "log":
            label_logarithmic(side)
    save(figure, path)


def draw_sweep(
    sweep: Sweep, outcome: str, path: Path, contours: Sequence[float] = (0.1, 0.5, 0.9, 0.99)
) -> None:
    """The first key runs along x. A red cross marks a point that has no answer."""
    figure, panel = new_figure(7.5, 5.5)
    axes = sweep.axes
    values = sweep.values_of(outcome).reshape(len(axes[0].texts), -1).T
    x = _place(panel.xaxis, axes[0])
    if len(axes) == 2 and min(values.shape) > 2:
        _draw_contours(panel, x, _place(panel.yaxis, axes[1]), values, outcome, contours)
    else:
        _draw_lines(panel, x, values, axes[1] if len(axes) == 2 else None)
        panel.set_ylabel(OUTCOMES[outcome].caption)
    panel.set_title(_title(sweep))
    _save(figure, panel, path)


def has_shares(sweep: Sweep) -> bool:
    return bool(np.isfinite(sweep.values_of("transmitted_share")).any())


def draw_shares(sweep: Sweep, path: Path) -> None:
    """Against one key: the transmitted share on a logarithmic scale, above all the shares."""
    figure, (upper, lower) = new_figure(7.5, 7, rows=2)
    (axis,), transmitted = sweep.axes, sweep.values_of("transmitted_share")
    x = _place(lower.xaxis, axis)
    order = np.argsort(x)
    upper.sharex(lower)
    for index, name in enumerate(SHARES):
        share = sweep.values_of(name)[order]
        style = {"color": f"C{index}", "marker": "osD^vP*X"[index % 8]}
        if name == "transmitted_share":
            upper.plot(x[order], np.maximum(share, _LEAST_SHARE), **style)
        if np.any(share > 0) or name == "transmitted_share":
            lower.plot(x[order], share, label=name.removesuffix("_share"), **style)
    _scale_by_decades(upper, np.maximum(transmitted, _LEAST_SHARE))
    upper.set(ylabel=OUTCOMES["transmitted_share"].caption, title=_title(sweep))
    upper.tick_params(which="both", labelbottom=False)
    incident = "energy" if "incident_energy" in sweep.outcome_names() else "power"
    lower.set(ylabel=f"share of the incident {incident}", ylim=(-0.04, 1.04))
    drawn = np.nan_to_num([line.get_ydata() for line in lower.get_lines()])
    if np.sum(drawn.max(axis=1) > _SMALL_SHARE) < 2 < len(drawn):  # the rest would look like 0
        _scale_by_decades(lower, np.maximum(drawn[drawn > 0], _LEAST_SHARE))
    figure.legend(loc="outside lower center", ncols=len(SHARES), frameon=False)
    for panel in (upper, lower):
        _mark_failures(panel, x[np.isnan(transmitted)])
    _save(figure, lower, path)


def _scale_by_decades(panel: Axes, values: Array) -> None:
    """At least one whole decade, so that even a flat curve lies among labelled ticks."""
    low = np.floor(np.log10(np.nanmin(values, initial=0.5)))
    high = max(np.ceil(np.log10(np.nanmax(values, initial=_LEAST_SHARE))), low + 1)
    panel.set(yscale="log", ylim=(10**low / 1.1, 10**high * 1.1))
    label_logarithmic(panel.yaxis)


def _mark_failures(panel: Axes, x: Array) -> None:
    along_the_x_axis = panel.get_xaxis_transform()
    panel.plot(x, np.full_like(x, 0.03), "x", color="red", transform=along_the_x_axis)
    panel.grid(visible=True, alpha=0.3)


def _draw_lines(panel: Axes, x: Array, values: Array, second: Axis | None) -> None:
    order = np.argsort(x)
    lines = panel.plot(x[order], values.T[order], marker="o")
    _mark_failures(panel, x[np.isnan(values).any(axis=0)])
    if second is not None:
        title, numbers = _shown(second)
        labels = second.texts if numbers is None else [number_text(x) for x in numbers]
        for text in panel.legend(lines, labels, title=title).get_texts():
            text.set_parse_math(False)


def _subdivided(nodes: Array, side: XAxis | YAxis) -> Array:
    """Return more nodes between these, evenly spaced as the axis shows them."""
    to_drawn, nodes = side.get_transform(), np.sort(nodes)
    found = np.asarray(to_drawn.inverted().transform(_between(to_drawn.transform(nodes))))
    found[::_PIECES] = nodes  # rounding would lose a tick at either end
    return found


def _between(values: Array) -> Array:
    places = np.arange(_PIECES * (len(values) - 1) + 1) / _PIECES
    return np.interp(places, np.arange(len(values)), values)


def _draw_contours(
    panel: Axes, x: Array, y: Array, values: Array, outcome: str, contours: Sequence[float]
) -> None:
    values = values[np.argsort(y)][:, np.argsort(x)]
    # Matplotlib interpolates linearly between nodes, even on a logarithmic axis.
    fine = _subdivided(x, panel.xaxis), _subdivided(y, panel.yaxis)
    x, y = np.meshgrid(np.sort(x), np.sort(y))
    valid, style = np.isfinite(values), dict[str, Any](levels=20)
    is_ratio = outcome.endswith(("_ratio", "_share"))
    if is_ratio and valid.any() and 0 <= np.nanmin(values) < 0.1 < np.nanmax(values):
        low, high = max(np.nanmin(values), _FAINTEST), max(np.nanmax(values), 1.0)
        values = np.maximum(values, low)
        style = {"levels": np.geomspace(low, high, 25), "norm": LogNorm()}
    values = np.apply_along_axis(_between, 0, np.apply_along_axis(_between, 1, values))
    filled = panel.contourf(*fine, values, **style)
    ticks = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0] if "norm" in style else None
    as_text = FuncFormatter(lambda value, _: number_text(value))
    panel.figure.colorbar(filled, label=OUTCOMES[outcome].caption, ticks=ticks, format=as_text)
    if is_ratio:
        lines = panel.contour(*fine, values, contours, colors="black", linewidths=2)
        for label in panel.clabel(lines):
            label.set(clip_on=False, in_layout=False)
    on_top: dict[str, Any] = {"clip_on": False, "in_layout": False}
    panel.plot(x[valid], y[valid], "d", color="white", markeredgecolor="gray", ms=4, **on_top)
    panel.plot(x[~valid], y[~valid], "x", color="red", **on_top)
