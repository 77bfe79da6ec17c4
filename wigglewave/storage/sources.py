"""What to show of a run folder or a file, whether or not the run has finished."""

from pathlib import Path
from typing import Any

from wigglewave.errors import InputError
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.layout import arrays_in
from wigglewave.storage.results import Result, completed, open_result, preview_result
from wigglewave.storage.staleness import is_past, warn_if_moved_on


def latest_file(source: Path) -> Path:
    """A file as it is; of a folder, the result, or a snapshot if the run has gone on since."""
    folder = RunFolder(source)
    warn_if_moved_on(source if source.is_file() else folder.result)
    if source.is_file():
        return source
    folder.require_run()
    found = [path for path in (folder.result, *folder.snapshots()[-1:]) if path.exists()]
    if not found:
        raise InputError(f"{source} has no snapshot or result yet")
    return found[-1] if is_past(attrs_of(found[-1]), attrs_of(found[0])) else found[0]


def attrs_of(path: Path) -> dict[str, Any]:
    with open_result(path) as (_, _, attrs):
        return attrs


def with_curves(path: Path) -> Result:
    """Return a preview of a file, with every curve that its maps give."""
    with open_result(path) as (file, _, _):
        return completed(preview_result(path), arrays_in(file))
