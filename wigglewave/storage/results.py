"""The one layout of result.h5, snapshots and analytic solutions; docs/files.md describes it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.storage import atomic, hdf5
from wigglewave.storage.datasets import DATASETS
from wigglewave.storage.filesystem import user_path
from wigglewave.storage.staleness import warn_if_moved_on

if TYPE_CHECKING:
    import h5py

_KINDS = ("result", "snapshot", "solution")
_PREVIEW_NODES = 1100


@dataclass(frozen=True)
class Result:
    """Arrays under their names in the file, as `result["v"]`, with the case and root attributes."""

    case: Case
    arrays: Mapping[str, Array]
    attrs: Mapping[str, Any]

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def save(self, path: str | Path) -> None:
        def describe(file: h5py.File) -> None:
            start_file(file, self.attrs)
            # Coordinates first, for the others to attach to.
            for name in sorted(self.arrays, key=lambda name: name not in ("r", "z", "height")):
                add_array(file, name, self.arrays[name])

        with atomic.replacing(user_path(path)) as partial:
            hdf5.create(partial, sum(array.nbytes for array in self.arrays.values()), describe)


def start_file(file: h5py.File, attrs: Mapping[str, Any]) -> None:
    """Write the root attributes, and a snapshot's time axis, along which xarray joins a series."""
    file.attrs.update(attrs)
    if attrs.get("kind") == "snapshot" and attrs["format_version"] > 1:
        time = file.create_dataset("time", data=[float(attrs["time"])])
        time.attrs["units"], time.attrs["long_name"] = "s", "simulated time"
        time.make_scale("time")


def _label(file: h5py.File, name: str) -> None:
    dataset = file[name]
    dataset.attrs["units"], dataset.attrs["long_name"] = DATASETS[name]
    if name in ("r", "z", "height"):
        dataset.make_scale(name)
        return
    scales = ("time", "z", "r")[-dataset.ndim :] if dataset.ndim > 1 else ("height",)
    for axis, scale in enumerate(scales):
        dataset.dims[axis].attach_scale(file[scale])
        dataset.dims[axis].label = scale


def add_array(file: h5py.File, name: str, values: Array) -> None:
    file.create_dataset(name, data=values[None] if values.ndim == 2 and "time" in file else values)
    _label(file, name)


def reserve_map(file: h5py.File, name: str) -> None:
    shape = tuple(len(file[axis]) for axis in ("time", "z", "r") if axis in file)
    hdf5.reserve(file, name, shape, np.float64)
    _label(file, name)


@contextmanager
def open_result(path: Path) -> Iterator[tuple[h5py.File, Case, dict[str, Any]]]:
    try:
        with hdf5.open_to_read(path) as file:
            attrs = hdf5.attributes(file)
            hdf5.check_format(path, attrs, *_KINDS)
            yield file, hdf5.stored_case(path, attrs["input"]), attrs
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or is not an HDF5 result: {error}") from None


@dataclass(frozen=True)
class _SnapshotMap:
    """A [time, z, r] dataset of one time, indexed by row like any other map."""

    dataset: h5py.Dataset
    ndim = 2

    def __getitem__(self, rows: slice) -> Array:
        return self.dataset[0, rows]


def arrays_in(file: h5py.File) -> dict[str, Any]:
    """Give the file's arrays unread, with every map as [z, r] whatever the file's kind."""
    # Opened by name, because `items` passes over a damaged one in silence.
    items = {name: file[name] for name in file if name != "time"}
    return {
        name: _SnapshotMap(item) if item.ndim == 3 else item
        for name, item in items.items()
        if hasattr(item, "ndim")  # a user may have added a group
    }


def read_result(path: str | Path) -> Result:
    """Read a run folder's result.h5, a snapshot, or a file from `tawas solve`.

    Issues an InputWarning if the run has been continued since it wrote this result.
    """
    path = user_path(path)
    path = path / "result.h5" if path.is_dir() else path
    with open_result(path) as (file, case, attrs):
        arrays = {
            name: item[:] if item.ndim else item[()] for name, item in arrays_in(file).items()
        }
    warn_if_moved_on(path)
    return Result(case, arrays, attrs)


def preview_result(path: Path) -> Result:
    """Curves in full, and maps thinned to what a picture can show, however large the grid."""
    with open_result(path) as (file, case, attrs):
        r, z = (slice(None, None, -(-len(file[name]) // _PREVIEW_NODES)) for name in "rz")
        arrays = {
            name: item[z][:, r] if item.ndim == 2 else item[{"r": r, "z": z}.get(name, ())]
            for name, item in arrays_in(file).items()
        }
    return Result(case, arrays, attrs)
