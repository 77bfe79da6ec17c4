"""Bringing the snapshots of an older release up to date, so that they join with new ones."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from wigglewave.storage import atomic, hdf5
from wigglewave.storage.results import add_array, arrays_in, open_result, reserve_map, start_file

if TYPE_CHECKING:
    import h5py

_BAND_ROWS = 256


def is_outdated(path: Path) -> bool:
    with open_result(path) as (file, _, _):
        return "time" not in file


def upgrade_snapshot(path: Path) -> None:
    """Give a snapshot of format 1 its time axis. No value changes, and no map is held whole."""
    with open_result(path) as (old, _, attrs), atomic.replacing(path) as partial:
        arrays = arrays_in(old)

        def describe(file: h5py.File) -> None:
            start_file(file, attrs | {"format_version": hdf5.FORMAT_VERSION})
            for name in sorted(arrays, key=lambda name: arrays[name].ndim):
                if arrays[name].ndim == 1:
                    add_array(file, name, arrays[name][()])
                    continue
                reserve_map(file, name)
                for first in range(0, len(arrays[name]), _BAND_ROWS):
                    rows = slice(first, first + _BAND_ROWS)
                    file[name][0, rows] = arrays[name][rows]

        hdf5.create(partial, path.stat().st_size, describe)
