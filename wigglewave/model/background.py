"""The background through which the wave travels: the field, the plasma and its dissipation.

    rho = rho0 * profile(psi / psi_b) * stratification(z)

Arguments broadcast against each other.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from wigglewave.model.arrays import Array, Points, Vector
from wigglewave.model.atmospheres import atmosphere_of
from wigglewave.model.atmospheres.protocol import Plasma
from wigglewave.model.case import Case, Dissipation, Equilibrium
from wigglewave.model.constants import MU0
from wigglewave.model.dissipation import CLASSICAL, causes_of, terms_of
from wigglewave.model.equilibrium import AlongTheTube
from wigglewave.model.fields import Chart, field_of
from wigglewave.model.profiles import density_profile
from wigglewave.model.splines import unbroadcast
from wigglewave.model.topology import Loop, OpenTube
from wigglewave.model.tracks import places_of, track_of
from wigglewave.model.turbulence import Turbulence


class Diffusion(NamedTuple):
    """The diffusivities of all the terms together, in m^2/s."""

    nu: Points
    eta: Points
    nu_parallel: Points  # what is added along the field lines alone
    eta_parallel: Points

    @property
    def across(self) -> Points:
        return self.nu + self.eta

    @property
    def along(self) -> Points:
        return self.across + self.nu_parallel + self.eta_parallel


class Background:
    """A tube's field, density and dissipative terms, under the paper's symbols.

    With `frozen_above`, the atmosphere stays as it is at `top` from there on.
    """

    def __init__(
        self, equilibrium: Equilibrium, dissipation: Dissipation, top: float, frozen_above: bool
    ) -> None:
        self.terms = terms_of(dissipation)
        #: The fields that diffuse, of V and B.
        self.diffusing = sorted({term.field for term in self.terms})
        self.top, self._ceiling = top, top if frozen_above else math.inf
        self.field, self.atmosphere = field_of(equilibrium), atmosphere_of(equilibrium)
        self.B0, self.rho0, self.r0 = self.field.B0, self.atmosphere.rho0, equilibrium.tube_radius
        self.V0 = self.B0 / math.sqrt(MU0 * self.rho0)
        length = dissipation.correlation_length
        self.turbulence = Turbulence(length, self.B0) if length else None
        self._profile = density_profile(equilibrium)
        self.is_loop = equilibrium.loop_length is not None
        self.topology = (Loop if self.is_loop else OpenTube)(top)
        self._equilibrium, table = equilibrium, dissipation.viscosity_table
        #: Whether a term is beyond the r-z grid, which has the classical three and a constant nu.
        self.needs_lines = bool(table) or causes_of(dissipation) != CLASSICAL
        tables = *equilibrium.tables.values(), table
        self.has_equal_legs = not any(x and x.distance for x in tables)
        #: The z of the viscosity's rows, at which its slope jumps.
        self.corners = track_of(equilibrium, table).crossings(self._places(table))

    @classmethod
    def of(cls, case: Case) -> "Background":
        return _cached(case.equilibrium, case.dissipation, case.grid.z_max, case.grid.top == "open")

    @property
    def has_thin_layers(self) -> bool:
        """Whether the atmosphere has thin layers, which meshes have to follow."""
        return len(self.atmosphere.levels) > 0

    @property
    def is_exponential(self) -> bool:
        """Whether the field and the density each fall exponentially, as in the paper's tube."""
        return not self._wants_level_rows and self.field.height_factor(0.0) is not None

    @property
    def _wants_level_rows(self) -> bool:
        return self.has_thin_layers or self.needs_lines

    @cached_property
    def levels(self) -> Array:
        """The z of every table's rows, which a mesh must not step over unseen."""
        return np.unique(np.concatenate([self.atmosphere.levels, self.field.levels, self.corners]))

    def _places(self, table: AlongTheTube | None) -> Array:
        key = "dissipation.viscosity_table"
        return places_of(self._equilibrium, table, key) if table else np.zeros(0)

    def read(self, table: AlongTheTube, column: Sequence[float], z: Points) -> Array:
        """Return a table's column at some z: linear between its rows, and level outside them."""
        place = track_of(self._equilibrium, table).place(z)
        return np.asarray(np.interp(place, self._places(table), column))

    @cached_property
    def chart(self) -> Chart:
        return self.field.chart(level_up_to=1.3 * self.top if self._wants_level_rows else 0.0)

    @property
    def has_standing_waves(self) -> bool:
        """Whether a thin layer or a second footpoint traps waves, so that lines ring."""
        return self.has_thin_layers or self.is_loop

    def describe(self) -> str:
        return f"{self.field.describe()}, {self.atmosphere.describe()}"

    def field_strength(self, r: Points, z: Points) -> Array:
        return np.hypot(*self.field.vector(r, z))

    def flux_share(self, r: Points, z: Points) -> Array:
        """Return psi / psi_b, which is under 1 inside the tube."""
        # Where psi is negative, its size keeps the density continuous.
        return np.asarray(np.abs(self.field.psi(r, z)) / self.field.psi_b)

    def density(self, r: Points, z: Points) -> Array:
        across, _ = self._profile(self.flux_share(r, z))
        return self.rho0 * across * self.stratification(z)

    def stratification(self, z: Points) -> Array:
        return np.broadcast_to(self.atmosphere.stratification(self._level(z)), np.shape(z))

    def _level(self, z: Points) -> Array:
        return np.minimum(unbroadcast(z), self._ceiling)

    def log_stratification_gradient(self, z: Points) -> Array:
        """Return d ln(rho)/dz along a line. At the ceiling it is the value just below."""
        return np.asarray(self.atmosphere.log_gradient(z) * (z <= self._ceiling))

    def plasma(self, r: Points, z: Points) -> Plasma:
        across, _ = self._profile(self.flux_share(r, z))
        temperature, *densities = self.atmosphere.plasma(self._level(z))
        return Plasma(temperature, *(across * density for density in densities))

    def diffusion(self, r: Points, z: Points, factors: Sequence[Points] = ()) -> Diffusion:
        """Return the summed diffusivities, each of the `terms` multiplied by any factor given."""
        sums: list[Points] = [0.0] * 4
        for term, factor in zip(self.terms, factors or [1.0] * len(self.terms), strict=True):
            k = term.field if term.is_isotropic else term.field + 2
            sums[k] = sums[k] + factor * term.diffusivity(self, r, z)
        return Diffusion(*sums)

    def log_density_gradient(self, r: Points, z: Points) -> Vector:
        psi = self.field.psi(r, z)
        across, slope = self._profile(np.abs(psi) / self.field.psi_b)
        per_psi = np.sign(psi) * slope / (across * self.field.psi_b)
        psi_r, psi_z = self.field.psi_gradient(r, z)
        return per_psi * psi_r, per_psi * psi_z + self.log_stratification_gradient(z)

    def impedance(self, r: Points, z: Points) -> Array:
        """Return sqrt(mu0 rho), the size of b per unit v in a travelling wave."""
        return np.sqrt(MU0 * self.density(r, z))

    def alfven_velocity(self, r: Points, z: Points) -> Vector:
        b_r, b_z = self.field.vector(r, z)
        impedance = self.impedance(r, z)
        return b_r / impedance, b_z / impedance

    def alfven_speed(self, r: Points, z: Points) -> Array:
        return np.hypot(*self.alfven_velocity(r, z))

    def maps(self, r: Array, z: Array) -> dict[str, Array]:
        """Return what `Result.background` gives."""
        foot = self.field.foot_radius(psi := self.field.psi(r, z))
        has_a_foot = np.isclose(self.field.psi(foot, 0.0), psi, 1e-3, 1e-9 * self.field.psi_b)
        found = {
            "density": self.density(r, z),
            "field_strength": self.field_strength(r, z),
            "alfven_speed": self.alfven_speed(r, z),
            "foot_radius": np.where(has_a_foot, foot, np.nan),
        }
        if (temperature := self.atmosphere.temperature(z)) is not None:
            found["temperature"] = temperature + 0 * psi
        return found

    def edge_radius(self, height: Array) -> Array:
        """Return the radius at which the tube's edge crosses each magnetic surface."""
        return self.field.surface_point(self.field.psi_b, height)[0]

    @property
    def base_height(self) -> float:
        """The lowest surface that stays above z = 0 across the tube."""
        return float(self.field.axis_height(self.r0, 0.0))


_cached = lru_cache(maxsize=8)(Background)
