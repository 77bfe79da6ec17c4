"""The simplest observation, which every result has: from the side, with a perfect instrument.

The emission is optically thin and goes as rho^2. Only the tube emits, as if the background had
been subtracted, and only as far out as r_max. The line of sight is level, and passes the axis at
a distance x, so that it sees v x / r of the twisting motion:

    Doppler velocity      D(x, z) = int rho^2 v (x/r) dy / int rho^2 dy
    nonthermal velocity   xi(z)^2 = 2 <(v x/r)^2> = int rho^2 |v|^2 r dr / (2 int rho^2 r dr)

|v| is the envelope, and the mean <> is over time and the plane z, weighted by the emission. xi is
the 1/e half-width of a Gaussian line, exp(-u^2 / xi^2), with the variance of the true profile.
"""

import numpy as np

from wigglewave.diagnostics.sight_lines import half_chords, ring_emission, visible_radius
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.background import Background
from wigglewave.model.quadrature import gauss_points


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
    chords, emission = np.diff(half_chords(faces, r)).T, ring_emission(tube, faces, r, z, 2)
    rotation = np.divide(v, r, out=np.zeros(v.shape), where=r > 0)
    brightness = emission @ chords
    is_seen = (r < visible_radius(tube, r[-1], z)[:, None]) & (brightness > 0)
    shifted = r * ((emission * rotation) @ chords)
    return np.divide(shifted, brightness, out=np.full(v.shape, np.nan), where=is_seen)
