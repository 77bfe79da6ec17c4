"""A solution that is known by its maps on r-z nodes, read a band of rows at a time."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from wigglewave.diagnostics.corona import hot_heating, transition_regions
from wigglewave.diagnostics.interpolation import STENCIL, Interpolator, cubic_weights
from wigglewave.diagnostics.maps import Maps, heating_by_cause, heating_maps, map_names
from wigglewave.diagnostics.solution import Solution
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.dissipation import causes_of

_BAND_CELLS = 100_000
#: The weights of the first rows in Gregory's rule, which is of fourth order.
_END_WEIGHTS = np.array([3 / 8, 7 / 6, 23 / 24])


class GriddedSolution(Solution):
    """A `Solution` from arrays, or open datasets, under their names in a result."""

    def __init__(self, case: Case, tube: Background, arrays: Mapping[str, Any]) -> None:
        self.case, self.surfaces = case, Surfaces.of(tube)
        self._r, self._z = arrays["r"][:], arrays["z"][:]
        self._maps = {name: arrays[name] for name in map_names(case) if name in arrays}
        self._band = max(1, _BAND_CELLS // len(self._r))

    def maps_at(self, r: Array, z: Array) -> Maps:
        first_row = cubic_weights(self._z, z.ravel())[0].reshape(z.shape)
        sampled = {name: np.zeros_like(z) for name in self._maps}
        for start in range(0, len(self._z) - STENCIL + 1, self._band):
            rows = slice(start, start + self._band + STENCIL - 1)
            here = (r <= self._r[-1]) & (start <= first_row) & (first_row < start + self._band)
            if here.any():
                interpolate = Interpolator(self._z[rows], self._r, z[here], r[here])
                for name, values in sampled.items():
                    values[here] = interpolate(self._maps[name][rows])
        return sampled

    @cached_property
    def on_surfaces(self) -> Maps:
        fits = self.surfaces.tube.edge_radius(self.surfaces.height) <= self.case.grid.r_max
        sampled = self.maps_at(*self.surfaces.points)
        return {name: np.where(fits[:, None], x, np.nan) for name, x in sampled.items()}

    def coronal_heat(self) -> float:
        case, tube = self.case, self.surfaces.tube
        if not len(transition_regions(tube)):
            return super().coronal_heat()
        maps = {name: x[:] for name, x in self._maps.items() if name in heating_maps(case)}
        hot = {"r": self._r, "z": self._z, "heating": hot_heating(case, tube, self._z, maps)}
        return float(GriddedSolution(case, tube, hot).heat_below("all")[-1])

    def powers(self) -> dict[str, float]:
        """Return the heat by cause, summed over every cell's part below the top surface."""
        r, z, case = self._r, self._z, self.case
        faces = np.concatenate([z[:1], (z[1:] + z[:-1]) / 2, z[-1:]])
        ceiling = case.grid.z_max - self.surfaces.tube.field.axis_height(r, 0.0)
        rings = 2 * np.pi * r * np.gradient(r)
        rings[-1] /= 2
        ends = np.append(_END_WEIGHTS * (2, 1, 1), np.ones(len(z) - len(_END_WEIGHTS)))
        heat = dict.fromkeys(causes_of(case.dissipation), 0.0)
        for start in range(0, len(z), self._band):
            rows = slice(start, start + self._band)
            low, high = faces[:-1][rows, None], faces[1:][rows, None]
            volume = (np.clip(ceiling, low, high) - low) * ends[rows, None] * rings
            maps = {name: x[rows] for name, x in self._maps.items() if name in heating_maps(case)}
            for cause, part in heating_by_cause(case, maps).items():
                heat[cause] += float(np.sum(volume * part))
        return heat
