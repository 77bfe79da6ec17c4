"""A sweep as a line or contour plot, or as a spectrum of the shares."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FormatStrFormatter

from analytic.studies.axes import Axis
from analytic.studies.outcomes import OUTCOMES, SHARES
from analytic.studies.sweeps import Sweep
from wigglewave.model.arrays import Array
from wigglewave.plots.panels import new_figure
from wigglewave.plots.scales import MEGAMETRE, plain_ticks
from wigglewave.storage.pictures import save

_FAINTEST = 1e-3  # flux ratio that the colours tell apart
_SMALL_SHARE = 0.1
_LEAST_SHARE = 1e-8  # that the logarithmic panel shows


def _place(matplotlib_axis: Any, axis: Axis) -> Array:
    """Label one side of the plot, and return where the axis's values lie on it."""
    scale, unit = (MEGAMETRE, "Mm") if axis.unit == "m" else (1.0, axis.unit)
    if (numbers := axis.numbers) is None or not np.isfinite(numbers).all():
        matplotlib_axis.set_label_text(axis.key)
        matplotlib_axis.set_ticks(range(len(axis.texts)), axis.texts, parse_math=False)
        return np.arange(len(axis.texts), dtype=float)
    matplotlib_axis.set_label_text(f"{axis.key} ({unit})" if unit else axis.key)
    if axis.logarithmic or 0 < 100 * min(numbers) <= max(numbers):
        matplotlib_axis.axes.set(**{f"{matplotlib_axis.axis_name}scale": "log"})
    return np.array(numbers) / scale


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
    panel.set_title(f"{sweep.model} model")
    save(figure, path)


def has_shares(sweep: Sweep) -> bool:
    return bool(np.isfinite(sweep.values_of("transmitted_share")).any())


def draw_shares(sweep: Sweep, path: Path) -> None:
    """Against one key: the transmitted share on a logarithmic scale, above all five."""
    figure, (upper, lower) = new_figure(7.5, 7, rows=2)
    (axis,), transmitted = sweep.axes, sweep.values_of("transmitted_share")
    x = _place(lower.xaxis, axis)
    order = np.argsort(x)
    upper.sharex(lower)
    for index, name in enumerate(SHARES):
        share = sweep.values_of(name)[order]
        style = {"color": f"C{index}", "marker": "osD^v"[index]}
        if name == "transmitted_share":
            upper.plot(x[order], np.maximum(share, _LEAST_SHARE), **style)
        if np.any(share > 0) or name == "transmitted_share":
            lower.plot(x[order], share, label=name.removesuffix("_share"), **style)
    _scale_by_decades(upper, np.maximum(transmitted, _LEAST_SHARE))
    upper.set(ylabel=OUTCOMES["transmitted_share"].caption, title=f"{sweep.model} model")
    upper.tick_params(which="both", labelbottom=False)
    incident = "energy" if "incident_energy" in sweep.outcome_names() else "power"
    lower.set(ylabel=f"share of the incident {incident}", ylim=(-0.04, 1.04))
    drawn = np.nan_to_num([line.get_ydata() for line in lower.get_lines()])
    if np.sum(drawn.max(axis=1) > _SMALL_SHARE) < 2 < len(drawn):  # the rest would lie on the floor
        _scale_by_decades(lower, np.maximum(drawn[drawn > 0], _LEAST_SHARE))
    if lower.get_xscale() == "log":
        plain_ticks(lower.xaxis, np.log10(x.max() / x.min()))
    figure.legend(loc="outside lower center", ncols=len(SHARES), frameon=False)
    for panel in (upper, lower):
        _mark_failures(panel, x[np.isnan(transmitted)])
    save(figure, path)


def _scale_by_decades(panel: Axes, values: Array) -> None:
    """At least one whole decade, so that even a flat curve lies among labelled ticks."""
    low = np.floor(np.log10(np.nanmin(values, initial=0.5)))
    high = max(np.ceil(np.log10(np.nanmax(values, initial=_LEAST_SHARE))), low + 1)
    panel.set(yscale="log", ylim=(10**low / 1.1, 10**high * 1.1))
    plain_ticks(panel.yaxis, high - low)


def _mark_failures(panel: Axes, x: Array) -> None:
    on_the_floor = panel.get_xaxis_transform()
    panel.plot(x, np.full_like(x, 0.03), "x", color="red", transform=on_the_floor)
    panel.grid(visible=True, alpha=0.3)


def _draw_lines(panel: Axes, x: Array, values: Array, second: Axis | None) -> None:
    order = np.argsort(x)
    lines = panel.plot(x[order], values.T[order], marker="o")
    _mark_failures(panel, x[np.isnan(values).any(axis=0)])
    if second is not None:
        for text in panel.legend(lines, second.texts, title=second.key).get_texts():
            text.set_parse_math(False)


def _draw_contours(
    panel: Axes, x: Array, y: Array, values: Array, outcome: str, contours: Sequence[float]
) -> None:
    values = values[np.argsort(y)][:, np.argsort(x)]
    x, y = np.meshgrid(np.sort(x), np.sort(y))
    valid, style = np.isfinite(values), dict[str, Any](levels=20)
    is_ratio = outcome.endswith(("_ratio", "_share"))
    if is_ratio and valid.any() and 0 <= np.nanmin(values) < 0.1 < np.nanmax(values):
        low, high = max(np.nanmin(values), _FAINTEST), max(np.nanmax(values), 1.0)
        values = np.maximum(values, low)
        style = {"levels": np.geomspace(low, high, 25), "norm": LogNorm()}
    filled = panel.contourf(x, y, values, **style)
    ticks = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0] if "norm" in style else None
    panel.figure.colorbar(
        filled, label=OUTCOMES[outcome].caption, ticks=ticks, format=FormatStrFormatter("%.3g")
    )
    if is_ratio:
        panel.clabel(panel.contour(x, y, values, contours, colors="black", linewidths=2))
    panel.plot(x[valid], y[valid], "d", color="white", markeredgecolor="gray", ms=4, clip_on=False)
    panel.plot(x[~valid], y[~valid], "x", color="red", clip_on=False)
