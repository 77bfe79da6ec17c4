"""Time-distance diagrams: v or b on a field line against t and z, with the Alfvén travel time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wigglewave.diagnostics.measured import Measured
from wigglewave.errors import InputError
from wigglewave.model.fieldlines import FieldLines, end_of_surface, fine_positions
from wigglewave.model.quadrature import running_trapezoid
from wigglewave.plots import panels
from wigglewave.plots.scales import MEGAMETRE, z_label

_FAINT = 0.03  # of its peak; a pulse's diagram ends where its velocity stays under this


def time_distance(result: Measured, feet: Sequence[float] | None) -> Figure:
    """Draw v and b on the recorded lines, or on those of them that are asked for."""
    if "trace_v" not in result:
        raise InputError(
            f"{result.source} has no traces: a run records those in output.traces, and writes "
            "them with its result"
        )
    recorded = list(result["trace_foot"])
    if missing := [foot for foot in feet or () if foot not in recorded]:
        listed = ", ".join(f"{foot:g}" for foot in recorded)
        raise InputError(f"the line from {missing[0]:g} r0 was not recorded: choose from {listed}")
    lines = [recorded.index(foot) for foot in feet or recorded]
    figure, grid = panels.new_figure(13, 1.2 + 3.6 * len(lines), len(lines), 2, squeeze=False)
    for row, line in zip(grid, lines, strict=True):
        for axes, name in zip(row, "vb", strict=True):
            draw_trace(axes, result, name, line)
            axes.set_title(f"the line from {recorded[line]:g} r₀", fontsize="medium")
    figure.head(panels.case_title(result.case, one_line=True))
    return figure


def draw_trace(axes: Axes, result: Measured, name: str, line: int) -> Any:
    case, times = result.case, result["trace_time"]
    speed = np.nan_to_num(np.abs(result["trace_v"][:, line])).max(axis=1)
    times = times[: int(1.1 * np.flatnonzero(speed >= _FAINT * speed.max())[-1]) + 2]
    half = (times[1] - times[0]) / 2 if len(times) > 1 else 0.5
    values = result[f"trace_{name}"][: len(times), line].T
    image = panels.draw_image(axes, result, name, values, (-half, times[-1] + half))
    tube = result.tube
    along = fine_positions(tube, end_of_surface(tube, case.grid.z_max))
    path = FieldLines(tube, tube.r0 * result["trace_foot"][[line]], along)
    delay, z = running_trapezoid(path.slowness[0], along), path.points[1][0] / MEGAMETRE
    front = tube.topology.path_of_a_front(delay, z)
    axes.plot(*front, "k--", linewidth=1.2, label="Alfvén travel time")
    axes.legend(loc="lower right", fontsize="small")
    axes.set(xlabel="t (s)", ylabel=z_label(tube), xlim=(0, times[-1] + half))
    return image
