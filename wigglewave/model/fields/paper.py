"""The field of Boocock & Tsiklauri (2022), which widens for ever.

    B_r = B0 exp(-z/H) J1(r/H)      phi = -H exp(-z/H) J0(r/H)
    B_z = B0 exp(-z/H) J0(r/H)      psi =  r exp(-z/H) J1(r/H)

Its surfaces are those of constant phi, which cross the lines at right angles. The position along
a line with foot radius a is

    y = ln(q(r) / q(a)),    q(r) = r / sqrt(1 - r^2/R^2),    R = 3.83 H (the separatrix).

r grows all along a line, even after it has turned over, so y is regular everywhere. Near the
axis y = z / 2H, and both directions of the map have a closed form.
"""

from functools import cache

import numpy as np
from scipy.special import j0, j1

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.case import Equilibrium
from wigglewave.model.fields.level import LevelField
from wigglewave.model.fields.protocol import MagneticField, Outline
from wigglewave.model.fields.rising import RisingChart
from wigglewave.model.sections import Conflict

TURNOVER = 2.404825557695773  # r/H where field lines are level: the first zero of J0
SEPARATRIX = 3.831705970207512  # r/H that they near on the way down: the first zero of J1

_STEEP = 1.9  # r/H inside which lines rise steeply enough to be followed by their height
_GRAZING = 2.2  # r/H past which they all but graze a level plane
_WIDEST_APEX = 2.3  # r/H; a line further out skirts the null at the apex, and holds 0.5% more flux
_BISECTIONS = 48
_LEAST_ROOM = 1.5  # psi/psi_b out to which lines must rise steeply, for y to be the height


def _jinc(x: Points) -> Array:
    """2 J1(x) / x, which is 1 on the axis."""
    x = np.maximum(x, 1e-30)
    return np.asarray(2 * j1(x) / x)


def _below_turnover(log_u: Array) -> Array:
    return np.asarray(TURNOVER / np.sqrt(1 + np.exp(-2 * log_u)))


@cache
def _surface_table() -> Vector:
    """Solves x J1(x)/J0(x) = psi exp(height/H)/H, in variables that make it nearly linear."""
    log_u = np.linspace(-45, 12, 30_000)
    x = _below_turnover(log_u)
    return np.log(x * j1(x) / j0(x)), log_u


class PaperField(MagneticField):
    """A `MagneticField`, and its own `Chart`."""

    is_level = False

    def __init__(self, equilibrium: Equilibrium) -> None:
        assert equilibrium.magnetic_scale_height is not None
        self.H = equilibrium.magnetic_scale_height
        self.B0 = equilibrium.field_strength
        self.psi_b = self.edge_psi(equilibrium.tube_radius)
        self.flux_per_psi = self.H * self.B0
        self.wall = 0.999 * SEPARATRIX * self.H
        self.widest_foot = 2.3 * self.H

    def chart(self, level_up_to: float) -> "PaperField | RisingChart":
        widest = float(self.foot_radius(self.psi(_STEEP * self.H, level_up_to)))
        if level_up_to == 0 or self.edge_psi(widest) < _LEAST_ROOM * self.psi_b:
            return self
        return RisingChart(self, widest, np.linspace(0, level_up_to, 100))

    def describe(self) -> str:
        return f"H = {self.H / 1e6:.4g} Mm"

    def height_factor(self, z: Points) -> Array:
        return np.asarray(np.exp(-z / self.H))

    def vector(self, r: Points, z: Points) -> Vector:
        strength = self.B0 * self.height_factor(z)
        return strength * j1(r / self.H), strength * j0(r / self.H)

    def phi(self, r: Points, z: Points) -> Array:
        return -self.H * self.vector(r, z)[1] / self.B0

    def psi(self, r: Points, z: Points) -> Array:
        return np.asarray(r * j1(r / self.H) * self.height_factor(z))

    def psi_gradient(self, r: Points, z: Points) -> Vector:
        b_r, b_z = self.vector(r, z)
        scale = r / (self.H * self.B0)
        return scale * b_z, -scale * b_r

    def edge_psi(self, foot: float) -> float:
        """The paper's thin-tube value, which is a little more than psi at that foot."""
        return foot**2 / (2 * self.H)

    def foot_radius(self, psi: Points) -> Array:
        foot = np.linspace(1e-9, TURNOVER, 4096) * self.H
        # The ratio to the thin-tube radius varies slowly, so a table of it is accurate.
        thin = np.sqrt(2 * self.H * self.psi(foot, 0.0))
        wanted = np.sqrt(2 * self.H * np.abs(psi))
        return np.asarray(wanted * np.interp(wanted, thin, foot / thin))

    def radius_holding(self, psi: float, height: float) -> float:
        """A line that turns over below that height need only be held up to the top surface."""
        r, z = self.to_cylindrical(self.foot_radius(psi), np.linspace(0, height / self.H, 2000))
        through_top = (z >= height) & (r < TURNOVER * self.H)
        return float(r[through_top][0] if through_top.any() else self.surface_point(psi, height)[0])

    def axis_height(self, r: Points, z: Points) -> Array:
        rising = np.where(r < TURNOVER * self.H, j0(r / self.H), 0.0)
        with np.errstate(divide="ignore"):
            return np.asarray(z - self.H * np.log(np.maximum(rising, 0.0)))

    def surface_point(self, psi: Points, height: Points) -> Vector:
        target = np.log(psi / self.H) + height / self.H
        x = _below_turnover(np.asarray(np.interp(target, *_surface_table())))
        return self.H * x, height + self.H * np.log(j0(x))

    def surface_spacing(self, r: Array, z: Array, height: Array) -> Array:
        # Neighbouring surfaces lie (B0/B) dphi apart, and dphi = exp(-height/H) dheight.
        return np.asarray(self.B0 / np.hypot(*self.vector(r, z)) * self.height_factor(height))

    def _room(self, r: Points) -> Array:
        """1 - r^2/R^2."""
        return np.asarray(1 - (r / (SEPARATRIX * self.H)) ** 2)

    def to_cylindrical(self, foot: Points, along: Points) -> Vector:
        growth = along - 0.5 * np.log1p((foot / (SEPARATRIX * self.H)) ** 2 * np.expm1(2 * along))
        r = foot * np.exp(growth)
        return r, self.H * (2 * growth + np.log(_jinc(r / self.H) / _jinc(foot / self.H)))

    def to_field_lines(self, r: Points, z: Points) -> Vector:
        foot = self.foot_radius(self.psi(r, z))
        growth = z / (2 * self.H) - 0.5 * np.log(_jinc(r / self.H) / _jinc(foot / self.H))
        return foot, growth + 0.5 * np.log(self._room(foot) / self._room(r))

    def length_per_along(self, r: Array, field: Vector) -> Array:
        b_r, b_z = field
        return np.asarray(r * self._room(r) * np.hypot(b_r, b_z) / b_r)

    def along_gradient(self, r: Array, foot: Array, foot_gradient: Vector) -> Vector:
        per_foot = -1 / (foot * self._room(foot))
        a_r, a_z = foot_gradient
        return 1 / (r * self._room(r)) + per_foot * a_r, per_foot * a_z

    def outline(self, r_max: float, z_max: float) -> Outline:
        """The inner lines leave through the top, and the others through the side.

        Between those that cross the top steeply and the first that misses it, the end is a chord.
        """
        steep = r_max if r_max < _GRAZING * self.H else _STEEP * self.H
        radii = np.array([steep, min(r_max, TURNOVER * self.H)])
        first, last = self.foot_radius(self.psi(radii, z_max)).tolist()
        held = max(last, np.sqrt(2 * self.H * self.psi_b))  # beside the tube any end will do

        def reaching(r: float, foot: Points) -> Array:
            return np.asarray(np.log(r / foot) + 0.5 * np.log(self._room(foot) / self._room(r)))

        def end(foot: Array) -> Array:
            inner = np.minimum(foot, first)
            low, high = 0 * inner, reaching(steep, inner)
            for _ in range(_BISECTIONS):
                is_past = self.to_cylindrical(inner, middle := (low + high) / 2)[1] > z_max
                low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
            outward = np.clip((foot - first) / max(last - first, 1e-9 * last), 0, 1)
            return np.asarray(low + outward * (reaching(r_max, foot.clip(last, held)) - low))

        return Outline(end, (first, last))


class PaperLoopField(LevelField):
    """The same B_z at both ends of a loop: exp(-z/H) becomes cosh((z - L/2)/H) / cosh(L/2H)."""

    def __init__(self, equilibrium: Equilibrium, length: float) -> None:
        self._open, self._length = PaperField(equilibrium), length
        self.B0, self.psi_b, self.wall = self._open.B0, self._open.psi_b, self._open.wall
        self.flux_per_psi = self._open.flux_per_psi
        widest_psi = float(self.psi(_WIDEST_APEX * self._open.H, length / 2))
        if self.psi_b >= widest_psi:
            limit = np.sqrt(2 * self._open.H * widest_psi)
            raise Conflict(
                "equilibrium.tube_radius",
                "in a loop of this length and magnetic_scale_height, the tube's outer lines turn "
                f"back before they reach the apex; it must be under {limit / 1e6:.3g} Mm",
            )
        heights = np.linspace(0, length / 2, 200)
        self._chart = RisingChart(self, float(self.foot_radius(widest_psi)), heights, length)

    def chart(self, level_up_to: float = 0.0) -> RisingChart:
        return self._chart

    def describe(self) -> str:
        return self._open.describe()

    def _from_each_end(self, z: Points) -> Vector:
        near, far = self._open.height_factor(z), self._open.height_factor(self._length - z)
        both = 1 + self._open.height_factor(self._length)
        return near / both, far / both

    def vector(self, r: Points, z: Points) -> Vector:
        (b_r, b_z), (near, far) = self._open.vector(r, 0.0), self._from_each_end(z)
        return b_r * (near - far), b_z * (near + far)

    def psi(self, r: Points, z: Points) -> Array:
        return np.asarray(self._open.psi(r, 0.0) * np.add(*self._from_each_end(z)))

    def edge_psi(self, foot: float) -> float:
        return self._open.edge_psi(foot)

    def foot_radius(self, psi: Points) -> Array:
        return self._open.foot_radius(psi)


def paper_field(equilibrium: Equilibrium) -> PaperField | PaperLoopField:
    length = equilibrium.loop_length
    return PaperField(equilibrium) if length is None else PaperLoopField(equilibrium, length)
