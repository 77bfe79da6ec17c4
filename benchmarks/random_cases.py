"""Random cases over the ranges that users might try. A seed gives one case on any machine."""

import math
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave import Case, build_case

_ATMOSPHERE = Path(__file__).resolve().parents[1] / "inputs/quiet-sun.csv"


def _between(draw: Callable[[], float], low: float, high: float) -> float:
    return float(f"{math.exp(math.log(low) + draw() * math.log(high / low)):.3g}")


def random_case(seed: int, viscous_term: str = "stress", tolerance: float | None = None) -> Case:
    """Return the paper's field and atmosphere: on 120 x 300 cells, or for a tolerance."""
    draw = random.Random(seed).random
    between = partial(_between, draw)
    return build_case(
        equilibrium={
            "magnetic_scale_height": between(8e6, 200e6),
            "density_scale_height": between(20e6, 200e6),
            "tube_radius": between(1e6, 10e6),
            "density_contrast": between(0.3, 20),
            "profile": "paper" if draw() < 0.5 else "step",
        },
        dissipation={
            "viscosity": between(1e6, 3e10),
            "magnetic_diffusivity": between(1e6, 1e10) * (draw() < 0.5),
            "viscous_term": viscous_term,
        },
        driver={
            "period": between(15, 600),
            "amplitude": 1e3,
            "boundary": "incoming" if draw() < 0.5 else "velocity",
        },
        grid={"z_max": between(20e6, 100e6), "stretch": draw() < 0.5}
        | ({"tolerance": tolerance} if tolerance else {"nr": 120, "nz": 300}),
        output={"snapshot_interval": math.inf},
    )


def random_tube(seed: int, viscous_term: str = "stress", tolerance: float | None = None) -> Case:
    """Return a patch or a tabulated field, in a corona or from the photosphere up."""
    draw = random.Random(f"tube {seed}").random
    between = partial(_between, draw)
    is_deep = draw() < 0.65
    peak, radius = (
        (between(0.03, 0.15), between(2e5, 1.5e6))
        if is_deep
        else (between(1e-3, 1e-2), between(1e6, 6e6))
    )
    coronal = peak / between(4, 40)
    field: dict[str, Any] = {
        "field": "patch",
        "field_strength": peak,
        "patch_radius": radius,
        "coronal_field": coronal,
    }
    if draw() < 0.4:  # a core with a skirt, on a background
        r = radius * math.sqrt(peak / coronal) * np.linspace(0, 1, 60)
        core = 0.8 * np.exp(-((r / radius) ** 2)) + 0.2 * np.exp(-((r / radius) ** 2) / 2.5)
        field = {"field": "table", "field_table": np.c_[r, peak * core + 0.1 * coronal].tolist()}
    field["tube_radius"] = radius * between(0.4, 1.2)
    field["profile"] = "paper" if draw() < 0.6 else "step"
    dissipation: dict[str, Any] = {"viscous_term": viscous_term}
    if is_deep:
        field |= {"atmosphere": _ATMOSPHERE, "density_contrast": between(0.8, 3)}
        field["base_height"] = between(5e4, 6e5) * (draw() < 0.5)
        dissipation |= {
            "collisions": draw() < 0.85,
            "viscosity": between(1e4, 1e7) * (draw() < 0.4),
        }
        dissipation["magnetic_diffusivity"] = between(1e4, 1e6) * (not dissipation["collisions"])
        driver, top = {"period": between(40, 1000), "boundary": "incoming"}, between(4e6, 11e6)
    else:
        field |= {"density_scale_height": between(20e6, 200e6), "density_contrast": between(0.5, 8)}
        dissipation["viscosity"] = between(1e7, 1e10)
        dissipation["magnetic_diffusivity"] = between(1e7, 3e9) * (draw() < 0.4)
        boundary = "incoming" if draw() < 0.6 else "velocity"
        driver, top = {"period": between(15, 1000), "boundary": boundary}, between(15e6, 60e6)
    return build_case(
        equilibrium=field,
        dissipation=dissipation,
        driver=driver | {"amplitude": 1.0},
        grid={"z_max": top, "tolerance": tolerance or 0.005},
        output={"snapshot_interval": math.inf},
    )


def random_loop(seed: int, viscous_term: str = "stress", tolerance: float | None = None) -> Case:
    """Return a coronal loop with tied or open ends, or one rooted in the chromosphere."""
    draw = random.Random(f"loop {seed}").random
    between = partial(_between, draw)
    is_rooted, kind = draw() < 0.35, draw()
    tube: dict[str, Any] = {"profile": "paper" if draw() < 0.6 else "step"}
    dissipation: dict[str, Any] = {"viscous_term": viscous_term}
    if is_rooted:
        peak, radius, length = between(0.01, 0.05), between(4e5, 1.5e6), between(20e6, 37e6)
        tube |= {"atmosphere": _ATMOSPHERE, "base_height": between(3e5, 1.2e6)}
        tube["density_contrast"], kind = between(1, 3), 1.0
        dissipation |= {"collisions": True, "viscosity": between(1e6, 1e9) * (draw() < 0.5)}
    else:
        peak, radius, length = between(1e-3, 6e-3), between(1e6, 4e6), between(40e6, 200e6)
        tube |= {"density_scale_height": between(20e6, 200e6), "density_contrast": between(0.5, 6)}
        dissipation["viscosity"] = between(3e8, 1e10)
        dissipation["magnetic_diffusivity"] = between(1e8, 3e9) * (draw() < 0.4)
    tube |= {"loop_length": length, "field_strength": peak, "tube_radius": radius}
    if kind < 0.25:
        tube["field"] = "uniform"
    elif kind < 0.5:
        tube["magnetic_scale_height"] = length * between(0.15, 1)
    else:
        tube |= {"field": "patch", "patch_radius": radius * between(0.9, 2)}
        tube["coronal_field"] = peak / between(3, 20)
    is_tied = not is_rooted and draw() < 0.7
    return build_case(
        equilibrium=tube,
        dissipation=dissipation,
        driver={
            "period": between(15, 200) if is_rooted else between(30, 500),
            "amplitude": 1.0,
            "boundary": "velocity" if is_tied else "incoming",
        },
        grid={"tolerance": tolerance or 0.005},
        output={"snapshot_interval": math.inf},
    )


KINDS = {"paper": random_case, "tube": random_tube, "loop": random_loop}
