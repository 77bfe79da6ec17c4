"""The one layout of result.h5, snapshots and analytic solutions; docs/files.md describes it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.reading.loading import case_from_text
from wigglewave.storage import atomic, hdf5
from wigglewave.storage.datasets import DATASETS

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
            file.attrs.update(self.attrs)
            # Coordinates first, for the others to attach to.
            for name in sorted(self.arrays, key=lambda name: name not in ("r", "z", "height")):
                add_array(file, name, self.arrays[name])

        with atomic.replacing(Path(path)) as partial:
            hdf5.create(partial, sum(array.nbytes for array in self.arrays.values()), describe)


def _label(file: h5py.File, name: str) -> None:
    dataset = file[name]
    dataset.attrs["units"], dataset.attrs["long_name"] = DATASETS[name]
    if name in ("r", "z", "height"):
        dataset.make_scale(name)
        return
    for axis, scale in enumerate(("z", "r") if dataset.ndim == 2 else ("height",)):
        dataset.dims[axis].attach_scale(file[scale])
        dataset.dims[axis].label = scale


def add_array(file: h5py.File, name: str, values: Array) -> None:
    file.create_dataset(name, data=values)
    _label(file, name)


def reserve_map(file: h5py.File, name: str) -> None:
    hdf5.reserve(file, name, (len(file["z"]), len(file["r"])), np.float64)
    _label(file, name)


@contextmanager
def open_result(path: Path) -> Iterator[tuple[h5py.File, Case, dict[str, Any]]]:
    if not path.is_file():
        raise InputError(f"{path} does not exist")
    try:
        with hdf5.open_to_read(path) as file:
            attrs = hdf5.attributes(file)
            hdf5.check_format(path, attrs, *_KINDS)
            yield file, case_from_text(attrs["input"], f"the input stored in {path}"), attrs
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or is not an HDF5 result: {error}") from None


def _datasets(file: h5py.File) -> list[tuple[str, h5py.Dataset]]:
    """Opened by name, because `items` passes over a damaged one in silence."""
    return [(name, file[name]) for name in file if isinstance(file[name], h5py.Dataset)]


def read_result(path: str | Path) -> Result:
    """Read a run folder's result.h5, a snapshot, or a file from `tawas solve`."""
    path = Path(path)
    with open_result(path / "result.h5" if path.is_dir() else path) as (file, case, attrs):
        arrays = {name: dataset[()] for name, dataset in _datasets(file)}
    return Result(case, arrays, attrs)


def preview_result(path: Path) -> Result:
    """Curves in full, and maps thinned to what a picture can show, however large the grid."""
    with open_result(path) as (file, case, attrs):
        r, z = (slice(None, None, -(-len(file[name]) // _PREVIEW_NODES)) for name in "rz")
        arrays = {
            name: item[z][:, r] if item.ndim == 2 else item[{"r": r, "z": z}.get(name, ())]
            for name, item in _datasets(file)
        }
    return Result(case, arrays, attrs)
