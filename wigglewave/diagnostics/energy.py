"""The heating beside the losses, as means over the tube's cross-section.

They follow from two curves and the case, so any stored result has them.
"""

from collections.abc import Callable

import numpy as np

from wigglewave.diagnostics.corona import has_temperature, transition_regions
from wigglewave.diagnostics.surfaces import Surfaces, surface_heights
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.quadrature import gauss_points
from wigglewave.model.radiation import radiative_loss

ENERGY_CURVES = ("tube_area", "mean_heating", "heating_per_mass", "radiative_loss")

_LINES, _LINES_FOR_A_ROUGH_PROFILE = 24, 160


def _surfaces(case: Case, tube: Background, height: Array) -> Surfaces:
    count = _LINES if case.equilibrium.profile == "paper" else _LINES_FOR_A_ROUGH_PROFILE
    return Surfaces(tube, height, *gauss_points(0.0, 1.0, count))


def _losses(case: Case, on: Surfaces) -> Array:
    return on.per_height(radiative_loss(case.dissipation, on.tube.plasma(*on.points)))


def energy_curves(case: Case, tube: Background, height: Array, heating: Array) -> dict[str, Array]:
    """`heating` is per unit height. The losses need a temperature."""
    on = _surfaces(case, tube, height)
    volume, mass = (
        on.per_height(x) for x in (np.ones_like(on.points[1]), tube.density(*on.points))
    )
    losses = [_losses(case, on) / volume] if has_temperature(tube) else []
    found = on.cross_section, heating / volume, heating / mass, *losses
    return dict(zip(ENERGY_CURVES, found, strict=False))


def coronal_budget(case: Case, tube: Background, heat_of: Callable[[], float]) -> dict[str, float]:
    """Return the heat and the losses of the tube where it is hot, if its temperature is known."""
    if not (has_temperature(tube) and np.isfinite(heat := heat_of())):
        return {}
    return {"coronal_heat": heat, "coronal_loss": _coronal_loss(case, tube)}


def _coronal_loss(case: Case, tube: Background) -> float:
    """Much of it comes from between a few rows of the transition region."""
    height = surface_heights(tube)
    edges = np.concatenate([height[::4], tube.levels, transition_regions(tube), height[-1:]])
    edges, (x, weights) = np.unique(edges.clip(*height[[0, -1]])), gauss_points(0.0, 1.0, 3)
    inner = (edges[:-1, None] + np.outer(np.diff(edges), x)).ravel()
    return float(
        _losses(case, _surfaces(case, tube, inner)) @ np.outer(np.diff(edges), weights).ravel()
    )
