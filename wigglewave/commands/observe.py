"""wigglewave observe: what a spectrometer would record, as data, a picture or a film."""

from argparse import Namespace
from inspect import signature
from pathlib import Path

from wigglewave.errors import EXIT_DONE, InputError
from wigglewave.plots import observation
from wigglewave.reading.tables.widths import read_widths
from wigglewave.storage import hdf5
from wigglewave.storage.fits import ORIGIN, write_fits
from wigglewave.storage.netcdf import write_netcdf
from wigglewave.storage.ownership import IsOwn, claim, mark_picture, picture_by
from wigglewave.storage.pictures import save, save_animation
from wigglewave.storage.results import read_result
from wigglewave.storage.sources import latest_file
from wigglewave.terminal.progress import say

_FITS, _NETCDF, _PICTURES = (".fits", ".fit"), (".nc",), (".png", ".pdf", ".svg", ".jpg", ".gif")


def _is_own_fits(path: Path) -> bool:
    with path.open("rb") as file:
        return f"ORIGIN  = '{ORIGIN}".encode() in file.read(3 * 2880)


def _is_own_netcdf(path: Path) -> bool:
    with hdf5.open_file(path, "r") as file:
        return bool(hdf5.attributes(file).get("origin") == ORIGIN)


def _owner_of(path: Path) -> IsOwn:
    owners = (_FITS, _is_own_fits), (_NETCDF, _is_own_netcdf), (_PICTURES, picture_by(ORIGIN, []))
    for endings, is_own in owners:
        if path.suffix.lower() in endings:
            return is_own
    raise InputError(f"--output {path}: end the name in {', '.join(_FITS + _NETCDF + _PICTURES)}")


def main(options: Namespace) -> int:
    source: Path = options.source
    name = source.resolve().name if source.is_dir() else source.stem
    paths = options.output or [Path(f"{name}-observed.{ending}") for ending in ("png", "fits")]
    claim({path: _owner_of(path) for path in paths}, ORIGIN, options.overwrite)
    measured = options.measured and read_widths(options.measured)
    result = read_result(latest_file(source))
    given = {key: getattr(options, key) for key in signature(result.observe).parameters}
    seen = result.observe(**{key: x for key, x in given.items() if x is not None})
    say(
        f"{seen.sizes['time']} frames of {seen.sizes['x']} x {seen.sizes['y']} pixels; Doppler "
        f"velocities reach {float(abs(seen['doppler_velocity']).max()) / 1e3:.3g} km/s",
        *(f"warning: {line}" for line in seen.attrs["warnings"].splitlines()),
    )
    for path in paths:
        if (ending := path.suffix.lower()) in _FITS:
            write_fits(seen, path)
        elif ending in _NETCDF:
            write_netcdf(seen.assign_attrs(origin=ORIGIN), path)
        elif ending == ".gif":
            save_animation(observation.frames(seen), path)
        else:
            save(observation.picture(seen, measured), path)
        if ending in _PICTURES:
            mark_picture(path, ORIGIN)
        say(f"wrote {path}")
    return EXIT_DONE
