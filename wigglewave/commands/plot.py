"""wigglewave plot: a picture or an animation of one result, or a comparison of several."""

from argparse import Namespace
from pathlib import Path

from wigglewave.errors import EXIT_DONE, InputError
from wigglewave.plots import kinds, pictures
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.ownership import claim, mark_picture, picture_by
from wigglewave.storage.pictures import save, save_animation
from wigglewave.storage.results import preview_result
from wigglewave.storage.sources import latest_file, with_curves
from wigglewave.storage.tawas_sav import read_flux_curve

_COMMAND = "wigglewave plot"
# Release 0.1 does not mark its pictures as ours, so they are recognised by their size in pixels.
_UNMARKED_SIZES = ((990, 660), (825, 528), (1650, 495), (1320, 495))


def main(options: Namespace) -> int:
    sources: list[Path] = options.sources
    usual = "flux" if len(sources) > 1 or options.overlay else "summary"
    kind = options.kind or ("widths" if options.measured else usual)
    if len(sources) > 1 and kind not in kinds.OF_SEVERAL:
        raise InputError(f"--kind {kind} shows one run; flux, heating and widths show several")
    if options.overlay and kind != "flux":
        raise InputError("--overlay adds to --kind flux")
    if options.measured and kind != "widths":
        raise InputError("--measured adds to --kind widths")
    first = sources[0]
    own_name = first.resolve().name if first.is_dir() else first.stem
    name = own_name if len(sources) == 1 else "comparison"
    path = options.output or Path(f"{name}-{kind}.{'gif' if kind == 'animation' else 'png'}")

    claim({path: picture_by(_COMMAND, _UNMARKED_SIZES)}, _COMMAND, options.overwrite)

    if kind == "animation":
        RunFolder(first).require_run()
        if not (snapshots := RunFolder(first).snapshots()):
            raise InputError(f"{first} has no snapshots to animate")
        save_animation(pictures.frames(snapshots, preview_result), path)
    else:
        results = [(str(source), with_curves(latest_file(source))) for source in sources]
        overlays = [(f"{sav} (TAWAS)", *read_flux_curve(sav)) for sav in options.overlay]
        choices = f"flux_{options.measure}", overlays, options.measured, options.lines
        save(kinds.draw(results, kind, *choices), path)
    mark_picture(path, _COMMAND)
    print(f"wrote {path}")
    return EXIT_DONE
