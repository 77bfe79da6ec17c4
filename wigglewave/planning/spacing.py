"""What the choice of either grid's cells shares: their limits, their grading and their error."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Conflict
from wigglewave.model.quadrature import running_trapezoid
from wigglewave.planning.rays import RayEstimate

MOST_CELLS_A_SIDE, _FEWEST_CELLS_ACROSS = 100_000, 16


@dataclass(frozen=True)
class Resolution:
    """The estimated error in flux on the worst surface, by the direction that causes it."""

    height: float
    radial_error: float
    vertical_error: float

    @property
    def error(self) -> float:
        return self.radial_error + self.vertical_error


def too_fine() -> Conflict:
    return Conflict(
        "grid.tolerance",
        f"no grid of up to {MOST_CELLS_A_SIDE} cells a side resolves this wave so well; raise the "
        "tolerance or the dissipation, or lower grid.z_max",
    )


def fewest_columns(case: Case) -> int:
    """Return the nr that a tolerance gives at the least, for the maps to show the tube's foot."""
    return math.ceil(_FEWEST_CELLS_ACROSS * case.grid.r_max / case.equilibrium.tube_radius - 1e-9)


def structure_number(rays: RayEstimate, z: Array) -> Array:
    """Return |d ln(rho)/dz| + |d ln(B)/dz|, which the rows must resolve as they do a wave number.

    The density's rate is capped at its median. A transition region need not be resolved, since it
    is far thinner than the wave is long and each row holds the whole mass of its cell.
    """
    tube = rays.tube
    density = np.abs(tube.log_stratification_gradient(z))
    order = np.argsort(density)
    e_folds = np.cumsum((density * np.gradient(z))[order])
    typical = density[order][np.searchsorted(e_folds, e_folds[-1] / 2)]
    field = np.abs(np.gradient(np.log(tube.field_strength(0.0, z)), z))
    return np.asarray(np.minimum(density, typical) + field)


def graded_density(z: Array, wave_number: Array, fastest_growth: float) -> Any:
    """Return a spline of a wave number that may span decades, smoothed over about 1/k.

    Fourth order needs a spacing that changes gradually, so |d(1/k)/dz| is held to `fastest_growth`.
    """
    length = 1 / np.maximum(wave_number, 4 / z[-1])
    density = 1 / (length + fastest_growth * np.abs(z[:, None] - z)).min(axis=1)
    radians = float(density @ np.gradient(z))
    # It stays as it is at the top, for as many rows again: more than any sponge has.
    z = np.append(z, z[-1] + (2 * radians + 10) / density[-1])
    density = np.append(density, density[-1])
    for _ in range(2):
        running = running_trapezoid(density, z)
        even, spacing = np.linspace(0, running[-1], 3000, retstep=True)
        z, logs = np.interp(even, running, z), np.interp(even, running, np.log(density))
        width = max(0.5, radians / 200) / spacing
        density = np.exp(scipy.ndimage.gaussian_filter1d(logs, width, mode="nearest"))
    spline = scipy.interpolate.CubicSpline(z, density)
    # Where the wave dies between two points of the rays, k jumps, and a spline can turn negative.
    is_positive = (spline((z[1:] + z[:-1]) / 2) > 0).all()
    return spline if is_positive else scipy.interpolate.PchipInterpolator(z, density)
