"""What to show of a run folder or a file, whether or not the run has finished."""

from pathlib import Path

from wigglewave.errors import InputError
from wigglewave.model.curves import half_heights
from wigglewave.storage.curves import curves_from_maps
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.results import Result, arrays_in, open_result, preview_result
from wigglewave.storage.staleness import warn_if_moved_on


def latest_file(source: Path) -> Path:
    """A file as it is; of a folder, the result, or a snapshot if that is later."""
    folder = RunFolder(source)
    warn_if_moved_on(source if source.is_file() else folder.result)
    if source.is_file():
        return source
    folder.require_run()
    found = [path for path in (folder.result, *folder.snapshots()[-1:]) if path.exists()]
    if not found:
        raise InputError(f"{source} has no snapshot or result yet")
    return max(found, key=time_of)


def time_of(path: Path) -> float:
    with open_result(path) as (_, _, attrs):
        return float(attrs["time"])


def with_curves(path: Path) -> Result:
    """A preview. Snapshots hold no curves, to keep them cheap, so theirs are computed now."""
    result = preview_result(path)
    if "height" in result:
        return result
    with open_result(path) as (file, case, _):
        curves = curves_from_maps(case, arrays_in(file))
    attrs = {**result.attrs, **half_heights(curves["height"], curves)}
    return Result(case, {**result.arrays, **curves}, attrs)
