"""What to show of a run folder or a file, whether or not the run has finished."""

from dataclasses import replace
from pathlib import Path

from wigglewave.diagnostics.gridded import (
    Stored,
    curves_from_maps,
    measures_from_maps,
    widths_from_maps,
)
from wigglewave.errors import InputError
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.hdf5 import Attributes
from wigglewave.storage.layout import arrays_in, require_whole_axes
from wigglewave.storage.results import Result, open_result, preview_result
from wigglewave.storage.staleness import warn_if_moved_on

_MAPS_FOR_CURVES = ("v_envelope", "b_envelope", "flux_density", "heating")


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
    """Return a preview of a file, with every curve that its maps give."""
    with open_result(path) as (file, _, _):
        return completed(preview_result(path), arrays_in(file))


def completed(result: Result, maps: Stored | None = None) -> Result:
    """Return a result with the curves that it lacks, computed from its maps at full size.

    Snapshots hold no curves or shares, to keep them cheap, and older results no line widths.
    `maps` stands in for the result's own, if those are thinned.
    """
    case, attrs, maps = result.case, result.attrs, maps or result.arrays
    require_whole_axes(result.source, case, maps)
    if "height" in result:
        if "nonthermal_velocity" in result or "v_envelope" not in result:
            return result
        curves = widths_from_maps(case, maps, result["height"])
    elif missing := [name for name in _MAPS_FOR_CURVES if name not in result]:
        # Its maps can still be drawn, so only a use of the curves is refused.
        cause = f"which lacks the {', '.join(missing)} that curves are computed from"
        return replace(result, source=f"{result.source}, {cause},")
    else:
        curves = curves_from_maps(case, maps)
        attrs = Attributes.of(result.source, {**attrs, **measures_from_maps(case, maps, curves)})
    return replace(result, arrays={**result.arrays, **curves}, attrs=attrs)
