"""wigglewave plot."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from wigglewave.errors import EXIT_DONE, InputError
from wigglewave.model.arrays import Array
from wigglewave.plots import pictures
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.ownership import claim, picture_by
from wigglewave.storage.picture_marks import is_marked, mark_picture
from wigglewave.storage.results import preview_result
from wigglewave.storage.sources import latest_file, with_curves
from wigglewave.storage.tawas_sav import read_flux_curve

_COMMAND = "wigglewave plot"
_UNMARKED_SIZES = ((990, 660), (825, 528), (1650, 495), (1320, 495))  # as release 0.1 drew them
_OF_ONE_RUN = {
    "summary": pictures.summary_picture,
    "fields": pictures.fields_picture,
    "envelopes": pictures.envelopes_picture,
}


def main(options: Namespace) -> int:
    sources: list[Path] = options.sources
    kind = options.kind or ("flux" if len(sources) > 1 or options.overlay else "summary")
    if len(sources) > 1 and kind not in ("flux", "heating"):
        raise InputError(f"--kind {kind} shows one run; flux and heating show several")
    if options.overlay and kind != "flux":
        raise InputError("--overlay adds to --kind flux")
    first = sources[0]
    name = _name(first) if len(sources) == 1 else "comparison"
    path = options.output or Path(f"{name}-{kind}.{'gif' if kind == 'animation' else 'png'}")

    claim({path: _is_own}, _COMMAND, options.overwrite)

    if kind == "animation":
        RunFolder(first).require_run()
        if not (snapshots := RunFolder(first).snapshots()):
            raise InputError(f"{first} has no snapshots to animate")
        pictures.animation(snapshots, preview_result, path)
    elif kind == "flux":
        measure = f"flux_{options.measure}"
        curves = [_flux_curve(source, measure) for source in sources]
        curves += [(f"{sav} (TAWAS)", *read_flux_curve(sav)) for sav in options.overlay]
        pictures.flux_picture(curves, measure, path)
    elif kind == "heating":
        pictures.heating_picture([(str(s), with_curves(latest_file(s))) for s in sources], path)
    else:
        _OF_ONE_RUN[kind](with_curves(latest_file(first)), path)
    mark_picture(path, _COMMAND)
    print(f"wrote {path}")
    return EXIT_DONE


def _is_own(path: Path) -> bool:
    return is_marked(path, _COMMAND) or picture_by(_COMMAND, _UNMARKED_SIZES)(path)


def _name(source: Path) -> str:
    return source.resolve().name if source.is_dir() else source.stem


def _flux_curve(source: Path, measure: str) -> tuple[str, Array, Array]:
    """The label says so where a source lacks the measure, and the paper's stands in."""
    result = with_curves(latest_file(source))
    if measure in result and np.isfinite(result[measure]).any():
        return str(source), result["height"], result[measure]
    return f"{source} (flux_envelope)", result["height"], result["flux_envelope"]
