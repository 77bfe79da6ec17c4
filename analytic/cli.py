"""The `tawas` command: its arguments. The work is in `commands`."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Sequence
from importlib import import_module

from analytic.studies.outcomes import ALL_SHARES, OUTCOMES
from wigglewave.terminal.command_line import Parser, guarded, limit_threads


def _job_count(text: str) -> int:
    if not (text.isdecimal() or text == "all"):
        raise ArgumentTypeError(f"expected a number of processes, or 0 for all cores, not {text!r}")
    return 0 if text == "all" else int(text)


def _add_jobs(parser: Parser) -> None:
    parser.add_argument(
        "--jobs",
        type=_job_count,
        default=1,
        metavar="N",
        help="processes that share the points; 0 takes every core (default: %(default)s)",
    )


def _add_model(parser: Parser, default: str, purpose: str) -> None:
    parser.add_argument(
        "--model",
        choices=("wkb", "extended", "steady"),
        default=default,
        help=f"{purpose}: the paper's formula, the same with diffusion along the field, or the "
        "full equations (default: %(default)s)",
    )


def _add_problem(parser: Parser) -> None:
    parser.add_case()
    _add_model(parser, "wkb", "what to solve")
    parser.add_argument(
        "--reflection",
        choices=("corrected", "uncorrected", "none"),
        default="corrected",
        help="the paper's three WKB formulas (default: %(default)s)",
    )


def make_parser() -> Parser:
    parser = Parser(prog="tawas", description="Reference solutions for Wigglewave's cases.")
    add = parser.add_commands()

    solve = add("solve", "write the periodic solution of a case, laid out like a run's result")
    _add_problem(solve)
    solve.add_path("--output", "FILE.h5", "default: <input>-<model>.h5")
    solve.add_argument(
        "--tolerance",
        type=float,
        default=0.002,
        metavar="X",
        help="for steady, each figure's error over its own largest value (default: %(default)s)",
    )

    validate = add("validate", "compare a finished run with the models; exit 1 if it fails")
    validate.add_path("run", "RUN_DIR")
    _add_model(validate, "steady", "the reference that decides")
    validate.add_argument(
        "--tolerance",
        type=float,
        default=0.01,
        metavar="X",
        help="largest flux gap over the base flux; envelopes get 5 X (default: %(default)s)",
    )
    validate.add_path("--output", "DIR", "default: RUN_DIR")

    sweep = add("sweep", "vary one or two input keys; write a CSV table and a plot")
    _add_problem(sweep)
    sweep.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=VALUES",
        help="a list A,B,C or a range FIRST:LAST:COUNT[:log]; once or twice",
    )
    sweep.add_argument(
        "--plot",
        choices=(*OUTCOMES, ALL_SHARES),
        metavar="COLUMN",
        help="what to draw: %(choices)s (default: shares if only driver.period varies, or else "
        "flux_poynting_ratio)",
    )
    _add_jobs(sweep)
    sweep.add_path("--output", "FILE.csv", "default: <input>-sweep.csv")

    resonances = add("resonances", "find the resonant periods of a loop's lines, and draw them")
    resonances.add_case()
    for name, default in (("shortest", "a third of"), ("longest", "three times")):
        text = f"default: {default} the driver's {name}"
        resonances.add_argument(f"--{name}", metavar="PERIOD", help=text)
    resonances.add_path("--output", "FILE.csv", "default: <input>-resonances.csv")

    figures = add("figures", "draw the paper's figures 2 to 9, and 10 to 14 from run folders")
    figures.add_path("runs", "RUN_DIR", "B10, C10 or C60", nargs="*")
    _add_model(figures, "wkb", "for figures 8 to 14")
    figures.add_argument("--only", nargs="+", type=int, metavar="N", help="just these figures")
    figures.add_path("--output", "DIR", default="figures")
    _add_jobs(figures)

    for command in (solve, validate, sweep, resonances, figures):
        command.add_flag("--overwrite", "replace files that this command did not write")
    return parser


def _dispatch(options: Namespace) -> int:
    return int(getattr(import_module("analytic.commands"), options.command)(options))


def main(arguments: Sequence[str] | None = None) -> int:
    limit_threads()
    return guarded(_dispatch, make_parser().parse_args(arguments))
