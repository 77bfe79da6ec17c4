"""What a spectrometer sees of the tube from the side.

The emission is optically thin and goes as rho^2. Only the tube emits, as if the background had
been subtracted, and only as far out as r_max. The line of sight is level, and passes the axis at
a distance x, so that it sees v x / r of the twisting motion:

    Doppler velocity      D(x, z) = int rho^2 v (x/r) dy / int rho^2 dy
    nonthermal velocity   xi(z)^2 = 2 <(v x/r)^2> = int rho^2 |v|^2 r dr / (2 int rho^2 r dr)

|v| is the envelope, and the mean <> is over time and the plane z, weighted by the emission. xi is
the 1/e half-width of a Gaussian line, exp(-u^2 / xi^2), with the variance of the true profile.
"""

import numpy as np

from wigglewave.model.arrays import Array, Vector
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


class Planes:
    """Quadrature over the level planes at heights z. Its `points` are r and z, [plane, ring].

    A solution with fine structure may give `rings` of its own: their radii and areas.
    """

    def __init__(
        self, tube: Background, r_max: float, z: Array, rings: Vector | None = None
    ) -> None:
        nodes, weights = gauss_points(0.0, 1.0, 64)
        r, area = rings or (visible_radius(tube, r_max, z)[:, None] * nodes, nodes * weights)
        self.points = r, np.broadcast_to(z[:, None], r.shape)
        self._emission = tube.density(*self.points) ** 2 * area

    def nonthermal_velocity(self, mean_square: Array) -> Array:
        """Return xi in m/s on each plane, given the mean square of v at the points."""
        return np.sqrt(np.average(mean_square, axis=1, weights=self._emission))


def doppler_velocity(tube: Background, r: Array, z: Array, v: Array) -> Array:
    """Return D in m/s at [z, x = r], from the map v at [z, r]. It is NaN beside the tube.

    D is odd in x. With x to the right and z upward, it is positive away from the observer.
    """
    # Each node stands for a uniform ring, of which the tube's edge may leave only a part.
    faces = np.concatenate([r[:1], (r[1:] + r[:-1]) / 2, r[-1:]])
    chords = np.diff(np.sqrt(np.maximum(faces[:, None] ** 2 - r**2, 0.0)), axis=0)  # [ring, x]
    edge = visible_radius(tube, r[-1], z)[:, None]
    inside = np.clip((edge - faces[:-1]) / np.diff(faces), 0.0, 1.0)
    emission = inside * tube.density(r, z[:, None]) ** 2
    rotation = np.divide(v, r, out=np.zeros(v.shape), where=r > 0)
    brightness = emission @ chords
    is_seen = (r < edge) & (brightness > 0)
    shifted = r * ((emission * rotation) @ chords)
    return np.divide(shifted, brightness, out=np.full(v.shape, np.nan), where=is_seen)
