"""Sums along the lines of sight through a tube that is made of uniform rings and slabs.

The observer looks along (0, sin(angle), cos(angle)). The image keeps x, and its own y is
z sin(angle) - y cos(angle). Of a rotation v the observer sees v (x/r) sin(angle), and x is the same
all along a line of sight. So the moments of a spectral line are the images of emission times
(v/r)^n, weighted by x^n.
"""

from typing import NamedTuple

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.quadrature import gauss_points

_SEARCHED_RADII, _BISECTIONS = 32, 24


def visible_radius(tube: Background, r_max: float, z: Array) -> Array:
    """Return the radius of the tube's edge at each height, or r_max where it lies beyond that."""
    radii = np.linspace(0, min(r_max, tube.field.wall), _SEARCHED_RADII)
    # The first crossing is the edge: further out, the paper's lines come back down.
    is_outside = tube.flux_share(radii, z[:, None]) > 1
    first = is_outside.argmax(axis=1)
    inner, outer = radii[first - 1], radii[first]
    for _ in range(_BISECTIONS):
        middle = (inner + outer) / 2
        is_past = tube.flux_share(middle, z) > 1
        inner, outer = np.where(is_past, inner, middle), np.where(is_past, middle, outer)
    return np.where(is_outside.any(axis=1), (inner + outer) / 2, radii[-1])


def ring_emission(tube: Background, faces: Array, r: Array, z: Array, power: float) -> Array:
    """Return [z, ring]: density^power over that on the axis, times the ring's part in the tube."""
    edge = visible_radius(tube, faces[-1], z)[:, None]
    inside = np.clip((edge - faces[:-1]) / np.diff(faces), 0.0, 1.0)
    across = tube.density(np.minimum(r, edge), z[:, None]) / tube.density(0.0, z[:, None])
    return np.asarray(inside * across**power)


def half_chords(faces: Array, x: Array) -> Array:
    """Return [x, face]: the y at which a line of sight leaves each ring, or 0 if it misses it."""
    return np.asarray(np.sqrt(np.maximum(faces**2 - x[:, None] ** 2, 0.0)))


class Column(NamedTuple):
    """The pieces of the rings between two x. Each piece moves by whole rows of the image."""

    ring: Array
    shift: Array
    moments: Array  # [n, piece]: the integral of x^n over its area

    @classmethod
    def between(cls, low: float, high: float, faces: Array, rows_per_y: float) -> "Column":
        cuts = np.union1d([low, high], faces.clip(low, high))
        # A chord goes as the root of the distance to its ring's face, which t^2 makes linear.
        (t, weights), widths = gauss_points(0.0, 1.0, 3), np.diff(cuts)[:, None]
        x, weights = (cuts[1:, None] - widths * t**2).ravel(), (2 * widths * t * weights).ravel()
        chords, most = half_chords(faces[faces > low], x), int(faces[-1] * rows_per_y + 0.5)
        steps = np.minimum((np.arange(most) + 0.5) / (rows_per_y or 1.0), chords[:, -1:])
        ends = np.sort(np.hstack([chords, steps]))
        point, k = np.nonzero(lengths := np.diff(ends, prepend=0.0))
        y = ends[point, k] - lengths[point, k] / 2
        ring = np.searchsorted(faces, np.hypot(x[point], y)).clip(1, len(faces) - 1) - 1
        shift = np.rint(y * rows_per_y).astype(int)
        # The tube's near half mirrors its far half.
        keys = np.append(most + shift, most - shift) * len(faces) + np.tile(ring, 2)
        keys, piece = np.unique(keys, return_inverse=True)
        area = lengths[point, k] * weights[point]
        moments = [np.bincount(piece, np.tile(area * x[point] ** n, 2)) for n in range(3)]
        return cls(keys % len(faces), keys // len(faces) - most, np.array(moments))
