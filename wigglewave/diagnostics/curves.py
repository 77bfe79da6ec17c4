"""Curves against height, each an integral over the surfaces that cross the tube.

To add one, write a function of `Curves`, mark it with @_curve, and give its units in `names`.
Below any surface the tube's power balances:

    fall in (flux_poynting + flux_diffusive) = heat_deposited + power_sideways
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from wigglewave.diagnostics.maps import Maps, poynting_flux
from wigglewave.diagnostics.observer import Planes
from wigglewave.diagnostics.solution import Solution
from wigglewave.model.arrays import Array
from wigglewave.model.transport import CAUSES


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
def flux_upward(on: Curves) -> Array:
    return on["flux_poynting"] + on["flux_downward"]


@_curve
def flux_downward(on: Curves) -> Array:
    """The two waves have the amplitudes (v -+ b / Z) / 2, with Z = sqrt(mu0 rho)."""
    impedance, net = on.surfaces.tube.impedance(*on.surfaces.points), on.maps["flux_density"]
    squares = impedance * on.maps["v_envelope"] ** 2 + on.maps["b_envelope"] ** 2 / impedance
    both = poynting_flux(on.surfaces.field_strength, squares / 2)
    return on.surfaces.integrate(np.maximum(both, np.abs(net)) - net) / 2


@_curve
def flux_envelope(on: Curves) -> Array:
    product = on.maps["v_envelope"] * on.maps["b_envelope"]
    return on.surfaces.integrate(poynting_flux(on.surfaces.field_strength, product))


@_curve
def flux_diffusive(on: Curves) -> Array:
    return on.surfaces.power_through(on.solution.diffusive_flux)


@_curve
def power_sideways(on: Curves) -> Array:
    return on.solution.power_sideways()


@_curve
def mean_flux(on: Curves) -> Array:
    return np.asarray(on["flux_poynting"] / on.surfaces.area.sum(axis=1))


@_curve
def heating_per_height(on: Curves) -> Array:
    return on.surfaces.per_height(on.maps["heating"])


@_curve
def heat_deposited(on: Curves) -> Array:
    return on.solution.heat_below("all")


def _heat_of(cause: str, on: Curves) -> Array:
    return on.solution.heat_below(cause)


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
