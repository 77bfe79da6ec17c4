"""The potential field above a given B_z(r), inside a wall where neighbouring tubes press back.

    B_z = B_c + sum a_n J0(k_n r) exp(-k_n z)      B_r = sum a_n J1(k_n r) exp(-k_n z)

with J1(k_n wall) = 0. B_c is the mean of B_z, to which the field tends with height. The series is
summed once on a graded mesh and then read from quintic splines, which is far quicker.
psi is the magnetic flux over 2 pi.

A loop of length L has that B_z at both ends. Its field is the sum of two such series, one rising
from each end, whose terms are a_n / (1 + exp(-k_n L)). In B_z they add up to
a_n cosh(k_n (z - L/2)) / cosh(k_n L/2).
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
import scipy
from scipy.special import j0, j1, jn_zeros

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.equilibrium import Equilibrium
from wigglewave.model.fields.level import LevelField
from wigglewave.model.fields.rising import RisingChart
from wigglewave.model.quadrature import running_trapezoid
from wigglewave.model.sections import Conflict
from wigglewave.model.splines import EvenSplines, unbroadcast

_B_Z, _B_R, _PSI = range(3)
_DECAYS = 25  # of the slowest term, above which the field is uniform to rounding
_HEIGHTS, _OVERHANG = 160, 24
_LEAST_NET_FLUX = 1e-3  # of the unsigned flux
_TOLERABLE_FLUX_MISFIT = 0.01  # of the tube's magnetic flux
_TERMS_AT_A_TIME = 200  # bounds the memory for the Bessel functions
_OUTERMOST_LINE = 0.995  # of the open flux; lines past it skirt a null or a wall


class WalledField(LevelField):
    """A `MagneticField` from `base_field`, which gives B_z against r at z = 0."""

    def __init__(
        self, base_field: Callable[[Array], Array], wall: float, terms: int,
        equilibrium: Equilibrium, description: str,
    ) -> None:  # fmt: skip
        self.wall, self.flux_per_psi, self._description = wall, 1.0, description
        tube_radius, self._length = equilibrium.tube_radius, equilibrium.loop_length
        self._base_field, self._tube_radius = base_field, tube_radius
        mean, k, amplitudes = expand(base_field, wall, terms)
        if self._length:
            mean, amplitudes = mean / 2, amplitudes / (1 + np.exp(-k * self._length))
        # Heights are even in ln(1 + z / finest). The mesh overhangs, to keep its ends' errors out.
        self._finest, self._dr = 4 / k[-1], wall / (10 * terms)
        self._dlog = np.log1p(_DECAYS / (k[0] * self._finest)) / _HEIGHTS
        z = self._finest * np.expm1(self._dlog * np.arange(-_OVERHANG, _HEIGHTS + _OVERHANG + 1))
        self._heights = z[_OVERHANG:-_OVERHANG]
        r = self._dr * np.arange(-_OVERHANG, 10 * terms + _OVERHANG + 1)
        # All three are smooth and do not vanish on the axis: B_z, B_r / r and psi / r^2.
        sums = np.array([mean, 0.0, mean / 2])[:, None, None]
        for some in _batches(terms):
            x = np.maximum(np.abs(np.outer(r, k[some])), 1e-30)
            jinc, decay = j1(x) / x, amplitudes[some, None] * np.exp(-np.outer(k[some], z))
            sums = sums + np.array([j0(x), k[some] * jinc, jinc]) @ decay
        self._splines = EvenSplines(sums.swapaxes(1, 2))
        self.B0 = float(self.vector(0.0, 0.0)[1])
        self.widest_foot = self._last_open_foot(tube_radius)
        self.psi_b = self.edge_psi(tube_radius)
        feet = np.linspace(0, self.widest_foot, max(1000, int(self.widest_foot / self._dr)))
        self._foot_of_root_psi = scipy.interpolate.CubicSpline(np.sqrt(self.psi(feet, 0.0)), feet)

    def _last_open_foot(self, tube_radius: float) -> float:
        """A line comes back down if psi returns to its value anywhere further out on the base."""
        r = np.linspace(0, self.wall, 4001)[1:]
        psi = self.psi(r, 0.0)
        least_further_out = np.minimum.accumulate(psi[::-1])[::-1]
        is_open = (psi <= least_further_out) & (self.vector(r, 0.0)[1] > 1e-6 * abs(self.B0))
        crowded = psi > _OUTERMOST_LINE * psi[-1]
        first = int(np.argmax(~is_open | crowded))
        limit = r[max(first - 1, 0)]
        if not crowded[first]:
            # Stay clear of the last open line, which runs into a null.
            limit = r[np.argmax(psi >= _OUTERMOST_LINE * psi[max(first - 1, 0)])]
        if tube_radius < limit:
            return float(limit)
        if psi[: np.searchsorted(r, tube_radius) + 1].max() <= 1.0001 * psi[-1] and crowded[first]:
            cause = "the tube would hold all of the flux inside the wall"
        else:
            cause = "field lines from the tube come back down to z = 0, "
            cause += "where B_z has the other sign"
        advice = f"; it must be under {limit / 1e6:.3g} Mm" if first else ""
        raise Conflict("equilibrium.tube_radius", f"with this field, {cause}{advice}")

    @cached_property
    def _chart(self) -> RisingChart:
        if not self._length:
            return RisingChart(self, self.widest_foot, self._heights)
        top = min(self._length / 2, self._heights[-1])
        even = np.linspace(0, np.log1p(top / self._finest), _HEIGHTS + 1)
        return RisingChart(self, self.widest_foot, self._finest * np.expm1(even), self._length)

    def chart(self, level_up_to: float = 0.0) -> RisingChart:
        return self._chart

    def describe(self) -> str:
        return self._description

    def require_valid_up_to(self, top: float) -> None:
        r = np.linspace(0, self._tube_radius, 2001)
        given = running_trapezoid(r * self._base_field(r), r)[1:]
        misfit = np.abs(given * np.sign(given[-1]) - self.psi(r[1:], 0.0)).max() / abs(given[-1])
        if misfit > _TOLERABLE_FLUX_MISFIT:
            raise Conflict(
                "equilibrium.field_table",
                f"has structure too fine for a wall at {self.wall / 1e6:.4g} Mm: its series gives "
                f"{1e4 * self.B0:.4g} G on the axis for {1e4 * abs(self._base_field(r)[0]):.4g} G, "
                f"and misplaces {misfit:.0%} of the tube's magnetic flux. End the table at a "
                "smaller radius",
            )

    def _read(self, r: Points, z: Points, *parts: int) -> list[Array]:
        """Past the wall, which no wave reaches, everything stays as it is at the wall."""
        shape, z = np.broadcast(r, z).shape, unbroadcast(z)
        column = _OVERHANG + np.clip(r, 0, self.wall) / self._dr

        def rising(height: Array) -> list[Array]:
            row = np.log1p(np.clip(height, 0, self._heights[-1]) / self._finest) / self._dlog
            found = self._splines(_OVERHANG + row, column, *parts)
            return [np.broadcast_to(x, shape) for x in found]

        if not self._length:
            return rising(z)
        both = zip(parts, rising(z), rising(self._length - z), strict=True)
        return [near - far if part == _B_R else near + far for part, near, far in both]

    def vector(self, r: Points, z: Points) -> Vector:
        per_radius, b_z = self._read(r, z, _B_R, _B_Z)
        return np.minimum(r, self.wall) * per_radius, b_z

    def psi(self, r: Points, z: Points) -> Array:
        return np.asarray(np.minimum(r, self.wall) ** 2 * self._read(r, z, _PSI)[0])

    def edge_psi(self, foot: float) -> float:
        return float(self.psi(foot if foot <= self.widest_foot else self.wall, 0.0))

    def foot_radius(self, psi: Points) -> Array:
        root_psi = np.minimum(np.sqrt(np.abs(psi)), self._foot_of_root_psi.x[-1])
        return np.asarray(self._foot_of_root_psi(root_psi))


def _batches(terms: int) -> list[slice]:
    return [slice(first, first + _TERMS_AT_A_TIME) for first in range(0, terms, _TERMS_AT_A_TIME)]


@lru_cache(maxsize=2)  # a table tries out a series before it makes a field of it
def expand(
    base_field: Callable[[Array], Array], wall: float, terms: int
) -> tuple[float, Array, Array]:
    """Return B_c, the k_n and the a_n, with the signs that make the net flux point upward."""
    k = jn_zeros(1, terms) / wall
    nodes, weights = np.polynomial.legendre.leggauss(8)
    panels = 4 * len(k)
    r = (wall / panels * (np.arange(panels)[:, None] + (nodes + 1) / 2)).ravel()
    weighted = base_field(r) * r * np.tile(weights, panels) / (panels * wall)
    mean = float(weighted.sum())
    if abs(mean) <= _LEAST_NET_FLUX * np.abs(weighted).sum():
        raise Conflict(
            "equilibrium.field_table",
            "has no net flux, so no field line reaches the corona: end the table before the "
            "opposite polarity cancels it",
        )
    overlaps = np.concatenate([weighted @ j0(np.outer(r, k[some])) for some in _batches(terms)])
    return abs(mean), k, np.sign(mean) * overlaps / j0(k * wall) ** 2
