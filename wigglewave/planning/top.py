"""How much an open tube's answer depends on where its top is.

The top lets the wave leave, whereas the atmosphere above it would send some back. So single field
lines are solved with the top at z_max, and again with higher tops.
"""

from typing import NamedTuple

import numpy as np

from wigglewave.model.arrays import Array, Vector
from wigglewave.model.atmospheres import atmosphere_of
from wigglewave.model.background import Background
from wigglewave.model.boundaries import base_of
from wigglewave.model.case import Case, cached_by_physics
from wigglewave.model.drivers import driver_of, radial_shape
from wigglewave.model.fieldlines import graded_heights
from wigglewave.planning.rays import trace_rays
from wigglewave.planning.single_lines import FEET, SingleLines

#: A change of the flux or of the velocity that is worth a warning.
NOTABLE_CHANGE = 0.03

_STEPS, _HIGHER_TOPS = 240, 4
_LEAST_RAISE, _MOST_RAISE = 2, 10  # times z_max; between them, to the end of a table
# Changes are relative to the figure itself, or to this share of its largest value if that is more.
_FAINT_FLUX, _FAINT_VELOCITY = 0.03, 0.1


class TopEffect(NamedTuple):
    """What the most different of the higher tops would change, below z_max."""

    top: float
    flux_change: float  # of the net flux through z_max, over itself
    velocity_change: float  # the largest of v_rms or the line width, over itself
    height: float  # from which that change is notable; or z_max
    sensitivity: float  # the largest change of the net flux anywhere, over that at the base

    @property
    def size(self) -> float:
        return max(abs(self.flux_change), abs(self.velocity_change))


def top_effect(case: Case, model: str = "simulation") -> TopEffect | None:
    """A loop has no top. Only `steady` gives a `continued` one the echo of its gradient."""
    seen = case if model == "steady" else case.with_chosen("grid", top="open")
    return None if trace_rays(case).tube.is_loop else _effect(seen)


@cached_by_physics
def _effect(case: Case) -> TopEffect:
    z_max, end = case.grid.z_max, np.nan_to_num(atmosphere_of(case.equilibrium).top, posinf=0.0)
    highest = float(np.clip(end, _LEAST_RAISE * z_max, _MOST_RAISE * z_max))
    tube = Background(case.equilibrium, case.dissipation, highest, frozen_above=False)
    tops = np.geomspace(z_max, highest, _HIGHER_TOPS + 1)
    heights = np.union1d(graded_heights(tube, 0.0, highest, _STEPS), tops)
    lines, below = SingleLines(tube, base_of(case), heights), heights <= z_max
    flux, square = (x[below] for x in _summed(case, lines, np.searchsorted(heights, tops)))
    flux = flux @ lines.drive
    flux_change = (flux[-1] - flux[-1, 0]) / max(flux[-1, 0], _FAINT_FLUX * flux[0, 0], 1e-300)
    sensitivity = np.abs(flux - flux[:, :1]).max(axis=0) / max(flux[0, 0], 1e-300)

    velocity = np.sqrt(np.einsum("htl,whl->twh", square, _velocity_weights(tube, lines)[:, below]))
    faint = _FAINT_VELOCITY * velocity[0].max(axis=1, keepdims=True)
    change = (velocity - velocity[0]) / np.maximum(velocity[0], faint + 1e-300)
    largest = [of_top.flat[np.abs(of_top).argmax()] for of_top in change]
    lowest = np.where(np.abs(change) > NOTABLE_CHANGE, heights[below], z_max).min(axis=(1, 2))
    rows = np.column_stack([tops, flux_change, largest, lowest, sensitivity])[1:]
    return max((TopEffect(*row) for row in rows.tolist()), key=lambda effect: effect.size)


def _summed(case: Case, lines: SingleLines, steps: Array) -> Vector:
    """Return the net flux and |u + d|^2 over the driver's spectrum, as [height, top, line]."""
    flux = square = np.zeros(1)
    for omega, power in driver_of(case).samples():
        radians = omega * lines.delay[steps - 1]
        growth = lines.growth[steps - 1] * (case.grid.top == "continued")
        at_top = -1j * growth / (radians + np.sqrt(radians**2 - growth**2 + 0j) + 1e-30)
        upward, echo = lines.waves(np.array([omega]), slice(None), at_top, steps)
        flux = flux + power * upward * (1 - np.abs(echo) ** 2)
        square = square + power * upward * np.abs(1 + echo) ** 2
    return flux, square


def _velocity_weights(tube: Background, lines: SingleLines) -> Array:
    """Return what turns |u + d|^2 into v_rms^2, and into the square of the line width."""
    area = FEET * tube.field.vector(tube.r0 * FEET, 0.0)[1] / lines.field_strength
    means = np.array([area, area * (lines.density / lines.density[:, :1]) ** 2])
    wave = radial_shape(FEET, 1.0) ** 2 * np.sqrt(lines.density[0] / lines.density)
    return np.asarray(wave * means / means.sum(axis=-1, keepdims=True))
