"""A loop's resonances in words, as a table and as a picture."""

from pathlib import Path

import numpy as np
import xarray

from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.planning.resonance import driven_flux_density
from wigglewave.plots.panels import new_figure
from wigglewave.plots.scales import MEGAMETRE, label_logarithmic
from wigglewave.storage.ownership import head_of
from wigglewave.storage.pictures import save
from wigglewave.storage.tables import write_csv

_HEADER = ("harmonic", "foot [r0]", "period [s]", "width [s]")
_MOST_LABELS = 12


def driven_resonances(found: xarray.Dataset, case: Case) -> list[tuple[int, float, float]]:
    """Return the harmonic, the foot and the period wherever the driver meets the continuum."""
    feet, met = found["foot"].values, []
    for harmonic, periods in zip(found["harmonic"].values, found["period"].values, strict=True):
        for mode in driver_of(case).spectrum:
            gap = periods - mode.period
            for k in np.flatnonzero((gap[:-1] * gap[1:] <= 0) & (gap[:-1] != 0)):
                foot = feet[k] + (feet[k + 1] - feet[k]) * gap[k] / (gap[k] - gap[k + 1])
                met.append((int(harmonic), float(foot), mode.period))
    return met


def summary_lines(found: xarray.Dataset, case: Case) -> list[str]:
    lines = []
    for harmonic in found["harmonic"].values:
        period, width = (found[name].sel(harmonic=harmonic) for name in ("period", "width"))
        span = " to ".join(dict.fromkeys(f"{float(x):.6g}" for x in (period.min(), period.max())))
        wide = ""
        if (width > 0).any():
            wide = f", each line's peak about {float(width.median()):.3g} s wide"
        lines.append(f"harmonic {harmonic}: {span} s{wide}")
    for harmonic, foot, driven in driven_resonances(found, case):
        lines.append(f"the driver's {driven:.6g} s meets harmonic {harmonic} at {foot:.2f} r0")
    return lines or ["no line of the tube resonates at these periods"]


def is_table(path: Path) -> bool:
    return head_of(path).startswith(",".join(_HEADER).encode())


def write_table(found: xarray.Dataset, path: Path) -> None:
    rows = found.to_dataframe(["harmonic", "foot"]).dropna(subset="period").reset_index()
    write_csv(path, _HEADER, ((str(n), *rest) for n, *rest in rows.itertuples(index=False)))


def draw(found: xarray.Dataset, case: Case, periods: tuple[float, float], path: Path) -> None:
    """Draw the continuum over the driver's power, with a star where the heat will fall."""
    figure, (upper, lower) = new_figure(9, 7, rows=2, sharex=True, height_ratios=(4, 1))
    tube, feet = Background.of(case), found["foot"].values
    for k, harmonic in enumerate(found["harmonic"].values):
        period, half = found["period"].values[k], np.nan_to_num(found["width"].values[k]) / 2
        (line,) = upper.plot(feet, period, label=f"harmonic {harmonic}" if k < _MOST_LABELS else "")
        upper.fill_between(feet, period - half, period + half, color=line.get_color(), alpha=0.3)
    if (found["width"] > 0).any():
        upper.fill_between([], [], color="0.6", alpha=0.3, label="width of the peak")
    driven = [mode.period for mode in driver_of(case).spectrum]
    upper.hlines(driven, 0, 1, "black", "--", linewidth=1, label="the driver")
    if met := driven_resonances(found, case):
        upper.plot(*np.transpose(met)[1:], "r*", markersize=13, label="resonant layer")
    longest = min(periods[1], 1.2 * np.nanmax(found["period"].values, initial=max(driven)))
    upper.set(yscale="log", ylim=(periods[0], max(longest, 1.1 * periods[0])), ylabel="period (s)")
    label_logarithmic(upper.yaxis)
    figure.legend(loc="outside right center", frameon=False)

    power = feet * driven_flux_density(tube, feet)
    lower.fill_between(feet, power / power.max(), color="0.6")
    lower.set(xlabel="foot radius / $r_0$", ylabel="driver's power", xlim=(0, 1), ylim=(0, 1.1))
    apex = tube.chart.to_cylindrical(tube.r0 * feet[::8], case.grid.z_max / 2)[0] / MEGAMETRE
    top = upper.secondary_xaxis("top", xlabel="radius at the apex (Mm)")
    top.set_xticks(feet[::8], [f"{x:.3g}" for x in apex])
    for axes in (upper, lower):
        axes.grid(visible=True, alpha=0.3)
    figure.head(tube.describe())
    save(figure, path)
