"""Bringing the snapshots of an older release up to date, so that they join with new ones."""

from __future__ import annotations

import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from wigglewave.errors import InputWarning, WigglewaveError
from wigglewave.storage import atomic, hdf5
from wigglewave.storage.results import add_array, arrays_in, open_result, reserve_map, start_file

if TYPE_CHECKING:
    import h5py

_BAND_ROWS = 256


def upgrade_snapshots(paths: list[Path]) -> None:
    """Rewrite those of an older format. The first goes last, so that it vouches for the rest."""
    if paths and _is_current(paths[0]):
        return
    for path in reversed(paths):
        try:
            if not _is_current(path):
                _upgrade(path)
        except WigglewaveError as error:  # the run does not need its old snapshots
            warnings.warn(f"{path} keeps its old format: {error}", InputWarning, stacklevel=1)


def _is_current(path: Path) -> bool:
    with suppress(WigglewaveError), open_result(path) as (file, _, _):
        return "time" in file
    return False


def _upgrade(path: Path) -> None:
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
                for first in range(0, len(old["z"]), _BAND_ROWS):
                    rows = slice(first, first + _BAND_ROWS)
                    file[name][0, rows] = arrays[name][rows]

        hdf5.create(partial, path.stat().st_size, describe)
