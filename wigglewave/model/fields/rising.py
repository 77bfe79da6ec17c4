"""Field-aligned coordinates for lines that never turn over: foot radius and height."""

import numpy as np
import scipy

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.fields.level import LevelChart
from wigglewave.model.fields.protocol import MagneticField
from wigglewave.model.splines import mirrored

_FEET, _RADII = 96, 400
_MOST_HALVINGS, _TOLERABLE_MISS = 8, 1e-4  # of a line's radius


class RisingChart(LevelChart):
    """A `Chart` with y = z, so that the layers of an atmosphere lie across its mesh.

    The lines are traced once through `heights`, and taken to be vertical above the last. In a
    loop they are mirrored about the apex.
    """

    def __init__(
        self, field: MagneticField, widest_foot: float, heights: Array, loop_length: float = np.inf
    ) -> None:
        self._field, self.widest_foot, self._top = field, widest_foot, heights[-1]
        self._length = loop_length
        feet = _feet(field, widest_foot, heights[:: -len(heights) // 10])
        feet, widening = mirrored(feet, np.log(_trace(field, feet, heights) / feet).T)
        spline = scipy.interpolate.RectBivariateSpline
        self._log_widening = spline(feet, heights, widening, kx=5, ky=5)

    def to_cylindrical(self, foot: Points, along: Points) -> Vector:
        height = np.minimum(np.minimum(along, self._length - along), self._top)
        z = np.broadcast_to(along, np.broadcast(foot, along).shape)
        if np.size(foot) * height.size > z.size or not z.size:
            return foot * np.exp(self._log_widening.ev(foot, height)), z
        # Every foot at every height: the spline is far quicker on such a mesh.
        (feet, i), (heights, j) = (np.unique(x, return_inverse=True) for x in (foot, height))
        widening = np.exp(self._log_widening(feet, heights))
        return foot * widening[i.reshape(np.shape(foot)), j.reshape(height.shape)], z

    def to_field_lines(self, r: Points, z: Points) -> Vector:
        r, z = np.broadcast_arrays(r, z)
        return self._field.foot_radius(self._field.psi(r, z)), z


def _feet(field: MagneticField, widest_foot: float, heights: Array) -> Array:
    """Return even feet, with more between them wherever a spline would miss a line's widening."""

    def widening(feet: Array) -> Array:
        return np.log(_trace(field, feet, heights) / feet).T

    feet = widest_foot * (np.arange(_FEET) + 0.5) / (_FEET - 0.5)
    for _ in range(_MOST_HALVINGS):
        known, between = widening(feet), (np.append(0.0, feet[:-1]) + feet) / 2
        spline = scipy.interpolate.make_interp_spline(*mirrored(feet, known), 5)
        is_missed = np.abs(spline(between) - widening(between)).max(axis=1) > _TOLERABLE_MISS
        if not is_missed.any():
            break
        feet = np.union1d(feet, between[is_missed])
    return np.asarray(feet)


def _trace(field: MagneticField, feet: Array, heights: Array) -> Array:
    """Return the radius at [height, foot], where psi first reaches its value at that foot."""
    wanted, z = field.psi(feet, 0.0), heights[:, None]
    radii = np.geomspace(feet[0] / 100, field.wall, _RADII)
    rising = np.log(np.maximum.accumulate(field.psi(radii, z), axis=1))
    r = np.exp([np.interp(np.log(wanted), row, np.log(radii)) for row in rising])
    for _ in range(3):  # Newton's method, kept to steps no longer than the table's own
        step = (field.psi(r, z) - wanted) / field.psi_gradient(r, z)[0]
        r -= np.clip(step, -0.02 * r, 0.02 * r)
    return np.asarray(r)
