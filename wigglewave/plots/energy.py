"""The picture of the heating beside the losses."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from wigglewave.diagnostics.corona import transition_regions
from wigglewave.diagnostics.measured import Measured
from wigglewave.model.arrays import Array
from wigglewave.model.dissipation import CAUSES
from wigglewave.plots import panels, scales
from wigglewave.plots.scales import MEGAMETRE, number_text

_MOST_DECADES, _UNDER_THE_FAINTEST = 18, 30


def energy(result: Measured) -> Figure:
    """Draw the heating by cause and the losses per volume, and under them the flux per area."""
    figure, (upper, lower) = panels.new_figure(9, 7.5, rows=2, sharex=True, height_ratios=(3, 2))
    _draw_rates(upper, result)
    _draw_fluxes(lower, result)
    for axes in upper, lower:
        panels.against_height(axes, [result.tube])
        for k, z in enumerate(transition_regions(result.tube)):
            label = "transition region" if axes is upper and not k else ""
            axes.axvline(z / MEGAMETRE, color="0.5", linestyle=":", label=label)
        axes.legend(fontsize="small")
    upper.set_xlabel("")
    if (loss := result.attrs.get("coronal_loss")) and "incident_power" in result.attrs:
        part = number_text(float(f"{result.attrs['coronal_heat'] / loss:.2g}"))
        upper.set_title(f"The waves supply {part} of the corona's losses", fontsize="medium")
    figure.head(panels.case_title(result.case))
    return figure


def _draw_rates(axes: Axes, result: Measured) -> None:
    height, total = result["height"] / MEGAMETRE, result["mean_heating"]
    shown = [total]
    axes.plot(height, total, color="tab:red", linewidth=4, alpha=0.4, label="heating")
    volume = result["tube_area"]
    for cause in CAUSES:
        if np.any((heat := result.arrays.get(f"{cause}_heat", np.zeros(1))) > 0):
            per_volume = np.diff(heat) / (
                np.diff(result["height"]) * (volume[1:] + volume[:-1]) / 2
            )
            style = panels.CAUSE_STYLES[cause]
            axes.plot((height[1:] + height[:-1]) / 2, per_volume, style, label=cause)
    if "radiative_loss" in result and "incident_power" in result.attrs:
        shown.append(np.where(result["radiative_loss"] > 0, result["radiative_loss"], np.nan))
        axes.plot(height, shown[-1], color="black", label="radiative losses")
    axes.set_ylabel(f"per volume ({panels.words(result.case).quantities['heating'][1]})")
    _show_every_layer(axes, shown)


def _draw_fluxes(axes: Axes, result: Measured) -> None:
    height, net = result["height"] / MEGAMETRE, result["mean_flux"]
    shown = [np.abs(net)]
    axes.plot(height, np.where(net > 0, net, np.nan), color="black", label="net flux")
    if (net < 0).any():
        axes.plot(height, np.where(net < 0, -net, np.nan), "k--", label="net flux, towards z = 0")
    for name, words in ("flux_upward", "away from"), ("flux_downward", "towards"):
        if name in result and (result[name] > 0).any():
            per_area = result[name] / result["tube_area"]
            axes.plot(height, per_area, linewidth=1, label=f"wave {words} z = 0")
            shown += [per_area] * (name == "flux_upward")
    axes.set_ylabel(f"per area ({panels.words(result.case).quantities['mean_flux'][1]})")
    _show_every_layer(axes, shown)


def _show_every_layer(axes: Axes, curves: list[Array]) -> None:
    """Scale the axis to all but the dips of the main curves, so that a faint corona shows too."""
    if not (positive := [x[x > 0] for x in curves if (x > 0).any()]):
        return
    top = 3 * max(x.max() for x in positive)
    low = min(np.quantile(x, 0.05) for x in positive) / _UNDER_THE_FAINTEST
    axes.set(yscale="log", ylim=(max(low, top / 10**_MOST_DECADES), top))
    axes.yaxis.set(major_formatter=scales.powers_of_ten(), minor_locator=NullLocator())
