"""What every HDF5 file of the project has in common.

h5py and the input reader are imported where they are used. Most ranks never get there, and on a
shared file system each of them would pay for every module.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave import __version__
from wigglewave.errors import InputError, MissingName, cause_of
from wigglewave.model.case import Case
from wigglewave.storage.filesystem import claim_space
from wigglewave.storage.provenance import commit

# h5py publishes no types.
File = Any
Dataset = Any

FORMAT_VERSION = 4

# The 1.8 format checksums its metadata, and every reader in use can open it. Files are closed
# before anyone else sees them, so HDF5's own locks, which fail on NFS and Lustre, are not needed.
_OPTIONS: dict[str, Any] = {"libver": ("v108", "v108"), "locking": False}
_METADATA_ROOM = 256 * 1024

_NETCDF_3_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
# xarray refuses to write these back, or would take them for its own.
_NETCDF_BOOKKEEPING = ("_NCProperties", "_nc3_strict", "coordinates")


def stamp(case: Case, kind: str, time: float) -> dict[str, Any]:
    """The root attributes of every file."""
    from wigglewave.reading.loading import case_to_text

    return {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "input": case_to_text(case),
        "version": __version__,
        "commit": commit(),
        "time": time,
    }


def stored_case(path: Path, text: str) -> Case:
    """Read the input that `stamp` stored in a file."""
    from wigglewave.reading.loading import case_from_text

    return case_from_text(text, f"the input stored in {path}")


def reserve(file: File, name: str, shape: tuple[int, ...], dtype: Any) -> Dataset:
    """A dataset whose place in the file is fixed now, to be filled later."""
    import h5py

    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    layout.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    return file.create_dataset(name, shape, dtype, dcpl=layout, fill_time="never")


def open_file(path: Path, mode: str, **options: Any) -> File:
    import h5py

    return h5py.File(path, mode, **options)


def has_mpio() -> bool:
    import h5py

    return bool(h5py.get_config().mpi)


@contextmanager
def extending(path: Path, room: int) -> Iterator[File]:
    """Open a file to add up to `room` bytes of data."""
    size = path.stat().st_size
    claim_space(path, size + room + _METADATA_ROOM)
    os.truncate(path, size)
    with open_file(path, "r+", **_OPTIONS) as file:
        yield file


def create(path: Path, size: int, describe: Callable[[File], None]) -> dict[str, int]:
    """Make a file for about `size` bytes of data; returns each dataset's byte offset."""
    path.unlink(missing_ok=True)  # ranks of a killed job may still hold the old one open
    # A full disk is found here, as a plain OSError. HDF5 does not survive meeting one itself.
    claim_space(path, size + _METADATA_ROOM)
    with open_file(path, "w", **_OPTIONS) as file:
        describe(file)
        offsets = {name: x.id.get_offset() for name, x in file.items() if hasattr(x, "shape")}
    claim_space(path, path.stat().st_size)
    return offsets


def open_to_read(path: Path) -> File:
    """With HDF5's default locking first, which has to match if a notebook has the file open."""
    try:
        with path.open("rb") as file:  # one that the system withholds must not pass for damaged
            signature = file.read(4)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {cause_of(error)}") from None
    if signature in _NETCDF_3_SIGNATURES:
        raise InputError(
            f"{path} is NetCDF 3, and only NetCDF 4 can be read: install h5netcdf or netCDF4, and "
            'write it with to_netcdf(path, format="NETCDF4")'
        )
    try:
        return open_file(path, "r")
    except OSError:
        return open_file(path, "r", locking=False)


class Attributes(dict[str, Any]):
    """Root attributes, which name their file when one that is needed is missing."""

    def __init__(self, source: str = "", values: Any = ()) -> None:
        super().__init__(values)
        self.source = source

    def __missing__(self, name: str) -> Any:
        raise MissingName(f"{self.source} has no attribute {name!r}")


def attributes(file: File) -> dict[str, Any]:
    """Root attributes as plain Python values."""
    names = (name for name in file.attrs if name not in _NETCDF_BOOKKEEPING)
    return Attributes(file.filename, {name: _plain(file.attrs[name]) for name in names})


def names_in(group: Any) -> list[str]:
    """Listed unsorted, since HDF5 1.14 kills the process if it has to sort a damaged group."""
    from h5py import h5

    names: list[bytes] = []
    group.id.links.iterate(names.append, order=h5.ITER_NATIVE)
    return sorted(name.decode() for name in names)


def _plain(value: Any) -> Any:
    """NetCDF stores a number as an array of one, and empty text as an attribute with no shape."""
    if getattr(value, "shape", ()) is None:
        return ""
    if isinstance(value, (np.generic, np.ndarray)) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def check_format(path: Path, attrs: dict[str, Any], *kinds: str) -> None:
    if "format_version" not in attrs:
        raise InputError(
            f"{path} has no format_version: it was not written by wigglewave or tawas as a "
            f"{kinds[0]}, or has lost its root attributes since"
        )
    if attrs["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {attrs['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}: upgrade wigglewave"
        )
    if attrs["kind"] not in kinds:
        raise InputError(f"{path} is a {attrs['kind']} file, not a {kinds[0]} file")
