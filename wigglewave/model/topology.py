"""Whether a tube is open or closed, and what follows from that along its length."""

from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array, Vector


@dataclass(frozen=True)
class OpenTube:
    """It rises from one footpoint, and the wave leaves through its top."""

    length: float

    legs, coordinate = 1, "height"
    beyond_wkb = ""

    @property
    def summit(self) -> float:
        """The z at which it is highest above the Sun."""
        return self.length / self.legs

    def beside_each_foot(self, distances: Array) -> Array:
        """Return the z at some distances from any footpoint."""
        return distances

    def from_a_foot(self, z: Array) -> Array:
        """Return the distance to the nearest footpoint."""
        return z

    def path_of_a_front(self, delay: Array, z: Array) -> Vector:
        """Return the times and places of a front, given those of its first passage."""
        return delay, z


class Loop(OpenTube):
    """It comes down to a second footpoint, from which the wave returns."""

    legs, coordinate = 2, "distance along the loop"
    beyond_wkb = "follows a wave that never comes back, so it knows nothing of a loop's resonances"

    def beside_each_foot(self, distances: Array) -> Array:
        return np.append(distances, self.length - distances)

    def from_a_foot(self, z: Array) -> Array:
        return np.asarray(np.minimum(z, self.length - z))

    def path_of_a_front(self, delay: Array, z: Array) -> Vector:
        return np.append(delay, 2 * delay[-1] - delay[::-1]), np.append(z, z[::-1])
