"""Curves against height, and the shares, from a file's maps, read a band of rows at a time."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave.diagnostics.curves import averaged_maps, curves, half_heights, heating_by_cause
from wigglewave.diagnostics.interpolation import STENCIL, Interpolator, cubic_weights
from wigglewave.diagnostics.observer import Planes
from wigglewave.diagnostics.shares import shares
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.transport import CAUSES
from wigglewave.model.tube import Tube
from wigglewave.storage import hdf5
from wigglewave.storage.results import add_array

_BAND_CELLS = 100_000
#: The weights of the first rows in Gregory's rule, which is of fourth order.
_END_WEIGHTS = np.array([3 / 8, 7 / 6, 23 / 24])

#: Arrays, or open datasets, under their names.
Stored = Mapping[str, Any]


def _sample(case: Case, maps: Stored, at_r: Array, at_z: Array) -> dict[str, Array]:
    """Return the averaged maps at some points. Outside the domain they are zero."""
    r, z = maps["r"][:], maps["z"][:]
    first_row = cubic_weights(z, at_z.ravel())[0].reshape(at_z.shape)
    sampled = {name: np.zeros_like(at_z) for name in averaged_maps(case) if name in maps}
    band = max(1, _BAND_CELLS // len(r))
    for start in range(0, len(z) - STENCIL + 1, band):
        rows = slice(start, start + band + STENCIL - 1)
        here = (at_r <= r[-1]) & (start <= first_row) & (first_row < start + band)
        if here.any():
            interpolate = Interpolator(z[rows], r, at_z[here], at_r[here])
            for name, values in sampled.items():
                values[here] = interpolate(maps[name][rows])
    return sampled


def curves_from_maps(case: Case, maps: Stored) -> dict[str, Array]:
    """A surface that leaves the domain gets NaN."""
    surfaces = Surfaces.of(case)
    fits = surfaces.fit_inside(case.grid.r_max)[:, None]
    sampled = _sample(case, maps, *surfaces.points)
    found = curves(case, surfaces, {n: np.where(fits, x, np.nan) for n, x in sampled.items()})
    return found | widths_from_maps(case, maps, surfaces.height)


def widths_from_maps(case: Case, maps: Stored, height: Array) -> dict[str, Array]:
    """Return the curve that an observer measures, which needs only the envelope of v."""
    needed = {name: maps[name] for name in ("r", "z", "v_envelope")}
    planes = Planes(case, height)
    envelope = _sample(case, needed, *planes.points)["v_envelope"]
    return {"nonthermal_velocity": planes.nonthermal_velocity(envelope)}


def _heat_under_top(case: Case, maps: Stored) -> dict[str, float]:
    """Return the power by cause, summed over every cell's part below the top surface."""
    r, z, field = maps["r"][:], maps["z"][:], Tube.of(case).field
    faces = np.concatenate([z[:1], (z[1:] + z[:-1]) / 2, z[-1:]])
    ceiling = case.grid.z_max - field.axis_height(r, 0.0)
    rings = 2 * np.pi * r * np.gradient(r)
    rings[-1] /= 2
    ends = np.append(_END_WEIGHTS * (2, 1, 1), np.ones(len(z) - len(_END_WEIGHTS)))
    heat, band = dict.fromkeys(CAUSES, 0.0), max(1, _BAND_CELLS // len(r))
    names = [name for name in averaged_maps(case) if name.endswith("heating") and name in maps]
    for start in range(0, len(z), band):
        rows = slice(start, start + band)
        low, high = faces[:-1][rows, None], faces[1:][rows, None]
        volume = (np.clip(ceiling, low, high) - low) * ends[rows, None] * rings
        for cause, part in heating_by_cause(case, {n: maps[n][rows] for n in names}).items():
            heat[cause] += float(np.sum(volume * part))
    return heat


def measures_from_maps(case: Case, maps: Stored, curves: Stored) -> dict[str, float]:
    """Return the root attributes that go with the curves."""
    is_driven = case.driver.boundary == "incoming"
    found = shares(case, partial(_sample, case, maps), _heat_under_top(case, maps), is_driven)
    if not np.isfinite(curves["flux_poynting"][-1]):
        found["transmitted_share"] = np.nan
    return found | half_heights(curves["height"], curves)


def append_curves(case: Case, path: Path) -> None:
    with hdf5.extending(path, room=0) as file:
        found = curves_from_maps(case, file)
        for name, values in found.items():
            add_array(file, name, values)
        file.attrs.update(measures_from_maps(case, file, found))
