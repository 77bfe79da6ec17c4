"""Single panels, from which every picture is put together."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.figure import Figure

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.driver import modes_of
from wigglewave.model.tube import Tube
from wigglewave.storage import atomic
from wigglewave.storage.results import Result

MEGAMETRE = 1e6
HEIGHT_LABEL = "height of the surface on the axis (Mm)"

# Label, display unit, and that unit in SI.
QUANTITIES = {
    "v": ("$v$", "km/s", 1e3),
    "b": ("$b$", "µT", 1e-6),
    "v_envelope": ("$v$ envelope", "km/s", 1e3),
    "b_envelope": ("$b$ envelope", "µT", 1e-6),
    "density": ("density", "kg/m³", 1.0),
    "heating": ("heating rate", "W/m³", 1.0),
    "heating_per_height": ("power deposited", "W/Mm", 1 / MEGAMETRE),
    "v_rms": ("rms velocity", "km/s", 1e3),
    "mean_flux": ("mean flux", "W/m²", 1.0),
}


def new_figure(width: float, height: float, rows: int = 1, columns: int = 1) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, height), layout="constrained", dpi=110)
    return figure, figure.subplots(rows, columns)


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix[1:].lower()
    if kind not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: name a picture file, such as .png, .pdf or .svg")
    with atomic.replacing(path) as partial:
        figure.savefig(partial, format=kind)


def case_title(case: Case) -> str:
    periods = [mode.period for mode in modes_of(case.driver)]
    period = f"{min(periods):.3g}" + (f"–{max(periods):.3g}" if len(periods) > 1 else "")
    eta = case.dissipation.magnetic_diffusivity
    return (
        f"{Tube.of(case).describe()},  $T$ = {period} s,  "
        rf"$\nu$ = {case.dissipation.viscosity:.3g} m²/s"
        + (rf",  $\eta$ = {eta:.3g} m²/s" if eta else "")
    )


def draw_map(
    axes: Axes, result: Result, name: str, values: Array | None = None, limit: float | None = None
) -> Any:
    """A map of `name`, or of other `values` in its units, with field lines. `limit` is in SI."""
    label, unit, scale = QUANTITIES[name]
    shown = (result[name] if values is None else values) / scale
    top = limit / scale if limit else np.abs(shown[np.isfinite(shown)]).max(initial=0.0) or 1.0
    norm: Normalize
    if name in ("v", "b"):
        norm, colours = CenteredNorm(halfrange=top), "RdBu_r"
    elif name == "heating":
        norm, colours, shown = LogNorm(1e-4 * top, top), "inferno", np.maximum(shown, 1e-5 * top)
    else:
        norm, colours = Normalize(0, top), "viridis"
    r, z = result["r"] / MEGAMETRE, result["z"] / MEGAMETRE
    # Resampled to even rows, because only imshow averages fine stripes instead of aliasing them.
    rows = np.rint(np.interp(np.linspace(0, z[-1], 2 * len(z)), z, np.arange(len(z)))).astype(int)
    image = axes.imshow(
        shown if np.allclose(np.diff(z), z[1]) else shown[rows],
        origin="lower",
        extent=(0, r[-1], 0, z[-1]),
        aspect="auto",
        norm=norm,
        cmap=colours,
        interpolation_stage="data",
    )
    axes.figure.colorbar(image, ax=axes, label=f"{label} ({unit})")
    _draw_field_lines(axes, result.case, "black" if name in ("v", "b") else "white")
    axes.set(xlabel="$r$ (Mm)", ylabel="$z$ (Mm)", xlim=(0, r[-1]), ylim=(0, z[-1]))
    return image


def _draw_field_lines(axes: Axes, case: Case, colour: str) -> None:
    """Thin lines inside the tube, and a thick one for its edge."""
    tube = Tube.of(case)
    r, z = np.linspace(0, case.grid.r_max, 200), np.linspace(0, case.grid.z_max, 200)
    foot = np.sqrt(np.abs(tube.field.psi(r, z[:, None])) / tube.field.psi_b)
    levels, widths = [0.25, 0.5, 0.75, 1.0], [0.4, 0.4, 0.4, 1.0]
    axes.contour(
        r / MEGAMETRE, z / MEGAMETRE, foot, levels, colors=colour, linewidths=widths, alpha=0.6
    )


def draw_flux(axes: Axes, height: Array, flux: Array, base: float = 0.0, **style: Any) -> None:
    """A flux curve over `base`, or else over its own first value."""
    axes.plot(height / MEGAMETRE, flux / (base or flux[0] or 1.0), **style)
    axes.set(xlabel=HEIGHT_LABEL, ylabel="flux / base flux")
    axes.grid(visible=True, alpha=0.3)


def draw_curve(axes: Axes, result: Result, name: str, **style: Any) -> None:
    label, unit, scale = QUANTITIES[name]
    axes.plot(result["height"] / MEGAMETRE, result[name] / scale, **style)
    axes.set(xlabel=HEIGHT_LABEL, ylabel=f"{label} ({unit})")
    axes.grid(visible=True, alpha=0.3)


def legend(axes: Axes, labels: Sequence[str]) -> None:
    """Names as the user gave them: a $ starts no formula, and a leading _ hides nothing."""
    texts = axes.legend(axes.get_lines(), [""] * len(labels)).get_texts()
    for text, label in zip(texts, labels, strict=True):
        text.set(text=label.encode(errors="replace").decode(), parse_math=False)
