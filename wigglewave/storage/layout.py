"""The arrays of a result's file, checked, since it may have been through xarray and NetCDF."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wigglewave.diagnostics.names import AXES, DATASETS, TRACE_AXES, TRACES
from wigglewave.diagnostics.surfaces import HEIGHTS
from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.storage import hdf5

# NetCDF stores a dimension that has no coordinates as a dataset of zeros, under this label.
_BARE_DIMENSION = b"This is a netCDF dimension but not a netCDF variable"


@dataclass(frozen=True)
class _SnapshotMap:
    """A [time, z, r] dataset of one time, indexed by row like any other map."""

    dataset: hdf5.Dataset
    ndim = 2

    def __getitem__(self, rows: slice) -> Array:
        return self.dataset[0, rows]


def arrays_in(file: hdf5.File) -> dict[str, Any]:
    """Give the file's arrays unread, with every map as [z, r] whatever the file's kind."""
    _require_one_time(file)
    arrays = {}
    for name in file:
        item = file[name]  # opened by name, because `items` passes over a damaged one in silence
        is_array = hasattr(item, "ndim")  # a user may have added a group
        if name == "time" or not is_array or _is_bare_dimension(item):
            continue
        if name in DATASETS:
            _require_plain(item, f"{name} in {file.filename}", name in TRACES)
        is_map = name in DATASETS and name not in TRACES
        arrays[name] = _SnapshotMap(item) if is_map and item.ndim == 3 else item
    return arrays


def _is_bare_dimension(dataset: hdf5.Dataset) -> bool:
    label = dataset.attrs.get("NAME")
    return isinstance(label, bytes) and label.startswith(_BARE_DIMENSION)


def _require_one_time(file: hdf5.File) -> None:
    if "time" not in file or _is_bare_dimension(file["time"]):
        return
    times, stated = np.ravel(file["time"]), np.ravel(file.attrs["time"])[0]
    if len(times) != 1:
        raise InputError(f"{file.filename} joins {len(times)} snapshots: save each by itself")
    if not np.isclose(times[0], stated):
        raise InputError(
            f"{file.filename} has the maps of t = {times[0]:g} s but the attributes of t = "
            f"{stated:g} s, as one taken from a joined series has: save the snapshot by itself"
        )


def _require_plain(dataset: hdf5.Dataset, place: str, is_trace: bool) -> None:
    """Refuse what would be misread if it were taken as numbers in SI on [z, r]."""
    attrs = dataset.attrs
    fills = (attrs.get(name, np.nan) for name in ("_FillValue", "missing_value"))
    if "scale_factor" in attrs or "add_offset" in attrs or any(np.isfinite(x).any() for x in fills):
        raise InputError(f"{place} is packed or has a fill value: save it without that encoding")
    if dataset.ndim < 2 or "_Netcdf4Coordinates" not in attrs:
        return
    axes = [axis[0].name.lstrip("/") for axis in dataset.dims if len(axis)]
    if is_trace:
        if tuple(axes) != TRACE_AXES:
            raise InputError(f"{place} lies on {tuple(axes)}, and a trace must lie on {TRACE_AXES}")
        return
    if axes[-2:] == ["r", "z"] or (dataset.ndim > 2 and axes != ["time", "z", "r"]):
        raise InputError(f"{place} lies on ({', '.join(axes)}), and a map must lie on (z, r)")
    if dataset.ndim > 2 and len(dataset) != 1:
        raise InputError(f"{place} joins {len(dataset)} times: save each by itself")


def require_whole_axes(source: str, case: Case, arrays: Mapping[str, Any]) -> None:
    """Refuse arrays that were cut along an axis. Their first point would pass for the base."""
    sizes = {"r": case.grid.nr + 1, "z": case.grid.nz + 1, "height": HEIGHTS}
    for axis in sizes.keys() & arrays.keys():
        nodes = np.ravel(arrays[axis])
        if len(nodes) != sizes[axis]:
            raise InputError(
                f"{source} has {len(nodes)} of the {sizes[axis]} points along {axis}, and this "
                "needs them all"
            )
        if not (np.diff(nodes) > 0).all():
            raise InputError(f"{axis} in {source} is not in rising order")
    for name in arrays.keys() & DATASETS.keys() - set(AXES):
        of_others = ("z", "r") if arrays[name].ndim == 2 else ("height",)
        axes = TRACE_AXES if name in TRACES else of_others
        if arrays[name].ndim != len(axes) or not all(axis in arrays for axis in axes):
            raise InputError(f"{name} in {source} lacks its coordinates, or has lost an axis")
