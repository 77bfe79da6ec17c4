"""A run beside an analytic model: the paper's figures 10 to 14, and `validate`'s pictures."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wigglewave.plots import panels
from wigglewave.plots.panels import case_title, draw_flux, draw_map, new_figure
from wigglewave.storage.pictures import save
from wigglewave.storage.results import Result

_TALLEST = 3  # times the height of the other curves, that a model may take up
_STYLES: dict[str, dict[str, Any]] = {
    "wkb": {"color": "tab:blue", "linestyle": "-."},
    "extended": {"color": "tab:green", "linestyle": ":"},
    "steady": {"color": "tab:orange", "linewidth": 4, "alpha": 0.6},
}


def side_by_side(run: Result, reference: Result, name: str, path: Path) -> None:
    """`name` is v or b: the model, the run, and the difference of their envelopes."""
    figure, (left, middle, right) = new_figure(13, 6, columns=3)
    envelope, model = f"{name}_envelope", reference.attrs["model"]
    shown, envelope = (name, envelope) if name in reference else (f"{name}_squared",) * 2
    limit = float(reference[envelope].max())
    draw_map(left, reference, shown, limit=limit)
    draw_map(middle, run, shown, limit=limit)
    label, unit, scale = panels.words(run.case).quantities[envelope]
    gap = (run[envelope] - reference[envelope]) * panels.QUANTITIES[name][2] / scale
    image = draw_map(right, run, name, values=gap)
    image.colorbar.set_label(f"{label}, simulation − {model} ({unit})")
    left.set_title(model)
    middle.set_title("simulation")
    right.set_title("difference of envelopes" if shown == name else "difference")
    figure.head(f"{case_title(run.case, one_line=True)},  $t$ = {run.attrs['time']:.5g} s")
    save(figure, path)


def flux_comparison(run: Result, references: Mapping[str, Result], path: Path) -> None:
    """Each measure above, and each model's gap to the run below, all over one base flux."""
    figure, grid = new_figure(12, 7, rows=2, columns=2)
    base = list(references.values())[-1]["flux_poynting"][0]
    names = "flux_poynting", "flux_envelope" if "flux_envelope" in run else "heat_deposited"
    for (curves, gaps), name in zip(grid.T, names, strict=True):
        for model, reference in references.items():
            draw_flux(curves, reference["height"], reference[name], base, **_STYLES[model])
            gap = run[name] - np.interp(run["height"], reference["height"], reference[name])
            draw_flux(gaps, run["height"], gap, base, **_STYLES[model])
        draw_flux(curves, run["height"], run[name], base, color="black", linestyle="--")
        for axes in (curves, gaps):
            panels.against_height(axes, [run.tube])
        gaps.set_yscale("symlog", linthresh=1e-3)
        curves.set_ylabel(label := panels.words(run.case).flux_ratio)
        gaps.set_ylabel(f"(simulation − model) /{label.partition('/')[2]}")
        curves.set_title(name)
        panels.legend(curves, _fit_to_last_two(curves, gaps, [*references, "simulation"]))
    figure.head(case_title(run.case, one_line=True))
    save(figure, path)


def _fit_to_last_two(curves: Axes, gaps: Axes, labels: list[str]) -> list[str]:
    """Let a model that fails run off the scale, and return the labels, which say so.

    At a transition region WKB can be a million times out, and would press the run flat.
    """
    fluxes = [np.nan_to_num(np.asarray(line.get_ydata())) for line in curves.get_lines()]
    trusted = np.abs(np.concatenate(fluxes[-2:]))
    top = trusted.max()
    is_off = [np.abs(flux).max() > _TALLEST * top for flux in fluxes]
    if top > _TALLEST:  # the envelopes of a standing wave
        curves.set(yscale="log", ylim=(max(trusted.min(), top / 1e4) / 2, 2 * top))
    elif any(is_off):
        curves.set_ylim(0, 1.1 * top)
    if any(is_off):
        gaps.set_ylim(-top, top)
    return [f"{x} (off the scale)" if off else x for x, off in zip(labels, is_off, strict=True)]
