"""Bringing the snapshots of an older release up to date, so that they join with new ones."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from wigglewave.errors import InputWarning, WigglewaveError
from wigglewave.storage.hdf5 import FORMAT_VERSION
from wigglewave.storage.results import open_result, read_result


def upgrade_snapshots(paths: list[Path]) -> None:
    """Rewrite those of an older format. The first goes last, so that it vouches for the rest."""
    if paths and _is_current(paths[0]):
        return
    for path in reversed(paths):
        try:
            if not _is_current(path):  # saving gives it a time axis, and changes no value
                old = read_result(path)
                replace(old, attrs={**old.attrs, "format_version": FORMAT_VERSION}).save(path)
        except WigglewaveError as error:  # the run does not need its old snapshots
            warnings.warn(f"{path} keeps its old format: {error}", InputWarning, stacklevel=1)


def _is_current(path: Path) -> bool:
    with suppress(WigglewaveError), open_result(path) as (file, _, _):
        return "time" in file
    return False
