"""A field whose every cross-section is made A(z) times as large, with A(0) = 1.

With s = sqrt(A), and the plain field taken at the radius r / s,

    psi = psi_0        B_z = B_z0 / A        B_r = B_r0 / s + B_z r s'/s

That keeps div B = 0. It takes a current, but an azimuthal one, which the wave does not feel.
"""

import numpy as np
import scipy

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.constants import SOLAR_RADIUS
from wigglewave.model.equilibrium import AreaTable, Equilibrium
from wigglewave.model.fields.level import LevelChart, LevelField
from wigglewave.model.fields.protocol import MagneticField
from wigglewave.model.sections import Conflict
from wigglewave.model.splines import unbroadcast
from wigglewave.model.tracks import places_of, track_of

_KEY = "equilibrium.expansion"
_STEEPEST = 1.0  # dr/dz that the widening may add to the tube's edge
_MOST_LEVELS = 200


class Widening:
    """The factor s on every radius. Past a table's end it goes on as a cone, or a cylinder."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        table = equilibrium.expansion if isinstance(equilibrium.expansion, AreaTable) else None
        self._track, self.is_spherical = track_of(equilibrium, table), table is None
        self.levels, self.span = np.zeros(0), (0.0, np.inf)
        if table:
            places = places_of(equilibrium, table, _KEY)
            self._log = scipy.interpolate.PchipInterpolator(places, np.log(table.area) / 2)
            self.levels = self._track.crossings(places[:: -(-len(places) // _MOST_LEVELS)])
            self.span = places[0], places[-1]

    def __call__(self, z: Points) -> Vector:
        """Return s, and d ln(s) / dz."""
        place = self._track.place(z := unbroadcast(z))
        if self.is_spherical:
            return 1 + place / SOLAR_RADIUS, self._track.slope(z) / (SOLAR_RADIUS + place)
        within = place.clip(*self.span)
        rate = self._log(within, 1)
        rate = np.where(place > within + 1e-9 * self.span[1], np.maximum(rate, 0.0), rate)
        cone = 1 + rate * np.maximum(place - within, 0.0)
        return np.exp(self._log(within) - self._log(0.0)) * cone, rate / cone * self._track.slope(z)

    def require_reach(self, top: float) -> None:
        highest = self._track.place(np.array([top / 2, top])).max()
        if self.span[0] > 0 or self.span[1] < highest * (1 - 1e-9):
            low, high = np.divide(self.span, 1e6)
            raise Conflict(
                _KEY,
                f"is too short: its table runs from {low:.6g} to {high:.6g} Mm, and the tube from "
                f"0 to {highest / 1e6:.6g} Mm",
            )


class WidenedField(LevelField, LevelChart):
    """A `MagneticField`, and its own `Chart`."""

    wall = np.inf  # the plain field's widens with the lines

    def __init__(self, plain: MagneticField, equilibrium: Equilibrium) -> None:
        self._plain, self._widening = plain, Widening(equilibrium)
        self.B0, self.psi_b, self.flux_per_psi = plain.B0, plain.psi_b, plain.flux_per_psi
        self.levels = self._widening.levels
        self.top = np.inf if equilibrium.loop_length else self._widening.span[1]

    @property
    def widest_foot(self) -> float:  # type: ignore[override]
        return self._plain.chart(0.0).widest_foot

    def chart(self, level_up_to: float = 0.0) -> "WidenedField":
        return self

    def describe(self) -> str:
        how = "spherically" if self._widening.is_spherical else "by a table"
        return f"{self._plain.describe()}, widened {how}"

    def require_valid_up_to(self, top: float) -> None:
        self._plain.require_valid_up_to(top)
        self._widening.require_reach(top)
        z = np.union1d(np.linspace(0, top, 1000), self.levels.clip(0, top))
        slope = np.abs(self.surface_point(self.psi_b, z)[0] * self._widening(z)[1])
        if slope.max() > _STEEPEST:
            raise Conflict(
                _KEY,
                f"widens the tube too fast: at z = {z[slope.argmax()] / 1e6:.3g} Mm it tilts the "
                f"edge by {np.degrees(np.arctan(slope.max())):.0f} degrees, and past 45 a field no "
                "longer keeps its shape. Take a thinner tube, or 'field: patch' for a funnel",
            )

    def vector(self, r: Points, z: Points) -> Vector:
        s, rate = self._widening(z)
        b_r, b_z = self._plain.vector(r / s, z)
        return b_r / s + b_z * r * rate / s**2, b_z / s**2

    def psi(self, r: Points, z: Points) -> Array:
        return self._plain.psi(r / self._widening(z)[0], z)

    def edge_psi(self, foot: float) -> float:
        return self._plain.edge_psi(foot)

    def foot_radius(self, psi: Points) -> Array:
        return self._plain.foot_radius(psi)

    def to_cylindrical(self, foot: Points, along: Points) -> Vector:
        r, z = self._plain.chart(0.0).to_cylindrical(foot, along)
        return r * self._widening(along)[0], z

    def to_field_lines(self, r: Points, z: Points) -> Vector:
        return self._plain.chart(0.0).to_field_lines(r / self._widening(z)[0], z)
