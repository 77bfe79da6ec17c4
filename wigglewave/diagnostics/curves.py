"""Curves against height, each an integral over the surfaces that cross the tube.

To add one, write a function of `Curves`, mark it with @_curve, and give its units in `names`.
Below any surface the tube's power balances:

    fall in (flux_poynting + flux_diffusive) = heat_deposited + power_sideways
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial

import numpy as np

from wigglewave.diagnostics.maps import Maps, heating_by_cause, poynting_flux
from wigglewave.diagnostics.observer import Planes
from wigglewave.diagnostics.solution import Solution
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.case import Case
from wigglewave.model.transport import CAUSES, diffusivities
from wigglewave.model.tube import MU0


class Curves(Mapping[str, Array]):
    """A solution's curves by name. Each is computed when it is first asked for."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.case, self.surfaces = solution, solution.case, solution.surfaces
        self._known: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._known:
            self._known[name] = _CURVES[name](self)
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_CURVES)

    def __len__(self) -> int:
        return len(_CURVES)

    @property
    def maps(self) -> Maps:
        return self.solution.on_surfaces

    @cached_property
    def diffusive_flux(self) -> Vector:
        return diffusive_flux(self.case, self.surfaces, self.maps)


_CURVES: dict[str, Callable[[Curves], Array]] = {}


def _curve(function: Callable[[Curves], Array]) -> Callable[[Curves], Array]:
    return _CURVES.setdefault(function.__name__, function)


@_curve
def height(on: Curves) -> Array:
    return on.surfaces.height


@_curve
def flux_poynting(on: Curves) -> Array:
    return on.surfaces.integrate(on.maps["flux_density"])


@_curve
def flux_envelope(on: Curves) -> Array:
    product = on.maps["v_envelope"] * on.maps["b_envelope"]
    return on.surfaces.integrate(poynting_flux(on.surfaces.field_strength, product))


@_curve
def flux_diffusive(on: Curves) -> Array:
    return on.surfaces.power_through(on.diffusive_flux)


@_curve
def power_sideways(on: Curves) -> Array:
    return on.surfaces.power_outward(on.diffusive_flux)


@_curve
def mean_flux(on: Curves) -> Array:
    return np.asarray(on["flux_poynting"] / on.surfaces.area.sum(axis=1))


@_curve
def heating_per_height(on: Curves) -> Array:
    return on.surfaces.per_height(on.maps["heating"])


@_curve
def heat_deposited(on: Curves) -> Array:
    return on.surfaces.accumulate(on["heating_per_height"])


def _heat_of(cause: str, on: Curves) -> Array:
    return on.surfaces.accumulate(on.surfaces.per_height(heating_by_cause(on.case, on.maps)[cause]))


_CURVES.update({f"{cause}_heat": partial(_heat_of, cause) for cause in CAUSES})


@_curve
def v_rms(on: Curves) -> Array:
    squares = on.surfaces.integrate(on.maps["v_envelope"] ** 2 / 2)
    return np.asarray(np.sqrt(squares / on.surfaces.area.sum(axis=1)))


@_curve
def nonlinearity(on: Curves) -> Array:
    as_field = on.maps["v_envelope"] * on.surfaces.tube.impedance(*on.surfaces.points)
    ratio = np.maximum(as_field, on.maps["b_envelope"]) / on.surfaces.field_strength
    return np.asarray(ratio.max(axis=1))


@_curve
def nonthermal_velocity(on: Curves) -> Array:
    planes = Planes(on.case, on["height"])
    return planes.nonthermal_velocity(on.solution.maps_at(*planes.points)["v_envelope"])


def diffusive_flux(case: Case, surfaces: Surfaces, maps: Maps) -> Vector:
    """Return the mean energy flux that viscous stress and resistivity carry, in W/m^2.

    Both are gradients of a mean square, so the envelopes are enough to give them.
    """
    (r, z), tube = surfaces.points, surfaces.tube
    nu, eta, eta_a = diffusivities(case, r, z).values()
    lever = r**2 if case.dissipation.viscous_term == "stress" else 1.0
    shear = np.array(surfaces.gradient(maps["v_envelope"] ** 2 / lever)) * lever
    current = np.array(surfaces.gradient((r * maps["b_envelope"]) ** 2)) / r**2
    along = np.array(tube.field.vector(r, z)) / surfaces.field_strength
    resistive = eta * current + eta_a * along * (along * current).sum(axis=0)
    flux_r, flux_z = -(nu * tube.density(r, z) * shear + resistive / MU0) / 4
    return flux_r, flux_z
