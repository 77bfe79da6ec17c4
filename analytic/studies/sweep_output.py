"""A sweep as a CSV table, and as a line or contour plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FormatStrFormatter

from analytic.studies.sweeps import OUTCOMES, Axis, Point
from wigglewave.model.arrays import Array
from wigglewave.plots.panels import MEGAMETRE, new_figure, save
from wigglewave.storage.tables import write_csv

_FAINTEST = 1e-3  # flux ratio that the colours tell apart


def write_table(axes: Sequence[Axis], points: Sequence[Point], path: Path) -> None:
    """Values in SI. A point without an answer has empty cells, and its cause under `status`."""
    names = [name for name in OUTCOMES if any(name in point.outcomes for point in points)]
    in_si: list[dict[str, Any]] = [
        dict(zip(axis.texts, axis.numbers or axis.texts, strict=True)) for axis in axes
    ]
    rows = (
        [
            *(values[text] for values, text in zip(in_si, point.texts, strict=True)),
            *(point.outcomes.get(name, "") for name in names),
            f"no answer: {point.cause}" if point.cause else "ok",
            point.warnings,
        ]
        for point in points
    )
    write_csv(path, [*(axis.key for axis in axes), *names, "status", "warnings"], rows)


def _place(matplotlib_axis: Any, axis: Axis) -> Array:
    """Label one side of the plot, and return where the axis's values lie on it."""
    scale, unit = (MEGAMETRE, "Mm") if axis.unit == "m" else (1.0, axis.unit)
    if (numbers := axis.numbers) is None:
        matplotlib_axis.set_label_text(axis.key)
        matplotlib_axis.set_ticks(range(len(axis.texts)), axis.texts, parse_math=False)
        return np.arange(len(axis.texts), dtype=float)
    matplotlib_axis.set_label_text(f"{axis.key} ({unit})" if unit else axis.key)
    if axis.logarithmic or 0 < 100 * min(numbers) <= max(numbers):
        matplotlib_axis.axes.set(**{f"{matplotlib_axis.axis_name}scale": "log"})
    return np.array(numbers) / scale


def draw_sweep(
    axes: Sequence[Axis], points: Sequence[Point], outcome: str, title: str, path: Path,
    contours: Sequence[float] = (0.1, 0.5, 0.9, 0.99),
) -> None:  # fmt: skip
    """The first key runs along x. A red cross marks a point that has no answer."""
    figure, panel = new_figure(7.5, 5.5)
    values = np.array([point.outcomes.get(outcome, np.nan) for point in points])
    values = values.reshape(len(axes[0].texts), -1).T
    x = _place(panel.xaxis, axes[0])
    if len(axes) == 2 and min(values.shape) > 2:
        _draw_contours(panel, x, _place(panel.yaxis, axes[1]), values, outcome, contours)
    else:
        _draw_lines(panel, x, values, axes[1] if len(axes) == 2 else None)
        panel.set_ylabel(OUTCOMES[outcome])
    panel.set_title(title)
    save(figure, path)


def _draw_lines(panel: Axes, x: Array, values: Array, second: Axis | None) -> None:
    order = np.argsort(x)
    lines = panel.plot(x[order], values.T[order], marker="o")
    failed = x[np.isnan(values).any(axis=0)]
    on_the_floor = panel.get_xaxis_transform()
    panel.plot(failed, np.full_like(failed, 0.03), "x", color="red", transform=on_the_floor)
    panel.grid(visible=True, alpha=0.3)
    if second is not None:
        for text in panel.legend(lines, second.texts, title=second.key).get_texts():
            text.set_parse_math(False)


def _draw_contours(
    panel: Axes, x: Array, y: Array, values: Array, outcome: str, contours: Sequence[float]
) -> None:
    values = values[np.argsort(y)][:, np.argsort(x)]
    x, y = np.meshgrid(np.sort(x), np.sort(y))
    valid, style = np.isfinite(values), dict[str, Any](levels=20)
    is_ratio = outcome.endswith("_ratio")
    if is_ratio and valid.any() and 0 <= np.nanmin(values) < 0.1 < np.nanmax(values):
        low, high = max(np.nanmin(values), _FAINTEST), max(np.nanmax(values), 1.0)
        values = np.maximum(values, low)
        style = {"levels": np.geomspace(low, high, 25), "norm": LogNorm()}
    filled = panel.contourf(x, y, values, **style)
    ticks = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0] if "norm" in style else None
    panel.figure.colorbar(
        filled, label=OUTCOMES[outcome], ticks=ticks, format=FormatStrFormatter("%.3g")
    )
    if is_ratio:
        panel.clabel(panel.contour(x, y, values, contours, colors="black", linewidths=2))
    panel.plot(x[valid], y[valid], "d", color="white", markeredgecolor="gray", ms=4, clip_on=False)
    panel.plot(x[~valid], y[~valid], "x", color="red", clip_on=False)
