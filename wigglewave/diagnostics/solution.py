"""What a diagnostic may ask of a solution. Runs and the analytic models both provide it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from wigglewave.diagnostics.corona import hot_part
from wigglewave.diagnostics.maps import Maps, heating_of, squares_of
from wigglewave.diagnostics.observer import Planes
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.case import Case


class Solution(ABC):
    """A subclass needs only `maps_at`. It overrides the integrals that it can sum more exactly."""

    case: Case
    surfaces: Surfaces  # with points close enough together for this solution's finest structure
    has_echo = True  # false of WKB, which knows of no downward wave for the base to send up again

    @abstractmethod
    def maps_at(self, r: Array, z: Array) -> Maps:
        """Return the averaged maps at some points. They are zero where the wave does not go."""

    @cached_property
    def on_surfaces(self) -> Maps:
        """The same at the surfaces' points, and NaN on a surface that leaves the domain."""
        return self.maps_at(*self.surfaces.points)

    def finite_on_surfaces(self) -> Maps:
        """The same for finding peaks, with any singular point left out."""
        return self.on_surfaces

    def heat_below(self, part: str) -> Array:
        """Return the power deposited in the tube below each surface, by one cause or by "all"."""
        heating = heating_of(part, self.case, self.on_surfaces)
        return self.surfaces.accumulate(self.surfaces.per_height(heating))

    def coronal_heat(self) -> float:
        """Return the power deposited where the tube is hot. Its temperature must be known."""
        return hot_part(self.surfaces.tube, self.surfaces.height, self.heat_below("all"))

    @cached_property
    def diffusive_flux(self) -> Vector:
        return diffusive_flux(self.case, self.surfaces, self.on_surfaces)

    def on_planes(self) -> tuple[Planes, Maps]:
        """Return the level planes at the surfaces' heights, and the maps at their points."""
        planes = Planes(self.surfaces.tube, self.case.grid.r_max, self.surfaces.height)
        return planes, self.maps_at(*planes.points)

    def power_diffused(self) -> Array:
        """Return the power that diffusion carries through each surface."""
        return self.surfaces.power_through(self.diffusive_flux)

    def power_sideways(self) -> Array:
        """Return the power that diffusion has carried out of the tube below each surface."""
        return self.surfaces.power_outward(self.diffusive_flux)

    def powers(self) -> Mapping[str, float]:
        """Return, in watts, those of "incident" and `shares.FATES` that it sums on its own mesh."""
        return {}


def diffusive_flux(case: Case, surfaces: Surfaces, maps: Maps) -> Vector:
    """Return the mean energy flux that the dissipative terms carry, in W/m^2.

    Each is the gradient of a mean square, so the maps are enough to give them.
    """
    (r, z), tube = surfaces.points, surfaces.tube
    factor = r**2 if case.dissipation.viscous_term == "stress" else 1.0
    v_squared, b_squared = squares_of(maps)
    shear = np.array(surfaces.gradient(v_squared / factor)) * factor / 2
    current = np.array(surfaces.gradient(r**2 * b_squared)) / r**2 / 2
    unit = np.array(tube.field.vector(r, z)) / surfaces.field_strength
    parts = (term.flux(tube, r, z, (shear, current)[term.field], unit) for term in tube.terms)
    flux_r, flux_z = sum(parts, 0 * shear)
    return flux_r, flux_z
