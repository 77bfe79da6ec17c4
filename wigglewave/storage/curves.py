"""Curves against height from a file's maps, read a band of rows at a time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.interpolation import STENCIL, Interpolator, cubic_weights
from wigglewave.model.surfaces import AVERAGED_MAPS, Surfaces, curves, half_heights
from wigglewave.storage import hdf5
from wigglewave.storage.results import add_array

_BAND_CELLS = 100_000


def curves_from_maps(case: Case, maps: Mapping[str, Any]) -> dict[str, Array]:
    """`maps` holds arrays or open datasets. A surface that leaves the domain gets NaN."""
    surfaces, r, z = Surfaces.of(case), maps["r"][:], maps["z"][:]
    fits = surfaces.fit_inside(case.grid.r_max)
    first_row = cubic_weights(z, surfaces.z.ravel())[0].reshape(surfaces.z.shape)
    sampled = {name: np.full_like(surfaces.z, np.nan) for name in AVERAGED_MAPS}
    band = max(1, _BAND_CELLS // len(r))
    for start in range(0, len(z) - STENCIL + 1, band):
        rows = slice(start, start + band + STENCIL - 1)
        here = fits[:, None] & (start <= first_row) & (first_row < start + band)
        interpolate = Interpolator(z[rows], r, surfaces.z[here], surfaces.r[here])
        for name in AVERAGED_MAPS:
            sampled[name][here] = interpolate(maps[name][rows])
    return {"height": surfaces.height, **curves(surfaces, sampled)}


def append_curves(case: Case, path: Path) -> None:
    with hdf5.extending(path, room=0) as file:
        found = curves_from_maps(case, file)
        for name, values in found.items():
            add_array(file, name, values)
        file.attrs.update(half_heights(found["height"], found))
