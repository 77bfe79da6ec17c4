"""Seeded random cases over the ranges that a user of the paper's tube might try."""

import math
import random

from wigglewave import Case, build_case


def random_case(seed: int, viscous_term: str = "stress", tolerance: float | None = None) -> Case:
    """Return the same case for a seed on any machine: on 120 x 300 cells, or for a tolerance."""
    draw = random.Random(seed).random

    def between(low: float, high: float) -> float:
        return float(f"{math.exp(math.log(low) + draw() * math.log(high / low)):.3g}")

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
