"""The pictures of `wigglewave plot` and `Result.plot`, each as a figure."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wigglewave.diagnostics.checks import net_power
from wigglewave.diagnostics.interpolation import Interpolator
from wigglewave.diagnostics.measured import Measured
from wigglewave.diagnostics.observer import doppler_velocity
from wigglewave.diagnostics.shares import incident_text
from wigglewave.model.arrays import Array
from wigglewave.model.drivers import driver_of
from wigglewave.model.fieldlines import line_radius
from wigglewave.plots import panels
from wigglewave.plots.panels import case_title, draw_curves, draw_flux, draw_map, new_figure
from wigglewave.plots.scales import MEGAMETRE, number_text
from wigglewave.plots.traces import draw_trace
from wigglewave.reading.tables.widths import Widths

_USUAL_LINES = (0.25, 0.5, 0.75)  # footpoint radii of field lines, over r0
_TALLEST_FLUX = 3  # times the base flux; a taller curve would flatten the rest on a linear axis
_FAINTEST_FLUX = 0.005  # of the base flux, which is about the thickness of a drawn curve

#: Results under the labels of their curves.
Labelled = Sequence[tuple[str, Measured]]


def _title(result: Measured, one_line: bool = False) -> str:
    title = case_title(result.case, one_line)
    # An analytic solution is periodic, so its time is shown only if the user chose one.
    is_analytic = result.attrs["model"] in ("wkb", "extended", "steady")
    if "v" not in result or (is_analytic and result.attrs["time"] == result.case.time.end):
        return title
    unsteady = "" if result.attrs.get("steady", True) else panels.words(result.case).unsettled
    return f"{title},  t = {result.attrs['time']:.5g} s{unsteady}"


def summary(result: Measured) -> Figure:
    """Draw any maps, and below them where the incident power goes, the flux and the heating."""
    # Placed by hand: every run draws this, and a constrained layout doubles its cost.
    has_maps, knows_heat = "v" in result, result.attrs["model"] != "fortran"
    figure = panels.Picture(figsize=(12, 8 if has_maps else 4.5), dpi=100)
    maps = {"left": 0.06, "right": 0.945, "bottom": 0.47, "top": 0.905, "wspace": 0.3}
    bottom, top = (0.07, 0.35) if has_maps else (0.12, 0.82)
    curves = {"left": 0.06, "right": 0.98, "bottom": bottom, "top": top, "wspace": 0.18}
    if has_maps:
        names = ("v", "v_envelope", "heating" if knows_heat else "b_envelope")
        prefers_a_trace = driver_of(result.case).measure.usual_traces
        for axes, name in zip(figure.subplots(1, 3, gridspec_kw=maps), names, strict=True):
            # The colour bar's label becomes a title, lest long ticks push it into the next map.
            is_trace = name == "v" and "trace_v" in result and prefers_a_trace
            image = draw_trace(axes, result, "v", 0) if is_trace else draw_map(axes, result, name)
            where = f" on the line from {result['trace_foot'][0]:g} r₀" if is_trace else ""
            axes.set_title(image.colorbar.ax.get_ylabel() + where, fontsize="medium", y=1.0)
            image.colorbar.set_label("")
            axes.set_ylabel(axes.get_ylabel() if name == "v" else "")
    flux, power = figure.subplots(1, 2, gridspec_kw=curves)
    _draw_balance(flux, result)
    draw_curves(power, [result], "heating_per_height" if knows_heat else "v_rms", color="tab:red")
    if shares := result.shares():
        percentages = {name: number_text(float(f"{100 * x:.3g}")) for name, x in shares.items()}
        parts = ",  ".join(f"{percentage}% {name}" for name, percentage in percentages.items())
        amount, unit = incident_text(result.attrs, 3).split()
        line = f"Of {number_text(float(amount))} {unit} incident:  {parts}"
        figure.text(0.52, top + 0.25 / figure.get_figheight(), line, ha="center", size=11)
    figure.head(_title(result, one_line=True))
    return figure


def _draw_balance(axes: Axes, result: Measured) -> None:
    """Diffusion carries energy too, and the flux and the heat add up only with that part."""
    height, diffusive = result["height"], np.nan_to_num(result.arrays.get("flux_diffusive", 0.0))
    carried = result["flux_poynting"] + diffusive
    base = np.nan_to_num(net_power(result.arrays, result.case, diffusive))
    draw_flux(axes, height, carried, base, color="black")
    shows_diffusion = np.abs(diffusive).max() > _FAINTEST_FLUX * base
    name = "Poynting + diffusive flux" if shows_diffusion else "Poynting flux"
    labels = [panels.words(result.case).carried or name]
    if "flux_envelope" in result and not result.tube.is_loop:  # in a loop, waves go both ways
        # Under a strong reflection the envelopes measure a standing wave, far above the net flux.
        excess = np.nan_to_num(result["flux_envelope"]).max() / base if base > 0 else 1.0
        divisor = float(f"{excess:.1g}") if excess > _TALLEST_FLUX else 1.0
        draw_flux(axes, height, result["flux_envelope"], base * divisor, linestyle="--")
        labels.append("product of the envelopes" + (f" / {divisor:g}" if divisor > 1 else ""))
    draw_flux(axes, height, result["heat_deposited"], base or 1.0, color="tab:red")
    panels.legend(axes, [*labels, "heat deposited below"])
    axes.set_ylabel(panels.words(result.case).flux_ratio)
    panels.against_height(axes, [result.tube])


def map_pair(result: Measured, names: Sequence[str], limits: Sequence[float] = (0, 0)) -> Figure:
    """Draw two maps side by side. A limit of 0 leaves the colour scale to the values."""
    figure, row = new_figure(9, 6, columns=2)
    for axes, name, limit in zip(row, names, limits, strict=True):
        draw_map(axes, result, name, limit=limit)
    figure.head(_title(result))
    return figure


def doppler(result: Measured) -> Figure:
    """Draw the Doppler velocity at the result's time. What lies beside the tube is grey."""
    figure, axes = new_figure(8, 6.5)
    seen = doppler_velocity(result.tube, result["r"], result["z"], result["v"])
    draw_map(axes, result, "doppler", seen)
    axes.set_facecolor("0.85")
    figure.head(_title(result))
    return figure


def widths(results: Labelled, measured: Widths | None = None) -> Figure:
    """Draw the nonthermal velocity of each result, under any measured points."""
    figure, axes = new_figure(7.5, 4.8)
    draw_curves(axes, [result for _, result in results], "nonthermal_velocity")
    draw_measured(axes, [label for label, _ in results], measured)
    if len(results) == 1:
        axes.set_title(case_title(results[0][1].case), fontsize="medium")
    return figure


def draw_measured(axes: Axes, labels: list[str], measured: Widths | None) -> None:
    """Add any measured widths to the curves that have these labels, and the legend."""
    handles = list[Any](axes.get_lines())
    if measured:
        scale = panels.QUANTITIES["nonthermal_velocity"][2]
        error = None if measured.error is None else measured.error / scale
        points = measured.height / MEGAMETRE, measured.width / scale, error
        handles.append(axes.errorbar(*points, fmt="ko", markersize=4, capsize=2))
        labels = [*labels, measured.name]
    axes.set_ylim(bottom=0)
    panels.legend(axes, labels, handles)


def ponderomotive(result: Measured, feet: Sequence[float] | None) -> Figure:
    """Draw the acceleration along field lines, given by their footpoint radii over r0."""
    (figure, axes), feet = new_figure(8.5, 5), feet or _USUAL_LINES
    tube, r, z = result.tube, result["r"], result["z"]
    for foot in feet:
        radii = line_radius(tube, foot * tube.r0, z)
        is_shown = radii <= r[-1]
        on_the_line = Interpolator(z, r, z[is_shown], radii[is_shown])
        along = on_the_line(result["ponderomotive_acceleration"])
        axes.plot(z[is_shown] / MEGAMETRE, along)
    panels.legend(axes, [f"from {foot:g} r₀" for foot in feet])
    label, unit, _ = panels.words(result.case).quantities["ponderomotive_acceleration"]
    axes.set_ylabel(f"{label} ({unit})")
    axes.axhline(0, color="black", linewidth=0.5)
    panels.against_height(axes, [result.tube], on_planes=True)
    axes.set_title(case_title(result.case), fontsize="medium")
    return figure


def flux(curves: Sequence[tuple[str, Array, Array]], measure: str, results: Labelled) -> Figure:
    """`curves` holds a label, heights and fluxes for each line."""
    figure, axes = new_figure(7.5, 4.8)
    for index, (_, height, values) in enumerate(curves):
        draw_flux(axes, height, values, linestyle=("-", "--", "-.", ":")[index % 4])
    axes.set_ylabel(panels.words(results[0][1].case).flux_ratio)
    panels.against_height(axes, [result.tube for _, result in results])
    if axes.dataLim.ymax > _TALLEST_FLUX:
        panels.by_decades(axes)
    panels.legend(axes, [label for label, _, _ in curves])
    axes.set_title(measure)
    return figure


def heating(results: Labelled) -> Figure:
    """Draw the curves of every result, and the map if there is only one."""
    alone, first = len(results) == 1, results[0][1]
    has_map = alone and "heating" in first
    figure, row = new_figure(15 if has_map else 12, 4.5, columns=4 if has_map else 3)
    if has_map:
        bar = draw_map(row[0], first, "heating").colorbar
        row[0].set_title(bar.ax.get_ylabel(), fontsize="medium")  # clear of the next panel's label
        bar.set_label("")
    if alone:
        figure.head(_title(first, one_line=True))
    for axes, name in zip(row[-3:], ("heating_per_height", "mean_flux", "v_rms"), strict=True):
        draw_curves(axes, [result for _, result in results], name)
    if not alone:
        panels.legend(row[-2], [label for label, _ in results])
    return figure


def frames(snapshots: Sequence[Path], read: Callable[[Path], Measured]) -> Iterator[Figure]:
    """Draw v and b in each snapshot, on one colour scale. They are read one at a time."""
    peaks = [[float(np.abs(r[name]).max()) for name in "vb"] for r in map(read, snapshots)]
    limits = [max(column) for column in zip(*peaks, strict=True)]
    return (map_pair(read(snapshot), ("v", "b"), limits) for snapshot in snapshots)
