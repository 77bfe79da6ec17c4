"""Draw the open tube beside the straightened loop, and the two grids, from the model's fields."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wigglewave import build_case
from wigglewave.model.background import Background

MM, TOP, LENGTH = 1e6, 6.0, 14.0
FEET = np.linspace(-1, 1, 9)
BLUE, RED, ORANGE = "#1f5fa8", "#c0392b", "#fbe3c3"


def radii(z: np.ndarray, feet: np.ndarray = FEET, **loop: float) -> np.ndarray:
    """Return r in Mm, as [line, z]."""
    patch = {"field": "patch", "patch_radius": MM, "field_strength": 0.01, "coronal_field": 1e-3}
    keys = patch | {"density_scale_height": np.inf} | loop
    case = build_case(equilibrium=keys, dissipation={"viscosity": 1e9}, driver={"period": 60})
    r = Background.of(case).chart.to_cylindrical(np.abs(feet[:, None]) * MM, z * MM)[0]
    return np.sign(feet[:, None]) * r / MM


def label(axes: Axes, text: str, at: tuple[float, float], to: Any = None, **style: Any) -> None:
    arrow = {"arrowstyle": "->", "color": style.get("color", "black")} if to else None
    axes.annotate(text, to or at, at, arrowprops=arrow, ha="center", va="center", **style)


def open_tube(axes: Axes) -> None:
    z = np.linspace(0, TOP, 60)
    r = radii(z)
    axes.fill_betweenx(z, r[0], r[-1], color=ORANGE)
    axes.plot(r.T, z, color=BLUE, linewidth=0.8)
    axes.plot([-4, 4], [0, 0], "k")
    turn = np.linspace(0.6, 2.35, 40) * np.pi
    for row in (0, 30):
        x, y = 0.7 * r[-1, row] * np.cos(turn), z[row] + 0.14 * r[-1, row] * np.sin(turn)
        axes.plot(x[:-2], y[:-2], color=RED, linewidth=2)
        label(axes, "", (x[-4], y[-4]), (x[-1], y[-1]), color=RED)
    label(axes, "v and b point\naround the axis", (0, 4.3), color=RED, backgroundcolor=ORANGE)
    label(axes, "the driver twists\nthe foot", (-2.6, -0.9), (-0.6, -0.1), color=RED)
    label(axes, "tube radius r₀", (2.6, -0.9), (1, 0))
    label(axes, "field line", (3.7, 1.2), (r[-2, 18], z[18]), color=BLUE)
    label(axes, "transmitted", (0, TOP + 0.9))
    label(axes, "", (0, TOP - 0.3), (0, TOP + 0.6))
    label(axes, "z", (-4, 3), fontstyle="italic")
    label(axes, "", (-4, 0), (-4, 2.7))
    label(axes, "r", (4.6, 0), fontstyle="italic")
    label(axes, "", (3.8, 0), (4.4, 0))
    axes.set(title="An open tube", xlim=(-4.6, 4.9), ylim=(-1.6, TOP + 1.3))


def loop(axes: Axes) -> None:
    angle = np.linspace(0, np.pi, 80)
    width = 0.12 * radii(LENGTH * angle / np.pi, loop_length=LENGTH * MM)[::2]
    middle, raised = LENGTH / 2, 3.3
    x, y = (
        middle - (2.6 + 1.6 * width) * np.cos(angle),
        raised + (2.6 + 1.6 * width) * np.sin(angle),
    )
    axes.fill(np.append(x[0], x[-1, ::-1]), np.append(y[0], y[-1, ::-1]), color=ORANGE)
    axes.plot(x.T, y.T, color=BLUE, linewidth=0.8)
    axes.plot([middle - 4, middle + 4], [raised, raised], "k")
    z = LENGTH * angle / np.pi
    axes.fill_between(z, 4 * width[0], 4 * width[-1], color=ORANGE)
    axes.plot(z, 4 * width.T, color=BLUE, linewidth=0.8)
    axes.vlines([0, LENGTH], -1.3, 1.3, "k")
    label(axes, "", (middle, 3.0), (middle, 1.5))
    label(axes, "straightened", (middle + 1.6, 2.3))
    label(axes, "z = 0\ndriven", (0.2, -2.1), color=RED)
    label(axes, "apex", (middle, -1.9))
    label(axes, "z = L\nundriven", (LENGTH - 0.2, -2.1))
    axes.set(title="A loop of length L", xlim=(-1, LENGTH + 1), ylim=(-2.8, 7.2))


def _under_a_grid(axes: Axes, title: str) -> np.ndarray:
    """Shade half of the tube, and mark one of its lines. Returns the heights."""
    z = np.linspace(0, TOP / 2, 60)
    r = radii(z)[len(FEET) // 2 :]
    axes.fill_betweenx(z, 0, r[-1], color=ORANGE)
    axes.plot(r[-2], z, color=RED, linewidth=2, zorder=3)
    label(axes, "axis", (0, -0.15))
    axes.set(title=title, xlim=(-0.3, 3.1), ylim=(-0.3, z[-1]))
    return z


def cylindrical_grid(axes: Axes) -> None:
    z = _under_a_grid(axes, "r–z: a field line crosses the columns")
    axes.vlines(np.linspace(0, 3, 16), 0, z[-1], BLUE, linewidth=0.6)
    axes.hlines(np.linspace(0, z[-1], 14), 0, 3, BLUE, linewidth=0.6)


def grid_along_the_lines(axes: Axes) -> None:
    z = _under_a_grid(axes, "Along the lines: it is a column")
    lines = radii(z, np.linspace(0, 1.25, 11))
    axes.plot(lines.T, z, color=BLUE, linewidth=0.6)
    rows = z[-1] * np.linspace(0, 1, 14) ** 1.8
    axes.hlines(rows, 0, np.interp(rows, z, lines[-1]), BLUE, linewidth=0.6)


def draw_pair(name: str, size: tuple[float, float], ratio: float, *drawings: Any) -> None:
    figure = Figure(figsize=size, layout="constrained")
    for axes, draw in zip(figure.subplots(1, 2, width_ratios=(1, ratio)), drawings, strict=True):
        draw(axes)
        axes.set(aspect="equal")
        axes.set_axis_off()
    figure.savefig(Path(__file__).with_name("images") / name, metadata={"Date": None})


def main() -> None:
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "geometry", "font.size": 11})
    draw_pair("geometry.svg", (10, 4.4), 1.5, open_tube, loop)
    draw_pair("grids.svg", (7.5, 3.6), 1, cylindrical_grid, grid_along_the_lines)


if __name__ == "__main__":
    main()
