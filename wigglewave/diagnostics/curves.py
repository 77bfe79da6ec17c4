"""Curves against height, each an integral over the surfaces that cross the tube.

To add one, write a function of `Curves`, mark it with @_curve, and give its units in `names`.
Below any surface the tube's power balances:

    fall in (flux_poynting + flux_diffusive) = heat_deposited + power_sideways
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial

import numpy as np

from wigglewave.diagnostics.energy import ENERGY_CURVES, energy_curves
from wigglewave.diagnostics.maps import Maps, poynting_flux, squares_of
from wigglewave.diagnostics.solution import Solution
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.dissipation import CAUSES, causes_of
from wigglewave.model.drivers import driver_of


class Curves(Mapping[str, Array]):
    """A solution's curves by name. Each is computed when it is first asked for."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.case, self.surfaces = solution, solution.case, solution.surfaces
        self._names = curve_names(self.case)
        self._known: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._known:
            self._known[name] = _CURVES[name](self)
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    @property
    def maps(self) -> Maps:
        return self.solution.on_surfaces

    @cached_property
    def energy(self) -> Maps:
        return energy_curves(
            self.case, self.surfaces.tube, self["height"], self["heating_per_height"]
        )


_CURVES: dict[str, Callable[[Curves], Array]] = {}


def curve_names(case: Case, has_peaks: bool = True) -> list[str]:
    lacking = dict.fromkeys(driver_of(case).measure.meaningless, True)
    lacking["nonlinearity"] = not has_peaks
    lacking["radiative_loss"] = not getattr(case.equilibrium.atmosphere, "temperature", None)
    lacking |= {f"{cause}_heat": cause not in causes_of(case.dissipation) for cause in CAUSES}
    return [name for name in _CURVES if not lacking.get(name)]


def _mean_v_squared(case: Case, maps: Maps) -> Array:
    return np.asarray(driver_of(case).mean_of(squares_of(maps)[0]))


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
    v_squared, b_squared = squares_of(on.maps)
    both = poynting_flux(on.surfaces.field_strength, impedance * v_squared + b_squared / impedance)
    return on.surfaces.integrate(np.maximum(both, np.abs(net)) - net) / 2


@_curve
def flux_envelope(on: Curves) -> Array:
    product = on.maps["v_envelope"] * on.maps["b_envelope"]
    return on.surfaces.integrate(poynting_flux(on.surfaces.field_strength, product))


@_curve
def flux_diffusive(on: Curves) -> Array:
    return on.solution.power_diffused()


@_curve
def power_sideways(on: Curves) -> Array:
    return on.solution.power_sideways()


@_curve
def mean_flux(on: Curves) -> Array:
    return np.asarray(on["flux_poynting"] / on.surfaces.cross_section)


@_curve
def heating_per_height(on: Curves) -> Array:
    return on.surfaces.per_height(on.maps["heating"])


@_curve
def heat_deposited(on: Curves) -> Array:
    return on.solution.heat_below("all")


def _heat_of(cause: str, on: Curves) -> Array:
    return on.solution.heat_below(cause)


_CURVES.update({f"{cause}_heat": partial(_heat_of, cause) for cause in CAUSES})


def _of_energy(name: str, on: Curves) -> Array:
    return on.energy[name]


_CURVES.update({name: partial(_of_energy, name) for name in ENERGY_CURVES})


@_curve
def v_rms(on: Curves) -> Array:
    squares = on.surfaces.integrate(_mean_v_squared(on.case, on.maps))
    return np.asarray(np.sqrt(squares / on.surfaces.area.sum(axis=1)))


@_curve
def nonlinearity(on: Curves) -> Array:
    maps, surfaces = on.solution.finite_on_surfaces(), on.surfaces
    as_fields = maps["v_envelope"] * surfaces.tube.impedance(*surfaces.points), maps["b_envelope"]
    v, b = (surfaces.largest(x / surfaces.field_strength) for x in as_fields)
    return np.asarray(np.maximum(v, b))


@_curve
def nonthermal_velocity(on: Curves) -> Array:
    planes, maps = on.solution.on_planes()
    return planes.nonthermal_velocity(_mean_v_squared(on.case, maps))
