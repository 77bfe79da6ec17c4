"""Draw images/geometry.svg: the open tube and the straightened loop, from the model's fields."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wigglewave import build_case
from wigglewave.model.tube import Tube

MM, TOP, LENGTH = 1e6, 6.0, 14.0
FEET = np.linspace(-1, 1, 9)
BLUE, RED, ORANGE = "#1f5fa8", "#c0392b", "#fbe3c3"


def radii(z: np.ndarray, **loop: float) -> np.ndarray:
    """Return r in Mm, as [line, z]."""
    patch = {"field": "patch", "patch_radius": MM, "field_strength": 0.01, "coronal_field": 1e-3}
    keys = patch | {"density_scale_height": np.inf} | loop
    case = build_case(equilibrium=keys, dissipation={"viscosity": 1e9}, driver={"period": 60})
    r = Tube.of(case).chart.to_cylindrical(np.abs(FEET[:, None]) * MM, z * MM)[0]
    return np.sign(FEET[:, None]) * r / MM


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


def main() -> None:
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "geometry", "font.size": 11})
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    for axes, draw in zip(
        figure.subplots(1, 2, width_ratios=(1, 1.5)), (open_tube, loop), strict=True
    ):
        draw(axes)
        axes.set(aspect="equal")
        axes.set_axis_off()
    figure.savefig(Path(__file__).with_name("images") / "geometry.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
