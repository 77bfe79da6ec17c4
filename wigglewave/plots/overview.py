"""The picture of `wigglewave check`: a case's tube and driver, before anything is solved."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import Driver, driver_of
from wigglewave.model.fieldlines import graded_heights, line_radius
from wigglewave.plots import panels
from wigglewave.plots.scales import MEGAMETRE, label_logarithmic, scale_heights, z_label

_HEIGHTS, _RADII = 300, 160  # points drawn
_SAMPLES_A_PERIOD, _MOST_SAMPLES = 16, 8000
_UNDRAWN_ENERGY = 1e-5  # the share of a continuous spectrum, at its high end, left off the axis


def along_line(tube: Background, foot: float) -> tuple[Array, dict[tuple[str, str], Array | None]]:
    """Return z, and each (quantity, unit) on the field line with its footpoint at `foot` r0."""
    z = np.union1d(graded_heights(tube, 0.0, tube.top, _HEIGHTS), tube.atmosphere.levels)
    z = z[(z >= 0) & (z <= tube.top)]
    r = line_radius(tube, foot * tube.r0, z) if foot else 0 * z
    r, z = r[np.isfinite(r)], z[np.isfinite(r)]
    return z, {
        ("field strength", "G"): 1e4 * tube.field_strength(r, z),
        ("density", "kg/m³"): tube.density(r, z),
        ("temperature", "K"): tube.atmosphere.temperature(z),
        ("Alfvén speed", "km/s"): tube.alfven_speed(r, z) / 1e3,
    }


def overview(case: Case) -> panels.Picture:
    # Placed by hand, since a constrained layout would double the time that `check` takes.
    figure = panels.Picture(figsize=(14, 7), dpi=100)
    rows = {"bottom": 0.085, "top": 0.9, "hspace": 0.27}
    tube, left = Background.of(case), {"left": 0.05, "right": 0.215, **rows}
    _draw_tube(figure.subplots(gridspec_kw=left), tube, case.grid.r_max)
    grid = figure.subplots(2, 3, gridspec_kw={"left": 0.305, "right": 0.99, "wspace": 0.35, **rows})
    _draw_profiles(list(grid[:, :2].flat), tube)
    _draw_signal(grid[0, 2], driver_of(case))
    _draw_spectrum(grid[1, 2], driver_of(case), panels.words(case).spectrum)
    figure.head(panels.case_title(case, one_line=True))
    return figure


def _draw_tube(axes: Axes, tube: Background, r_max: float) -> None:
    r, z = np.linspace(0, r_max, _RADII), graded_heights(tube, 0.0, tube.top, _HEIGHTS)
    density = tube.density(r, z[:, None])
    low, high = density.min(), density.max()
    norm = LogNorm(low, high) if high > 1.1 * low else LogNorm(low / 2, 2 * high)
    scale_heights(axes.yaxis, tube)
    nodes = r / MEGAMETRE, z / MEGAMETRE
    mesh = axes.pcolormesh(*nodes, density, norm=norm, shading="gouraud", rasterized=True)
    label_logarithmic(axes.figure.colorbar(mesh, ax=axes).ax.yaxis)
    panels.draw_field_lines(axes, tube, r_max, "white", sides=(1,))
    axes.set(xlabel="r (Mm)", ylabel=z_label(tube))
    axes.set_title("density (kg/m³) and field lines", fontsize="medium")


def _draw_profiles(grid: list[Axes], tube: Background) -> None:
    (z, on_axis), (z_edge, at_edge) = along_line(tube, 0.0), along_line(tube, 1.0)
    for axes, (name, unit) in zip(grid, on_axis, strict=True):
        if (values := on_axis[name, unit]) is None:
            axes.text(0.5, 0.5, f"this atmosphere has no {name}", ha="center", color="0.4")
            axes.set_axis_off()
            continue
        axes.plot(z / MEGAMETRE, values)
        axes.plot(z_edge / MEGAMETRE, np.asarray(at_edge[name, unit]), "--")
        axes.set_ylabel(f"{name} ({unit})")
        panels.against_height(axes, [tube], on_planes=True)
        if not panels.by_decades(axes, most=30):
            axes.set_ylim(0, 1.1 * axes.dataLim.ymax)
    panels.legend(grid[0], ["on the axis", "at the tube's edge"])


def _draw_signal(axes: Axes, driver: Driver) -> None:
    end = 1.05 * driver.duration or 1.5 * driver.ramp_time + 3 * driver.longest_period
    count = np.clip(_SAMPLES_A_PERIOD * end / driver.shortest_period, 400, _MOST_SAMPLES)
    time = np.linspace(0, end, int(count))
    axes.plot(time, driver.signal(time) / 1e3, color="black", linewidth=1)
    axes.set(xlabel="time (s)", ylabel="driver's velocity u₀ (km/s)", xlim=(0, end))
    axes.grid(visible=True, alpha=0.3)


def _draw_spectrum(axes: Axes, driver: Driver, label: str) -> None:
    """Draw the modes, or a continuous spectrum with a mark at each frequency that a run drives."""
    modes = 1e3 / np.array([mode.period for mode in driver.sines])  # mHz
    axes.set_xlabel("frequency (mHz)")
    axes.grid(visible=True, alpha=0.3)
    if (continuum := driver.continuum) is None:
        amplitudes = np.array([mode.amplitude for mode in driver.sines]) / 1e3
        axes.vlines(modes, 0, amplitudes, color="black")
        axes.plot(modes, amplitudes, "ko", markersize=4)
        axes.set(ylabel="amplitude (km/s)", xlim=(0, 1.2 * modes.max()))
        axes.set_ylim(bottom=0)
        return
    below = np.cumsum(continuum.density * np.gradient(continuum.frequency))
    shown = slice(np.searchsorted(below, (1 - _UNDRAWN_ENERGY) * below[-1]) + 2)
    density = continuum.density[shown] * 1e-9  # from m^2/s^2/Hz
    axes.plot(1e3 * continuum.frequency[shown], density, color="black", linewidth=1)
    axes.set_ylabel(label)
    if not panels.by_decades(axes, most=6):
        axes.set_ylim(bottom=0)
    if len(modes):
        along_the_x_axis = axes.get_xaxis_transform()
        axes.plot(modes, 0 * modes + 0.03, "|", color="tab:red", transform=along_the_x_axis)
        panels.legend(axes, ["spectrum", "a run's modes"])
