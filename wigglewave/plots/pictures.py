"""The pictures of `wigglewave plot`."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.plots.panels import (
    case_title,
    draw_curve,
    draw_flux,
    draw_map,
    legend,
    new_figure,
    save,
)
from wigglewave.storage import atomic
from wigglewave.storage.results import Result

_FRAME_MILLISECONDS = 250


def _title(result: Result) -> str:
    unsteady = "" if result.attrs.get("steady", True) else " (not steady)"
    return f"{case_title(result.case)},  $t$ = {result.attrs['time']:.5g} s{unsteady}"


def summary_picture(result: Result, path: Path) -> None:
    # Placed by hand: every run draws this, and a constrained layout doubles its cost.
    figure = Figure(figsize=(12, 8), dpi=100)
    maps = {"left": 0.06, "right": 0.955, "bottom": 0.46, "top": 0.93, "wspace": 0.33}
    curves = {"left": 0.06, "right": 0.98, "bottom": 0.07, "top": 0.37, "wspace": 0.18}
    knows_heat = result.attrs["model"] != "fortran"
    names = ("v", "v_envelope", "heating" if knows_heat else "b_envelope")
    for axes, name in zip(figure.subplots(1, 3, gridspec_kw=maps), names, strict=True):
        draw_map(axes, result, name)
    flux, power = figure.subplots(1, 2, gridspec_kw=curves)
    height, base = result["height"], np.nan_to_num(result["flux_poynting"][0])
    draw_flux(flux, height, result["flux_poynting"], color="black")
    draw_flux(flux, height, result["flux_envelope"], base, linestyle="--")
    draw_flux(flux, height, result["heat_deposited"], base or 1.0, color="tab:red")
    legend(flux, ["Poynting flux", "product of the envelopes", "heat deposited below"])
    draw_curve(power, result, "heating_per_height" if knows_heat else "v_rms", color="tab:red")
    figure.suptitle(_title(result))
    save(figure, path)


def _map_pair(result: Result, names: Sequence[str], limits: Sequence[float | None]) -> Figure:
    figure, panels = new_figure(9, 6, columns=2)
    for axes, name, limit in zip(panels, names, limits, strict=True):
        draw_map(axes, result, name, limit=limit)
    figure.suptitle(_title(result))
    return figure


def fields_picture(result: Result, path: Path) -> None:
    save(_map_pair(result, ("v", "b"), (None, None)), path)


def envelopes_picture(result: Result, path: Path) -> None:
    save(_map_pair(result, ("v_envelope", "b_envelope"), (None, None)), path)


def flux_picture(curves: Sequence[tuple[str, Array, Array]], measure: str, path: Path) -> None:
    """`curves` holds a label, heights and fluxes for each line."""
    figure, axes = new_figure(7.5, 4.8)
    for index, (_, height, flux) in enumerate(curves):
        draw_flux(axes, height, flux, linestyle=("-", "--", "-.", ":")[index % 4])
    legend(axes, [label for label, _, _ in curves])
    axes.set_title(measure)
    save(figure, path)


def heating_picture(results: Sequence[tuple[str, Result]], path: Path) -> None:
    """The curves of every run, and the map if there is only one."""
    alone = len(results) == 1
    figure, panels = new_figure(15 if alone else 12, 4.5, columns=3 + alone)
    if alone:
        draw_map(panels[0], results[0][1], "heating")
        figure.suptitle(_title(results[0][1]))
    for axes, name in zip(panels[-3:], ("heating_per_height", "mean_flux", "v_rms"), strict=True):
        for _, result in results:
            draw_curve(axes, result, name)
    legend(panels[-2], [label for label, _ in results])
    save(figure, path)


def animation(snapshots: Sequence[Path], read: Callable[[Path], Result], path: Path) -> None:
    """A GIF of v and b on one colour scale. Snapshots are read one at a time."""
    if path.suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation is written as a .gif file")
    limits = np.max([[np.abs(r[name]).max() for name in "vb"] for r in map(read, snapshots)], 0)
    frames = []
    for snapshot in snapshots:
        canvas = FigureCanvasAgg(_map_pair(read(snapshot), ("v", "b"), limits))
        canvas.draw()
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").quantize())
    with atomic.replacing(path) as partial:
        frames[0].save(
            partial, "GIF", save_all=True, append_images=frames[1:], loop=0,
            duration=_FRAME_MILLISECONDS,
        )  # fmt: skip
