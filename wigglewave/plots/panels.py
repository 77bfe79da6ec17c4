"""Single panels, from which every picture is put together.

Labels are plain Unicode. Matplotlib takes a second to typeset even a few formulas, and every run
ends by drawing a picture.
"""

from collections.abc import Sequence
from io import BytesIO
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from wigglewave.diagnostics.measured import Measured
from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.dissipation import CAUSES
from wigglewave.model.drivers import driver_of
from wigglewave.plots import scales
from wigglewave.plots.scales import MEGAMETRE

_LETTER_WIDTH = 0.53  # of an average letter, as a fraction of the font size
_CURVE_DECADES = 8  # the most that a logarithmic y axis shows
_WIDEST_LINEAR_RATIO = 30
_LEAST_ROWS = 800  # of an image that is resampled
CAUSE_STYLES = dict(zip(CAUSES, cycle(["C2:", "C0--", "C1-.", "C4--", "C5-."])))

# Label, display unit, and that unit in SI.
QUANTITIES = {
    "v": ("v", "km/s", 1e3),
    "b": ("b", "µT", 1e-6),
    "v_envelope": ("v envelope", "km/s", 1e3),
    "b_envelope": ("b envelope", "µT", 1e-6),
    "density": ("density", "kg/m³", 1.0),
    "heating": ("heating rate", "W/m³", 1.0),
    "heating_per_height": ("power deposited", "W/Mm", 1 / MEGAMETRE),
    "v_rms": ("rms velocity", "km/s", 1e3),
    "doppler": ("Doppler velocity, positive away", "km/s", 1e3),
    "nonthermal_velocity": ("nonthermal velocity", "km/s", 1e3),
    "ponderomotive_acceleration": ("ponderomotive acceleration along the field", "m/s²", 1.0),
    "mean_flux": ("mean flux", "W/m²", 1.0),
}
_PULSE_QUANTITIES = {
    "v_envelope": ("peak v", "km/s", 1e3),
    "b_envelope": ("peak b", "µT", 1e-6),
    "v_squared": ("time integral of v²", "m²/s", 1.0),
    "b_squared": ("time integral of b²", "T² s", 1.0),
    "heating": ("heat", "J/m³", 1.0),
    "heating_per_height": ("energy deposited", "J/Mm", 1 / MEGAMETRE),
    "ponderomotive_acceleration": ("time integral of the ponderomotive acceleration", "m/s", 1.0),
    "mean_flux": ("net energy per area", "J/m²", 1.0),
}


class Labels(NamedTuple):
    """The texts that differ between a periodic wave, with powers, and a pulse, with energies."""

    quantities: dict[str, tuple[str, str, float]]
    flux_ratio: str
    spectrum: str
    unsettled: str = ""  # ends the title of a run that has not reached a steady state
    carried: str = ""  # the name of the net flux, where it is no Poynting flux


#: By what a driver's results measure.
_LABELS = {
    "power": Labels(QUANTITIES, "flux / base flux", "power (km²/s²/mHz)", " (not steady)"),
    "energy": Labels(
        QUANTITIES | _PULSE_QUANTITIES, "net energy / that at the base", "energy (km²/s/mHz)",
        carried="net energy carried",
    ),
}  # fmt: skip


def words(case: Case) -> Labels:
    return _LABELS[driver_of(case).measure.quantity]


class Picture(Figure):
    """A figure that a notebook shows even if pyplot has never been imported."""

    def head(self, title: str) -> None:
        """Set the title, in smaller letters if it would be wider than the picture."""
        letters = max(map(len, title.splitlines()))
        self.suptitle(title, fontsize=min(12, 72 * self.get_figwidth() / (_LETTER_WIDTH * letters)))

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := BytesIO(), format="png")
        return buffer.getvalue()


def new_figure(
    width: float, height: float, rows: int = 1, columns: int = 1, **layout: Any
) -> tuple[Picture, Any]:
    figure = Picture(figsize=(width, height), layout="constrained", dpi=110)
    return figure, figure.subplots(rows, columns, **layout)


def case_title(case: Case, one_line: bool = False) -> str:
    """Return the tube and the wave, on two lines if the tube takes many words."""
    wave, given = [driver_of(case).describe()], case.dissipation
    if case.driver.far_amplitude:
        wave[0] += " at both feet" if case.driver.amplitude else " at the far foot"
    if given.viscosity or not (
        given.collisions or given.viscosity_table or given.correlation_length
    ):
        wave.append(f"ν = {scales.number_text(given.viscosity)} m²/s")
    if table := given.viscosity_table:
        wave.append(f"ν up to {scales.number_text(given.viscosity + max(table.viscosity))} m²/s")
    if given.correlation_length:
        wave.append(f"L₀ = {given.correlation_length / MEGAMETRE:.3g} Mm")
    if given.magnetic_diffusivity:
        wave.append(f"η = {scales.number_text(given.magnetic_diffusivity)} m²/s")
    if given.collisions:
        wave.append("collisions")
    tube = Background.of(case).describe().replace("H_rho", "Hᵨ")
    return tube + (",  " if one_line or len(tube) < 40 else "\n") + ",  ".join(wave)


def draw_map(
    axes: Axes, result: Measured, name: str, values: Array | None = None, limit: float | None = None
) -> Any:
    """Draw `name`, or other `values` in its units, with field lines. `limit` is in SI.

    The Doppler velocity is drawn on both sides of the axis.
    """
    shown, edge = result[name] if values is None else values, result["r"][-1] / MEGAMETRE
    sides = (-1, 1) if name == "doppler" else (1,)
    if len(sides) == 2:
        shown = np.hstack([-shown[:, :0:-1], shown])
    span = (min(0, sides[0] * edge), edge)
    image = draw_image(axes, result, name, shown, span, limit)
    colour = "black" if name in scales.SIGNED else "white"
    draw_field_lines(axes, result.tube, result.case.grid.r_max, colour, sides)
    axes.set(xlabel="x (Mm)" if len(sides) == 2 else "r (Mm)", ylabel="z (Mm)", xlim=span)
    return image


def draw_image(
    axes: Axes, result: Measured, name: str, values: Array, span: tuple[float, float],
    limit: float | None = None,
) -> Any:  # fmt: skip
    """Draw values on the result's rows, evenly across a span, with their colour bar."""
    label, unit, scale = words(result.case).quantities[name]
    shown, z = values / scale, result["z"] / MEGAMETRE
    top = limit / scale if limit else np.abs(shown[np.isfinite(shown)]).max(initial=0.0) or 1.0
    norm, colours = scales.colour_scale(result.tube, name, top)
    if isinstance(norm, LogNorm):
        shown = np.maximum(shown, (norm.vmin or top) / 10)
    scales.scale_heights(axes.yaxis, result.tube)
    # Only imshow averages fine phase-mixing stripes instead of aliasing them. It needs evenly
    # spaced pixels, so the rows are resampled evenly in the axis's scaled height, such as asinh z.
    scaled_z = axes.yaxis.get_transform().transform(z)
    image = axes.imshow(
        _on_even_rows(shown, scaled_z),
        origin="lower",
        extent=(*span, 0, scaled_z[-1]),
        transform=axes.transLimits + axes.transAxes,
        aspect="auto",
        norm=norm,
        cmap=colours,
        interpolation_stage="data",
    )
    ticks = {SymLogNorm: scales.signed_ticks(), LogNorm: scales.powers_of_ten()}.get(type(norm))
    bar = axes.figure.colorbar(image, ax=axes, format=ticks or scales.PlainTicks())
    bar.set_label(f"{label} ({unit})")
    bar.minorticks_off()
    axes.set_ylim(0, z[-1])
    return image


def _on_even_rows(values: Array, rows: Array) -> Array:
    if np.allclose(np.diff(rows), rows[1]):
        return values
    even = np.linspace(0, rows[-1], max(2 * len(rows), _LEAST_ROWS))
    place = np.interp(even, rows, np.arange(len(rows)))
    below = np.minimum(place.astype(int), len(rows) - 2)
    weight = (place - below)[:, None]
    return np.asarray((1 - weight) * values[below] + weight * values[below + 1])


def draw_field_lines(
    axes: Axes, tube: Background, r_max: float, colour: str, sides: Sequence[int]
) -> None:
    """Thin lines inside the tube, and a thick one for its edge."""
    scale = axes.yaxis.get_transform()
    scaled_z = np.linspace(0, 1, 200) * scale.transform(np.array([tube.top / MEGAMETRE]))
    r, z = np.linspace(0, r_max / MEGAMETRE, 200), scale.inverted().transform(scaled_z)
    foot = np.sqrt(tube.flux_share(r * MEGAMETRE, z[:, None] * MEGAMETRE))
    levels, widths = [0.25, 0.5, 0.75, 1.0], [0.4, 0.4, 0.4, 1.0]
    for side in sides:
        axes.contour(side * r, z, foot, levels, colors=colour, linewidths=widths, alpha=0.6)


def against_height(axes: Axes, tubes: Sequence[Background], on_planes: bool = False) -> None:
    """Label and scale the x axis, once the curves of these tubes are drawn.

    Curves are taken on surfaces across the field, which may be curved, or else `on_planes` of z.
    """
    is_level = on_planes or all(tube.base_height == 0 for tube in tubes)
    tallest = max(tubes, key=lambda tube: tube.top)
    axes.set_xlabel(
        scales.z_label(tallest) if is_level else "height of the surface on the axis (Mm)"
    )
    scales.scale_heights(axes.xaxis, tallest)
    if axes.get_yscale() == "linear":
        axes.yaxis.set_major_formatter(scales.PlainTicks())
    axes.margins(x=0.01)
    axes.grid(visible=True, alpha=0.3)


def by_decades(axes: Axes, most: float = _CURVE_DECADES) -> bool:
    """Make the y axis logarithmic if the curves span decades, of which it shows the top `most`."""
    values = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.get_lines()])
    if not len(values := values[values > 0]) or values.max() <= _WIDEST_LINEAR_RATIO * values.min():
        return False
    low = max(values.min(), values.max() / 10**most)
    axes.set(yscale="log", ylim=(low / 2, 2 * values.max()))
    axes.yaxis.set(major_formatter=scales.powers_of_ten(), minor_locator=NullLocator())
    return True


def draw_flux(axes: Axes, height: Array, flux: Array, base: float = 0.0, **style: Any) -> None:
    """Draw a flux curve over `base`, or else over its own first value."""
    axes.plot(height / MEGAMETRE, flux / (base or flux[0] or 1.0), **style)


def draw_curves(axes: Axes, results: Sequence[Measured], name: str, **style: Any) -> None:
    """Draw one curve of each result. A single result's heating is split by cause too."""
    if len({words(result.case).quantities[name] for result in results}) > 1:
        raise InputError("a pulse's energies and a periodic wave's powers cannot share a picture")
    label, unit, scale = words(results[0].case).quantities[name]
    for result in results:
        axes.plot(result["height"] / MEGAMETRE, result[name] / scale, **style)
    axes.set_ylabel(f"{label} ({unit})")
    if name == "heating_per_height" and len(results) == 1:
        _draw_causes(axes, results[0])
    tubes, is_width = [result.tube for result in results], name == "nonthermal_velocity"
    against_height(axes, tubes, on_planes=is_width)
    if any(map(scales.is_steep, tubes)) and not is_width:
        by_decades(axes)


def _draw_causes(axes: Axes, result: Measured) -> None:
    heat = {cause: result.arrays.get(f"{cause}_heat", np.zeros(1)) for cause in CAUSES}
    causes = [cause for cause in CAUSES if np.any(heat[cause] > 0)]
    if len(causes) < 2:
        return
    height = result["height"] / MEGAMETRE
    middle = (height[1:] + height[:-1]) / 2
    axes.get_lines()[0].set(linewidth=4, alpha=0.4)
    for cause in causes:
        axes.plot(middle, np.diff(heat[cause]) / np.diff(height), CAUSE_STYLES[cause])
    legend(axes, ["total", *causes])


def legend(axes: Axes, labels: Sequence[str], handles: Sequence[Any] = ()) -> None:
    """Names as the user gave them: a $ starts no formula, and a leading _ hides nothing."""
    texts = axes.legend(handles or axes.get_lines(), [""] * len(labels)).get_texts()
    for text, label in zip(texts, labels, strict=True):
        text.set(text=label.encode(errors="replace").decode(), parse_math=False)
