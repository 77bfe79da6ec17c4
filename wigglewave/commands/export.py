"""wigglewave export: a result as NetCDF, VTK or the Fortran's `.dat` set, or its curves as CSV."""

import re
from argparse import Namespace
from pathlib import Path

import numpy as np

from wigglewave.diagnostics.interpolation import cubic_weights
from wigglewave.errors import EXIT_DONE, InputError
from wigglewave.model.arrays import Array
from wigglewave.planning.cylindrical.sponges import with_sponge
from wigglewave.storage import atomic, fortran
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.fortran import GHOSTS
from wigglewave.storage.layout import arrays_in, require_whole_axes
from wigglewave.storage.results import Result, completed, open_result, read_result
from wigglewave.storage.sources import attrs_of, latest_file, with_curves
from wigglewave.storage.staleness import is_later
from wigglewave.storage.tables import write_curves
from wigglewave.storage.vtk import write_vtk

#: The formats that are one file, with their endings and their usual name in a run's folder.
_FILES = {
    "csv": ((".csv",), "curves.csv"),
    "netcdf": ((".nc", ".nc4"), "result.nc"),
    "vtk": ((".vts", ".vtk"), "tube.vts"),
}
#: Endings that promise a format of their own, whatever --format says.
_OTHER_FORMATS = {
    ".csv", ".nc", ".nc4", ".cdf", ".h5", ".hdf", ".hdf5", ".fits", ".fit", ".ecsv", ".vtk", ".vtr",
    ".vts", ".vtu", ".xdmf", ".npy", ".npz", ".mat", ".sav", ".json", ".xls", ".xlsx", ".parquet",
    ".png", ".pdf", ".zip", ".gz", ".tar",
}  # fmt: skip


def main(options: Namespace) -> int:
    source, target = options.source, options.output
    if (kind := _format(target, options.format)) in _FILES:
        endings, name = _FILES[kind]
        target = target or (source / name if source.is_dir() else source.with_suffix(endings[0]))
        _refuse_to_replace([target], options.overwrite)
        _export_file(latest_file(source), kind, target)
    else:
        target = target or (source if source.is_dir() else source.parent) / "fortran"
        _export_fortran(source, target, options.overwrite)
    print(f"wrote {target}")
    return EXIT_DONE


def _export_file(source: Path, kind: str, target: Path) -> None:
    if kind == "csv":
        write_curves(with_curves(source), target)
    elif kind == "vtk":
        write_vtk(completed(read_result(source)), target)
    else:
        from wigglewave.storage.netcdf import write_netcdf  # xarray is slow to import

        result = completed(read_result(source))
        background = result.background() if "z" in result else {}
        write_netcdf(result.to_xarray().assign(background), target)


def _format(target: Path | None, chosen: str | None) -> str:
    """The ending of --output chooses the format. One that promises another is refused."""
    ending = target.suffix.lower() if target else ""
    for kind, (endings, _) in _FILES.items():
        if ending in endings and chosen in (None, kind):
            return kind
    if target and target.is_dir():
        return chosen or "fortran"
    # A folder's name may hold a number, as nu-2.5e7 does. With --format, so may other endings.
    names_a_format = re.fullmatch(r"\.[a-z][a-z\d]{0,7}", ending) is not None
    if ending in _OTHER_FORMATS or (names_a_format and not chosen):
        raise InputError(
            f"--output {target}: {f'--format {chosen}' if chosen else 'export'} writes no {ending} "
            "file. End the name in .csv for the curves, .nc for NetCDF, or .vts or .vtk for VTK; "
            "or name a folder for the Fortran's files"
        )
    return chosen or "fortran"


def _refuse_to_replace(paths: list[Path], overwrite: bool) -> None:
    for path in paths:
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists: use --overwrite to replace it")


def _export_fortran(source: Path, target: Path, overwrite: bool) -> None:
    folder, newest = RunFolder(source), latest_file(source)
    files = folder.snapshots()
    if not files or is_later(attrs_of(newest)["time"], attrs_of(files[-1])["time"]):
        files.append(newest)
    # An imported run keeps its numbering, and its values in ghost cells and absorbing layers.
    imported = fortran.output_numbers(folder.imported)
    numbers = [*imported, *(max(imported, default=0) + 1 + k for k in range(len(files)))]
    with open_result(newest) as (file, case, _):
        fortran.require_paper_equilibrium(case, "use --format csv, or read the HDF5 files")
        require_whole_axes(str(newest), case, arrays := arrays_in(file))
        if "z" not in arrays:
            raise InputError(f"{source} has no maps, only curves: use --format csv")
        if missing := [name for name in fortran.OUTPUTS.values() if name not in arrays]:
            raise InputError(f"{newest} lacks {', '.join(missing)}, which the Fortran's files hold")
    shape = with_sponge(case.grid.nz) + 1 + 2 * GHOSTS, with_sponge(case.grid.nr) + 1 + 2 * GHOSTS
    shape = fortran.stored_shape(folder.imported) if imported else shape

    def original(name: str, otherwise: Array) -> Array:
        kept = folder.imported / name
        return fortran.read_record(kept, shape) if kept.exists() else otherwise

    equilibrium = {f"{stem}.dat": v for stem, v in fortran.equilibrium_arrays(case, shape).items()}
    numbered = [fortran.output_name(s, n) for s in fortran.OUTPUTS for n in numbers[: len(files)]]
    _refuse_to_replace([target / name for name in (*equilibrium, *numbered, "grid.txt")], overwrite)
    for name, values in equilibrium.items():
        fortran.write_record(target / name, original(name, values))
    nz, nr = (size - 1 - 2 * GHOSTS for size in shape)
    notes = [
        f"nr = {nr}\nnz = {nz}",
        f"rmax = {case.grid.r_max * nr / case.grid.nr!r} m",
        f"zmax = {case.grid.z_max * nz / case.grid.nz!r} m",
    ]
    for number, path in zip(numbers, files, strict=False):
        result = read_result(path)
        notes.append(f"output {number:03d} at t = {result.attrs['time']!r} s")
        for stem, ours in fortran.OUTPUTS.items():
            name, inside = fortran.output_name(stem, number), _on_even_rows(result, ours)
            values = original(name, _mirrored(inside, shape, odd=ours in ("v", "b")))
            values[fortran.physical_part(case)] = inside
            fortran.write_record(target / name, values)
    atomic.write_text(target / "grid.txt", "\n".join(notes) + "\n")


def _on_even_rows(result: Result, name: str) -> Array:
    """The Fortran's grid is uniform, so a stretched one is resampled."""
    z = result["z"]
    if not result.case.grid.stretch:
        return result[name]
    first, weights = cubic_weights(z, np.linspace(0, z[-1], len(z)))
    return np.sum([w[:, None] * result[name][first + k] for k, w in enumerate(weights)], axis=0)


def _mirrored(inside: Array, shape: tuple[int, int], odd: bool) -> Array:
    """Zero everywhere but the ghost columns across the axis."""
    values = np.zeros(shape)
    values[GHOSTS : GHOSTS + len(inside), :GHOSTS] = inside[:, GHOSTS:0:-1] * (-1 if odd else 1)
    return values
