"""Where the rows of a table lie along the tube.

A table runs against its own coordinate, the *place*. That is z itself in an open tube, and for a
table against the distance along a loop. A loop meets a table of heights on a semicircle.
"""

from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.equilibrium import AlongTheTube, Equilibrium
from wigglewave.model.sections import Conflict

_SLACK = 0.02  # of a loop's length; a simulation's first and last rows are the centres of cells


@dataclass(frozen=True)
class Straight:
    def place(self, z: Points) -> Array:
        return np.asarray(z)

    def slope(self, z: Points) -> Points:
        """Return d(place)/dz."""
        return 1.0

    def crossings(self, places: Array) -> Array:
        """Return each z at which the tube passes one of some places."""
        return places


@dataclass(frozen=True)
class Semicircle(Straight):
    length: float

    @property
    def apex(self) -> float:
        return self.length / np.pi

    def place(self, z: Points) -> Array:
        return np.asarray(self.apex * np.sin(np.clip(z, 0, self.length) / self.apex))

    def slope(self, z: Points) -> Points:
        return np.cos(z / self.apex)

    def crossings(self, places: Array) -> Array:
        rising = self.apex * np.arcsin(np.unique(np.clip(places / self.apex, 0, 1)))
        return np.union1d(rising, self.length - rising)


def track_of(equilibrium: Equilibrium, table: AlongTheTube | None = None) -> Straight:
    """Without a table, it gives the height."""
    length = equilibrium.loop_length
    return Straight() if length is None or (table and table.distance) else Semicircle(length)


def places_of(equilibrium: Equilibrium, table: AlongTheTube, key: str) -> Array:
    """Return a table's places from z = 0. Only the atmosphere's own heights have another origin."""
    places, atmosphere = np.array(table.places), equilibrium.atmosphere
    if table.distance and (length := equilibrium.loop_length):
        if abs((span := np.ptp(places)) / length - 1) > _SLACK:
            raise Conflict(
                key,
                f"is too {'short' if span < length else 'long'}: it spans {span / 1e6:.4g} Mm of "
                f"a loop of {length / 1e6:.4g} Mm. Without equilibrium.loop_length, the loop is "
                "as long as its table",
            )
        return np.interp(places, places[[0, -1]], (0.0, length))
    if atmosphere and table.height == atmosphere.height:
        return places - (places[0] if equilibrium.base_height is None else equilibrium.base_height)
    return places
