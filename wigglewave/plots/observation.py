"""An observation as one picture, and as the frames of a film."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.figure import Figure

from wigglewave.plots import panels, scales
from wigglewave.plots.pictures import draw_measured
from wigglewave.plots.scales import MEGAMETRE
from wigglewave.reading.tables.widths import Widths

_DECADES = 4  # the most that the intensity's colours span
_DIM = 1e-3  # of the brightest pixel in its row
_MOST_FRAMES = 300
_MOST_SQUEEZED = 3  # times as long as wide, up to which a pixel is drawn square


def picture(seen: xarray.Dataset, measured: Widths | None) -> Figure:
    """Draw the frame with the largest shifts, and under it what all the frames give."""
    seen = _where_lit(seen)
    figure, (upper, (series, power, widths)) = panels.new_figure(
        12, 8.5, 2, 3, height_ratios=(5, 3)
    )
    light = (seen["intensity"][0] - seen["intensity"][0].min()).fillna(0)
    shift = seen["doppler_velocity"].fillna(0)
    strongest = int(np.argmax((shift**2).sum(["y", "x"]).values))
    _draw_images(upper, seen, strongest)
    variance = (shift**2).mean("time").values * (light.values >= 1e-2 * light.values.max())
    row, column = np.unravel_index(variance.argmax(), variance.shape)
    for k in column, seen.sizes["x"] - 1 - column:
        label = f"x = {seen['x'].values[k] / MEGAMETRE:.3g} Mm"
        series.plot(seen["time"], shift[:, row, k] / 1e3, ".-", label=label)
    at = f"at y = {seen['y'].values[row] / MEGAMETRE:.3g} Mm"
    series.set(xlabel="t (s)", ylabel=f"Doppler velocity {at} (km/s)")
    series.legend(fontsize="small")
    if "doppler_power" in seen and (spectrum := seen["doppler_power"][1:, row]).max() > 0:
        power.loglog(1e3 * spectrum["frequency"], spectrum / 1e9, ".-")
        power.set_ylim(float(spectrum.max()) / 1e15, 3 * float(spectrum.max()) / 1e9)
        power.set(xlabel="frequency (mHz)", ylabel=f"power {at} (km²/s²/mHz)")
        scales.label_logarithmic(power.xaxis)
        power.yaxis.set_major_formatter(scales.powers_of_ten())
    else:
        power.set_axis_off()
    widths.plot(seen["y"] / MEGAMETRE, seen["nonthermal_velocity"] / 1e3)
    widths.set(xlabel="y (Mm)", ylabel="nonthermal velocity (km/s)")
    draw_measured(widths, [seen.attrs["line"]], measured)
    for axes in series, power, widths:
        axes.grid(visible=True, alpha=0.3)
    figure.head(_title(seen, strongest))
    return figure


def frames(seen: xarray.Dataset) -> Iterator[Figure]:
    """It is one figure, whose images change."""
    seen = _where_lit(seen)
    figure, row = panels.new_figure(11, 5, columns=3)
    images = _draw_images(row, seen, 0)
    for k in range(0, seen.sizes["time"], -(-seen.sizes["time"] // _MOST_FRAMES)):
        for image, name in zip(images[1:], ("doppler_velocity", "line_width"), strict=True):
            image.set_data(seen[name][k] / 1e3)
        figure.head(_title(seen, k))
        yield figure
        figure.set_layout_engine("none")  # the first frame has placed the panels


def _where_lit(seen: xarray.Dataset) -> xarray.Dataset:
    """The far wings of a blur have a velocity too, but no light to show it."""
    light = seen["intensity"].isel(time=0, drop=True)
    return seen.assign(
        seen[["doppler_velocity", "line_width"]].where(light > _DIM * light.max("x"))
    )


def _title(seen: xarray.Dataset, frame: int) -> str:
    line, angle = seen.attrs["line"].replace("$", r"\$"), np.degrees(seen.attrs["angle"])
    return f"{line}, seen at {angle:.3g}° to the axis,  t = {seen['time'].values[frame]:.5g} s"


def _draw_images(row: list[Axes], seen: xarray.Dataset, frame: int) -> list[Any]:
    light = seen["intensity"][0] / seen["intensity"][0].max()
    shift, width = seen["doppler_velocity"], seen["line_width"]
    faintest = max(float(light.where(light > 0).min()), 10.0**-_DECADES)
    panes = (
        (light, "intensity / the brightest", "inferno",
         Normalize(0, 1) if faintest > 0.1 else LogNorm(faintest, 1)),
        (shift[frame] / 1e3, "Doppler velocity, positive away (km/s)", "RdBu_r",
         CenteredNorm(halfrange=float(abs(shift).max()) / 1e3 or 1.0)),
        (width[frame] / 1e3, "line width, 1/e (km/s)", "viridis",
         Normalize(float(width.min()) / 1e3, float(width.max()) / 1e3)),
    )  # fmt: skip
    half = np.array([-0.5, 0.5]) * seen.attrs["pixel"]
    extent = np.ravel([(seen[axis].values[[0, -1]] + half) / MEGAMETRE for axis in "xy"])
    aspect: Any = "equal" if max(light.shape) < _MOST_SQUEEZED * min(light.shape) else "auto"
    images = list[Any]()
    for axes, (values, label, colours, norm) in zip(row, panes, strict=True):
        image = axes.imshow(
            values, colours, norm, aspect=aspect, origin="lower", extent=tuple(extent)
        )
        ticks = scales.powers_of_ten() if isinstance(norm, LogNorm) else None
        axes.figure.colorbar(image, ax=axes, format=ticks).minorticks_off()
        axes.set(xlabel="x (Mm)", ylabel="y (Mm)" * (not images), facecolor="0.85")
        axes.set_title(label, fontsize="medium")
        images.append(image)
    return images
