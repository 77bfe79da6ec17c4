"""Random inputs over all that a user might plausibly try. A seed gives one case on any machine.

One in ten is a textbook case: a uniform field with no stratification, in round numbers.
ATMOSPHERE names a model atmosphere, such as C7, that is drawn as often as the example's.
"""

import math
import os
import random
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave import Case, InputError, build_case

Input = dict[str, dict[str, Any]]

_EXAMPLE = Path(__file__).resolve().parents[2] / "inputs/quiet-sun.csv"
#: Tests name lower seeds, which keep their cases: no widening, second driver or turbulence.
_WIDER_FROM = 100_000


class Dice:
    def __init__(self, seed: str) -> None:
        self.uniform = random.Random(seed).random  # the one method that Python keeps stable

    def chance(self, probability: float) -> bool:
        return self.uniform() < probability

    def between(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return float(f"{low * (high / low) ** self.uniform():.3g}")

    def one_of(self, *choices: Any) -> Any:
        return choices[int(self.uniform() * len(choices))]


def random_input(seed: int) -> Input:
    """Return the sections of an input that loads. One that is refused is drawn again."""
    for attempt in count():
        dice = Dice(f"{seed} {attempt}")
        place = _textbook if dice.chance(0.1) else _deep if dice.chance(0.4) else _coronal
        sections, periods = place(dice)
        sections["driver"] |= _driver(dice, dice.between(*periods))
        sections["dissipation"]["viscous_term"] = "paper" if dice.chance(0.1) else "stress"
        if seed >= _WIDER_FROM:
            _widen(dice, sections)
        sections["grid"]["tolerance"] = 0.005
        sections["output"] = {"snapshot_interval": math.inf}
        with suppress(InputError):
            build_case(**sections)
            break
    return sections


def random_case(seed: int) -> Case:
    return build_case(**random_input(seed))


def _textbook(dice: Dice) -> tuple[Input, tuple[float, float]]:
    tube = {
        "field": "uniform",
        "density_scale_height": math.inf,
        "field_strength": dice.one_of(1e-3, 2e-3, 5e-3),
        "tube_radius": dice.one_of(1e6, 2e6, 5e6),
        "density_contrast": dice.one_of(1, 1, 1.2, 2, 3),
    }
    length, is_loop = dice.one_of(20e6, 50e6, 100e6), dice.chance(0.6)
    dissipation = {"viscosity": dice.one_of(0, 1e7, 1e8, 1e9, 1e10)}
    dissipation["magnetic_diffusivity"] = dice.one_of(0, 0, 1e8, 1e9)
    return {
        "equilibrium": tube | ({"loop_length": length} if is_loop else {}),
        "dissipation": dissipation,
        "driver": {"boundary": dice.one_of("incoming", "velocity")},
        "grid": {} if is_loop else {"z_max": length},
    }, (20, 600)


def _coronal(dice: Dice) -> tuple[Input, tuple[float, float]]:
    is_loop, radius = dice.chance(0.45), dice.between(5e5, 8e6)
    length = dice.between(30e6, 250e6) if is_loop else dice.between(15e6, 150e6)
    tube = _field(dice, dice.between(5e-4, 1e-2), radius, length, "paper") | _profile(dice, 0.3, 10)
    tube["density"] = dice.between(2e-13, 1e-11)
    tube["density_scale_height"] = dice.between(20e6, 300e6) if dice.chance(0.9) else math.inf
    dissipation = {"viscosity": dice.between(1e5, 3e10) * dice.chance(0.85)}
    dissipation["magnetic_diffusivity"] = dice.between(1e3, 1e10) * dice.chance(0.45)
    top = "continued" if dice.chance(0.1) else "open"
    return {
        "equilibrium": tube | ({"loop_length": length} if is_loop else {}),
        "dissipation": dissipation,
        "driver": {"boundary": dice.one_of("incoming", "velocity")},
        "grid": {} if is_loop else {"z_max": length, "top": top},
    }, (15, 1000)


def chromosphere(dice: Dice) -> Path:
    return Path(os.environ.get("ATMOSPHERE", _EXAMPLE) if dice.chance(0.5) else _EXAMPLE)


def _deep(dice: Dice) -> tuple[Input, tuple[float, float]]:
    """From the photosphere or the chromosphere up, through a transition region."""
    atmosphere = chromosphere(dice)
    is_loop, base = dice.chance(0.4), dice.between(2e5, 1.8e6) * dice.chance(0.75)
    length = dice.between(15e6, 120e6) if is_loop else dice.between(3e6, 40e6)
    length = length if atmosphere != _EXAMPLE else min(length, 32e6 if is_loop else 10e6)
    strength = dice.between(0.03, 0.15) if base < 7e5 else dice.between(3e-3, 0.05)
    tube = _field(dice, strength, dice.between(2e5, 2e6), length, "patch") | _profile(dice, 0.7, 4)
    tube |= {"atmosphere": atmosphere, "base_height": base}
    dissipation = {"collisions": dice.chance(0.8)}
    return {
        "equilibrium": tube | ({"loop_length": length} if is_loop else {}),
        "dissipation": dissipation
        | {"viscosity": dice.between(1, 1e9) * dice.chance(0.55)}
        | {"magnetic_diffusivity": dice.between(1e3, 1e7) * dice.chance(0.2)},
        "driver": {"boundary": "velocity" if dice.chance(0.2) else "incoming"},
        "grid": {} if is_loop else {"z_max": length},
    }, (30, 1000)


def _widen(dice: Dice, sections: Input) -> None:
    """Add any of: a widening, unequal legs, a table of viscosity, a far driver and turbulence."""
    tube, dissipation, driver = (sections[x] for x in ("equilibrium", "dissipation", "driver"))
    is_loop, x = "loop_length" in tube, np.linspace(0, 1, dice.one_of(12, 40, 200))
    length = tube["loop_length"] if is_loop else sections["grid"]["z_max"]
    place = {"distance" if is_loop else "height": length * x}
    arch = np.sin(np.pi * x) if is_loop else x ** dice.one_of(1, 2)
    tilt = x * np.log(dice.between(0.3, 3)) * is_loop
    if tube["field"] != "paper" and dice.chance(0.3):
        area = np.exp(arch * np.log(dice.between(0.7, 20)) + tilt)
        tube["expansion"] = "spherical" if dice.chance(0.3) else place | {"area": area}
    if "atmosphere" not in tube and is_loop and dice.chance(0.25):
        density = tube.pop("density", 2e-12) * np.exp(tilt - arch * np.log(dice.between(1, 30)))
        tube["atmosphere"] = place | {"density": density}
        del tube["density_scale_height"]
    elif "base_height" in tube and not is_loop and dice.chance(0.15):
        tube["above_table"], sections["grid"]["z_max"] = "hydrostatic", dice.between(2e7, 2e8)
    if dice.chance(0.15):
        start = length * dice.between(0.03, 0.3)
        rows = [[start, 0.0], [start * dice.between(1.1, 3), dice.between(1e6, 3e9)]]
        dissipation["viscosity_table"] = rows
    speed = 1.0
    if not driver.keys() & {"pulse_duration", "series"} and dice.chance(0.22):
        dissipation["correlation_length"] = dice.between(1e5, 3e6)
        if "amplitude" in driver:
            speed = dice.between(1e3, 1e4 if "base_height" in tube else 1e5)
            driver["amplitude"] = speed
    if is_loop and dice.chance(0.3):
        driver["far_amplitude"] = speed * dice.one_of(1.0, dice.between(0.1, 3))
        driver["far_phase"] = dice.one_of(0, np.pi, 6 * dice.uniform()) * ("period" in driver)


def _field(dice: Dice, strength: float, radius: float, length: float, usual: str) -> dict[str, Any]:
    kind = dice.one_of("paper", "patch", "table", "uniform", usual)
    keys: dict[str, Any] = {"field": kind, "tube_radius": radius}
    patch, spread = radius * dice.between(0.85, 2.5), dice.between(2, 40)
    if kind == "table":  # a core with a skirt, on a background
        x = math.sqrt(spread) * np.linspace(0, 1, dice.one_of(20, 60, 200))
        core = 0.8 * np.exp(-(x**2)) + 0.2 * np.exp(-(x**2) / 2.5) + 0.1 / spread
        return keys | {"field_table": np.c_[patch * x, strength * core].tolist()}
    keys["field_strength"] = strength
    if kind == "paper":
        keys["magnetic_scale_height"] = length * dice.between(0.2, 3)
    elif kind == "patch":
        keys |= {"patch_radius": patch, "coronal_field": strength / spread}
    return keys


def _profile(dice: Dice, least: float, most: float) -> dict[str, Any]:
    kind = dice.one_of("paper", "paper", "step", "table")
    contrast = dice.between(least, most) if dice.chance(0.85) else 1.0
    if kind != "table":
        width = {"step_width": dice.between(0.05, 1)} if kind == "step" else {}
        return {"profile": kind, "density_contrast": contrast, **width}
    x, edge = np.linspace(0, 1.2, dice.one_of(25, 100, 400)), dice.between(0.4, 0.9)
    inside = (1 - np.tanh((x - edge) / dice.between(0.015, 0.3))) / 2
    if dice.chance(0.3):  # hollow
        inside *= 1 - 0.6 * np.exp(-((x / 0.3) ** 2))
    rows = np.c_[x, 1 / contrast + (1 - 1 / contrast) * inside]
    return {"profile": kind, "profile_table": rows.tolist()}


def _driver(dice: Dice, period: float) -> dict[str, Any]:
    """`period` is the shortest that matters."""
    if dice.chance(0.72):
        return {"period": period, "amplitude": 1.0}
    kind = dice.one_of(
        "modes", "count", "spectrum", "spectrum", "table", "pulse", "pulse", "series"
    )
    longest = period * dice.between(1.5, 20)
    if kind == "modes":
        mode = {"amplitude": dice.between(0.1, 1), "phase": 6 * dice.uniform()}
        return {"modes": [mode | {"period": period * k} for k in dice.one_of((1, 2), (1, 1.5, 3))]}
    if kind == "table":
        f = np.geomspace(1 / longest, 1 / period, 30)
        bump = 3 * np.exp(-((np.log(f * period * 1.3) / 0.15) ** 2))
        return {"table": {"frequency [Hz]": f, "power [m^2/s^2/Hz]": 1 / (f * period) + bump}}
    if kind == "pulse":
        return {"pulse_duration": 2 * period, "amplitude": 1.0}
    if kind == "series":  # a burst, on uneven rows
        x = np.linspace(0, 1, 80) ** dice.between(0.8, 1.4)
        v = np.sin(np.pi * x) ** 2 * np.sin(2 * np.pi * 2.3 * x + 6 * dice.uniform())
        return {"series": np.c_[4 * period * x, v].tolist()}
    keys = {"shortest_period": period, "longest_period": longest, "index": -3 * dice.uniform()}
    return {"spectrum": keys | ({"count": 5} if kind == "count" else {}), "amplitude": 1.0}
