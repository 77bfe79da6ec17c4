"""Random loops that their waves sustain, each judged by a fresh solve on its table."""

import time
import warnings
from collections import Counter
from typing import Any

import numpy as np

from analytic import build_case, solve
from analytic.models.balance.api import balance_of
from analytic.models.balance.setting import Setting
from analytic.models.balance.static import NoStaticLoop
from analytic.models.balance.waves import TooWeak
from benchmarks.survey.draws import Dice, Input, chromosphere
from wigglewave.reading.document import Settings

_FIRST_SEED, _LOOPS = 300, 30


def random_loop(seed: int) -> Input:
    """Return a loop that its waves heat. It may widen, and its legs and drivers may differ."""
    dice, x = Dice(f"balance {seed}"), np.linspace(0, 1, 40)
    tube: dict[str, Any] = {"loop_length": (length := dice.between(2e7, 2e8)), "field": "uniform"}
    tube |= {"atmosphere": chromosphere(dice), "base_height": dice.between(6e5, 1.1e6)}
    tube |= {"field_strength": dice.between(3e-3, 0.03), "tube_radius": dice.between(3e5, 2e6)}
    tube["density_contrast"] = dice.between(1.1, 3) if dice.chance(0.5) else 1.0
    if dice.chance(0.5):
        tilt = x * np.log(dice.between(0.6, 1.6)) * dice.chance(0.5)
        area = np.exp(np.sin(np.pi * x) * np.log(dice.between(1.2, 8)) + tilt)
        tube["expansion"] = {"distance": length * x, "area": area}
    dissipation = {"viscous_term": "stress", "collisions": dice.chance(0.3)}
    if dice.chance(0.85):
        dissipation["correlation_length"] = dice.between(2e5, 3e6)
    if dice.chance(0.3) or "correlation_length" not in dissipation:
        dissipation["viscosity_table"] = [[2e6, 0], [4e6, dice.between(1e8, 1e10)]]
    period, speed = dice.between(20, 200), dice.between(5e2, 8e3)
    spectrum = {
        "spectrum": {"shortest_period": period, "longest_period": dice.between(1.5, 6) * period}
    }
    driver: dict[str, Any] = {"rms_speed": speed} | (
        spectrum if dice.chance(0.5) else {"period": period}
    )
    if dice.chance(0.7):
        driver["far_rms_speed"] = speed * dice.one_of(1.0, dice.between(0.5, 2))
    return {"equilibrium": tube, "dissipation": dissipation, "driver": driver}


def supply_on(table: Any, sections: Input) -> float:
    """Return the heat over the losses, by a new solution of the waves in a balanced loop."""
    tube = {k: x for k, x in sections["equilibrium"].items() if k != "base_height"}
    case = build_case(**sections | {"equilibrium": tube | {"atmosphere": table}})
    found = solve(case, "steady", maps=False).attrs
    return float(found["coronal_heat"] / found["coronal_loss"])


def outcome_of(seed: int) -> tuple[str, str]:
    sections = random_loop(seed)
    try:
        found = balance_of(Setting(Settings("a random loop", sections)), None, None, 1)
    except (NoStaticLoop, TooWeak) as verdict:
        return type(verdict).__name__, str(verdict)
    supply, own = (
        supply_on(found, sections),
        found.attrs["coronal_heat"] / found.attrs["coronal_loss"],
    )
    kind = "confirmed" if max(abs(supply - 1), abs(own - 1)) < 0.005 else "NOT confirmed"
    return (
        kind,
        f"{found.attrs['apex_temperature']:.3g} K; heat over losses {own:.4f}, afresh {supply:.4f}",
    )


def main() -> None:
    kinds = Counter[str]()
    for seed in range(_FIRST_SEED, _FIRST_SEED + _LOOPS):
        start = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            kind, words = outcome_of(seed)
        kinds[kind] += 1
        print(f"seed {seed}, {time.process_time() - start:.0f} s, {kind}: {words}", flush=True)
    print(dict(kinds))
