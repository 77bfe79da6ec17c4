"""The `wigglewave` command: its arguments. The work is in `commands`."""

from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from wigglewave.parallel.launch import exit_unless_first_copy
from wigglewave.paths import user_path
from wigglewave.terminal.command_line import Parser, guarded, limit_threads, spare_the_collector
from wigglewave.terminal.streams import forgiving_streams

PICTURES = (
    "summary",
    "fields",
    "envelopes",
    "flux",
    "heating",
    "energy",
    "doppler",
    "widths",
    "ponderomotive",
    "traces",
    "animation",
)


class _Parser(Parser):
    def error(self, message: str) -> NoReturn:
        exit_unless_first_copy()
        super().error(message)


def _add_case_and_folder(parser: Parser) -> None:
    parser.add_case()
    parser.add_path("--output", "DIR", "default: runs/<input name>")


def _add_check(parser: Parser) -> None:
    parser.add_case()
    parser.add_path("--output", "FILE", "the picture; default: <input name>-check.png")
    parser.add_flag("--overwrite", "replace FILE even if this command did not draw it")


def _add_run(parser: Parser) -> None:
    _add_case_and_folder(parser)
    existing = parser.add_mutually_exclusive_group()
    which = "continue from this checkpoint, or the newest sound one in DIR, or else start afresh"
    optional: dict[str, Any] = {"nargs": "?", "const": True, "type": user_path}
    existing.add_argument("--restart", metavar="CHECKPOINT", help=which, **optional)
    existing.add_argument("--overwrite", action="store_true", help="replace the run in DIR")
    limit = "checkpoint and exit 75 within this time"
    parser.add_argument("--max-walltime", metavar="HH:MM:SS", help=limit)
    parser.add_flag("--dry-run", "show the grid, steps, time, memory and disk")


def _add_plot(parser: Parser) -> None:
    parser.add_path("sources", "RUN", "run folders or HDF5 result files", nargs="+")
    usual = "default: summary for one run, flux for several"
    parser.add_argument("--kind", choices=PICTURES, help=usual)
    parser.add_path("--output", "FILE", "default: <run>-<kind>.png")
    parser.add_flag("--overwrite", "replace FILE even if this command did not draw it")
    measures = "poynting", "envelope", "tawas"
    parser.add_option("--measure", measures[0], "which flux to draw", choices=measures)
    lines = "field lines to draw, by foot radius over r0 (default: all traces, or three lines)"
    parser.add_argument("--lines", nargs="+", type=float, metavar="FOOT", help=lines)
    overlay = "add the flux curve of a TAWAS en_lvl*.sav file, or of a folder with one"
    parser.add_path("--overlay", "SAV", overlay, action="append", default=[])
    widths = "draw a table of measured line widths against height over --kind widths"
    parser.add_path("--measured", "TABLE", widths)


def _add_observe(parser: Parser) -> None:
    parser.add_path("source", "RUN", "a run folder with snapshots, or a solution's file")
    line = "a name such as 'Fe XIII 10747', or a table of G against the temperature"
    parser.add_argument("--line", required=True, metavar="LINE", help=line)
    for flag, metavar, purpose in (
        ("angle", "ANGLE", "between the line of sight and the axis (default: 90 deg)"),
        ("times", "TIMES", "A,B,C or FIRST:LAST:COUNT (default: a period, or the snapshots)"),
        ("pixel", "LENGTH", "a pixel's side, such as '0.5 arcsec'"),
        ("psf", "LENGTH", "the blur's full width at half maximum"),
        ("exposure", "TIME", "over which each frame is averaged"),
        ("instrument-width", "WIDTH", "the spectral blur's 1/e width: a speed or a wavelength"),
        ("background", "X", "light at rest, over the tube's brightest pixel"),
        ("temperature", "T", "one for the whole tube; needed if the case has none"),
        ("y-range", "LOW,HIGH", "the part of the tube in view"),
        ("mass", "U", "the ion's, in atomic mass units, for a table"),
        ("wavelength", "LENGTH", "the line's, for a table"),
        ("density-power", "P", "the emission goes as n_e^P (default for a table: 2)"),
    ):
        parser.add_argument(f"--{flag}", metavar=metavar, help=purpose)
    parser.add_flag("--spectra", "write the spectral cube too")
    parser.add_path("--measured", "TABLE", "draw measured line widths over the picture's")
    files = ".fits, .nc, a picture, or a .gif film; repeatable (default: <run>-observed.png, .fits)"
    parser.add_path("--output", "FILE", files, action="append")
    parser.add_flag("--overwrite", "replace files that this command did not write")


def _add_export(parser: Parser) -> None:
    parser.add_path("source", "RUN", "a run folder, or a result file")
    formats = "csv holds only the curves (default: by the ending of --output, or else fortran)"
    parser.add_argument("--format", choices=("netcdf", "vtk", "csv", "fortran"), help=formats)
    parser.add_path("--output", "PATH", "default: inside the run folder")
    parser.add_flag("--overwrite", "replace existing files")


def _add_import(parser: Parser) -> None:
    parser.add_path("source", "FOLDER", "the Fortran's .dat files")
    _add_case_and_folder(parser)
    parser.add_flag("--overwrite", "replace the run in DIR")


def make_parser() -> Parser:
    purpose = "Torsional Alfvén waves in a coronal flux tube."
    parser = _Parser(prog="wigglewave", description=purpose)
    add = parser.add_commands()
    _add_check(add("check", "show what an input is read as, and draw its tube and driver"))
    _add_run(add("run", "solve a case in time; start it with mpirun to use several ranks"))
    add("info", "describe a run folder, finished or not").add_argument("run", type=user_path)
    _add_plot(add("plot", "draw one run, or the curves of several"))
    _add_observe(add("observe", "give what a spectrometer would record of a run or a solution"))
    _add_export(add("export", "write a result as NetCDF, VTK, CSV or the Fortran's .dat files"))
    _add_import(add("import", "turn the Fortran's output folder into a run"))
    add("examples", "write out the example inputs").add_argument(
        "folder", type=user_path, nargs="?", default=Path("inputs"), help="default: inputs"
    )
    return parser


def _dispatch(options: Namespace) -> int:
    module = "import_fortran" if options.command == "import" else options.command
    return int(import_module(f"wigglewave.commands.{module}").main(options))


def main(arguments: Sequence[str] | None = None) -> int:
    limit_threads()
    spare_the_collector()
    with forgiving_streams():  # for --help
        options = make_parser().parse_args(arguments)
    return guarded(_dispatch, options)
