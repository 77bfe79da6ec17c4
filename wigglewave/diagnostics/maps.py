"""Maps: what the time averages of the fields' products give at each point.

To add one, write a function of `Means`, mark it with @_map, and give its units in `names`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array, Vector
from wigglewave.model.case import Case
from wigglewave.model.constants import MU0
from wigglewave.model.dissipation import CLASSICAL, acting_causes
from wigglewave.model.drivers import driver_of

Maps = Mapping[str, Array]


@dataclass(frozen=True)
class Means:
    """Time averages at some points, in a solver's own units of v, b and heating.

    Where the driver ends they are integrals over time, and come with the largest v^2 and b^2.
    """

    v_squared: Array
    b_squared: Array
    v_times_b: Array
    b_times_tension: Array  # the tension's acceleration is B.grad(r b) / (mu0 rho r)
    heating: Mapping[str, Array]  # the whole under "heating", and the parts in `heating_maps`
    r: Array
    field: Vector
    v_unit: float = 1.0
    b_unit: float = 1.0
    heating_unit: float = 1.0
    peaks: Sequence[Array] = ()

    @property
    def field_strength(self) -> Array:
        return np.hypot(*self.field)


_MAPS: dict[str, Callable[[Means], Array]] = {}


def _map(function: Callable[[Means], Array]) -> Callable[[Means], Array]:
    return _MAPS.setdefault(function.__name__, function)


@_map
def v_envelope(mean: Means) -> Array:
    return np.asarray(mean.v_unit * np.sqrt(mean.peaks[0] if mean.peaks else 2 * mean.v_squared))


@_map
def b_envelope(mean: Means) -> Array:
    return np.asarray(mean.b_unit * np.sqrt(mean.peaks[1] if mean.peaks else 2 * mean.b_squared))


@_map
def flux_density(mean: Means) -> Array:
    return poynting_flux(mean.field_strength, -2 * mean.v_unit * mean.b_unit * mean.v_times_b)


@_map
def ponderomotive_acceleration(mean: Means) -> Array:
    """<v^2> d ln(r)/ds - d<(r b)^2>/ds / (2 mu0 rho r^2), along the field.

    In a transition region the second term is a slight slope over a small density. So it is taken
    from the tension as the solver itself has it, as <b tension> / B.
    """
    per_r = np.divide(1.0, mean.r, out=np.zeros(np.shape(mean.r)), where=mean.r > 0)
    centrifugal = mean.v_unit * mean.v_squared * mean.field[0] * per_r
    magnetic = mean.b_unit * mean.b_times_tension
    return np.asarray(mean.v_unit * (centrifugal - magnetic) / (mean.field_strength + 1e-300))


def poynting_flux(field_strength: Array, amplitude_product: Array) -> Array:
    """Return the mean flux along B in W/m^2, given -Re(v conj(b)) or another measure of it."""
    return field_strength * amplitude_product / (2 * MU0)


def heating_maps(case: Case) -> tuple[str, ...]:
    """Name the whole heating and its parts. The viscous part has no map: it is what they leave."""
    causes = acting_causes(case.dissipation)
    return "heating", *(f"{cause}_heating" for cause in causes if cause != "viscous")


def map_names(case: Case) -> tuple[str, ...]:
    return *_MAPS, *heating_maps(case), *driver_of(case).measure.own_maps


def product_count(case: Case) -> int:
    """Return how many products of the fields the maps are made from."""
    return 4 + len(heating_maps(case))


def maps_from(mean: Means) -> dict[str, Array]:
    heating = {name: mean.heating_unit * values for name, values in mean.heating.items()}
    found = {name: function(mean) for name, function in _MAPS.items()} | heating
    if mean.peaks:
        found["v_squared"] = mean.v_unit**2 * mean.v_squared
        found["b_squared"] = mean.b_unit**2 * mean.b_squared
    return found


def squares_of(maps: Maps) -> Vector:
    """Return the mean squares of v and b, or where the driver ends their integrals over time."""
    is_kept = "v_squared" in maps
    v, b = (maps[f"{x}_squared"] if is_kept else maps[f"{x}_envelope"] ** 2 / 2 for x in "vb")
    return v, b


def heating_by_cause(case: Case, maps: Maps) -> dict[str, Array]:
    """Split the heating. Where a file does not say how it is split, the parts are NaN."""
    total, (_, *names) = maps["heating"], heating_maps(case)
    parts = {name.removesuffix("_heating"): maps.get(name, np.nan * total) for name in names}
    if len(acting_causes(case.dissipation)) > len(parts):
        parts["viscous"] = total - sum(parts.values())
    return dict.fromkeys(CLASSICAL, 0 * total) | parts


def heating_of(part: str, case: Case, maps: Maps) -> Array:
    """Return the heating by one cause, or by "all"."""
    return maps["heating"] if part == "all" else heating_by_cause(case, maps)[part]
