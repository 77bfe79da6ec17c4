"""The `wigglewave` command: its arguments. The work is in `commands`."""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from wigglewave import __version__
from wigglewave.errors import EXIT_BAD_INPUT
from wigglewave.parallel.launch import is_first_copy
from wigglewave.paths import user_path
from wigglewave.terminal.command_line import (
    add_case_arguments,
    guarded,
    limit_threads,
    spare_the_collector,
)
from wigglewave.terminal.streams import forgiving_streams

PICTURES = ("summary", "fields", "envelopes", "flux", "heating", "doppler", "widths", "animation")


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Under a launcher every rank finds the same mistake, and one of them reports it."""
        if is_first_copy():
            super().error(message)
        time.sleep(1)
        sys.exit(EXIT_BAD_INPUT)


def _add_run(parser: ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument(
        "--output", type=user_path, metavar="DIR", help="default: runs/<input name>"
    )
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument(
        "--restart",
        nargs="?",
        const=True,
        type=user_path,
        metavar="CHECKPOINT",
        help="continue from this checkpoint, or the newest sound one in DIR, or else start afresh",
    )
    existing.add_argument("--overwrite", action="store_true", help="replace the run in DIR")
    parser.add_argument(
        "--max-walltime", metavar="HH:MM:SS", help="checkpoint and exit 75 within this time"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="show the grid, steps, time, memory and disk"
    )


def _add_plot(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", type=user_path, metavar="RUN", help="run folders or HDF5 result files"
    )
    parser.add_argument(
        "--kind", choices=PICTURES, help="default: summary for one run, flux for several"
    )
    parser.add_argument(
        "--output", type=user_path, metavar="FILE", help="default: <run>-<kind>.png"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace FILE even if this command did not draw it"
    )
    parser.add_argument(
        "--measure",
        choices=("poynting", "envelope", "tawas"),
        default="poynting",
        help="which flux to draw (default: %(default)s)",
    )
    parser.add_argument(
        "--overlay",
        action="append",
        default=[],
        type=user_path,
        metavar="SAV",
        help="add the flux curve of a TAWAS en_lvl*.sav file, or of a folder with one",
    )
    parser.add_argument(
        "--measured",
        type=user_path,
        metavar="TABLE",
        help="draw a table of measured line widths against height over --kind widths",
    )


def _add_export(parser: ArgumentParser) -> None:
    parser.add_argument(
        "source", type=user_path, metavar="RUN", help="a run folder, or a result file"
    )
    parser.add_argument(
        "--format",
        choices=("fortran", "csv"),
        help="the Fortran .dat set, or the curves as CSV (default: csv if --output ends in .csv)",
    )
    parser.add_argument(
        "--output", type=user_path, metavar="PATH", help="default: inside the run folder"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace existing files")


def _add_import(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=user_path, metavar="FOLDER", help="the Fortran's .dat files")
    add_case_arguments(parser)
    parser.add_argument(
        "--output", type=user_path, metavar="DIR", help="default: runs/<input name>"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the run in DIR")


def make_parser() -> ArgumentParser:
    parser = _Parser(
        prog="wigglewave", description="Torsional Alfvén waves in a coronal flux tube."
    )
    parser.add_argument("--version", action="version", version=f"wigglewave {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def add(name: str, summary: str, module: str = "") -> ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary)
        command.set_defaults(module=module or name)
        return command

    _add_run(add("run", "solve a case in time; start it with mpirun to use several ranks"))
    add("info", "describe a run folder, finished or not").add_argument("run", type=user_path)
    _add_plot(add("plot", "draw one run, or the curves of several"))
    _add_export(add("export", "write a run as the Fortran's .dat files, or its curves as CSV"))
    _add_import(add("import", "turn the Fortran's output folder into a run", "import_fortran"))
    add("examples", "write out the example inputs").add_argument(
        "folder", type=user_path, nargs="?", default=Path("inputs"), help="default: inputs"
    )
    return parser


def _dispatch(options: Namespace) -> int:
    return int(import_module(f"wigglewave.commands.{options.module}").main(options))


def main(arguments: Sequence[str] | None = None) -> int:
    limit_threads()
    spare_the_collector()
    with forgiving_streams():  # for --help
        options = make_parser().parse_args(arguments)
    return guarded(_dispatch, options)
