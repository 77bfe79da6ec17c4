"""Bringing the snapshots of an older release up to date, so that they join with new ones."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from wigglewave.diagnostics.maps import map_names
from wigglewave.errors import InputWarning, WigglewaveError
from wigglewave.storage.hdf5 import FORMAT_VERSION
from wigglewave.storage.results import open_result, read_result


def upgrade_snapshots(paths: list[Path]) -> None:
    """Rewrite older ones, with NaN for maps they lack. The first is done last, as a marker."""
    if paths and _is_current(paths[0]):
        return
    for path in reversed(paths):
        try:
            if not _is_current(path):  # saving gives it a time axis, and changes no value
                old = read_result(path)
                unknown = dict.fromkeys(map_names(old.case), np.nan * old["v"])
                attrs = {**old.attrs, "format_version": FORMAT_VERSION}
                replace(old, arrays={**unknown, **old.arrays}, attrs=attrs).save(path)
        except WigglewaveError as error:  # the run does not need its old snapshots
            warnings.warn(f"{path} keeps its old format: {error}", InputWarning, stacklevel=1)


def _is_current(path: Path) -> bool:
    with suppress(WigglewaveError), open_result(path) as (file, case, _):
        return all(name in file for name in ("time", *map_names(case)))
    return False
