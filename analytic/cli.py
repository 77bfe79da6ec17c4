"""The `tawas` command: its arguments. The work is in `commands`."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from wigglewave.parallel.launch import exit_unless_first_copy
from wigglewave.terminal.command_line import Parser, guarded, limit_threads

_MODELS = "wkb", "extended", "steady"


class _Parser(Parser):
    def error(self, message: str) -> NoReturn:
        exit_unless_first_copy()
        super().error(message)


def _job_count(text: str) -> int:
    if not (text.isdecimal() or text == "all"):
        raise ArgumentTypeError(f"expected a number of processes, or 0 for all cores, not {text!r}")
    return 0 if text == "all" else int(text)


def _add_jobs(parser: Parser, work: str = "the points") -> None:
    purpose = f"processes that share {work}; 0 takes every core"
    parser.add_option("--jobs", 1, purpose, type=_job_count, metavar="N")


def _add_model(parser: Parser, default: str, purpose: str) -> None:
    models = "the paper's formula, the same with diffusion along the field, or the full equations"
    parser.add_option("--model", default, f"{purpose}: {models}", choices=_MODELS)


def _add_problem(parser: Parser) -> None:
    parser.add_case()
    _add_model(parser, "wkb", "what to solve")
    formulas = "corrected", "uncorrected", "none"
    parser.add_option("--reflection", formulas[0], "the paper's three formulas", choices=formulas)


def make_parser() -> Parser:
    parser = _Parser(prog="tawas", description="Reference solutions for Wigglewave's cases.")
    add = parser.add_commands()

    solve = add("solve", "write the periodic solution of a case, laid out like a run's result")
    _add_problem(solve)
    solve.add_path("--output", "FILE.h5", "default: <input>-<model>.h5")
    error = "for steady, each figure's error over its own largest value"
    solve.add_option("--tolerance", 0.002, error, type=float, metavar="X")
    _add_jobs(solve, "the frequencies of a spectrum or a pulse")

    validate = add("validate", "compare a finished run with the models; exit 1 if it fails")
    validate.add_path("run", "RUN_DIR")
    _add_model(validate, "steady", "the reference that decides")
    gap = "largest flux gap over the base flux; envelopes get 5 X"
    validate.add_option("--tolerance", 0.01, gap, type=float, metavar="X")
    validate.add_path("--output", "DIR", "default: RUN_DIR")

    sweep = add("sweep", "vary one or two input keys; write a CSV table and a plot")
    _add_problem(sweep)
    values = "a list A,B,C or a range FIRST:LAST:COUNT[:log]; once or twice"
    sweep.add_argument("--vary", action="append", required=True, metavar="KEY=VALUES", help=values)
    usual = "shares if only driver.period varies, or else flux_poynting_ratio"
    sweep.add_argument("--plot", metavar="COLUMN", help=f"a column, or shares (default: {usual})")
    _add_jobs(sweep)
    sweep.add_flag("--mpi", "share the points among the ranks that mpirun or srun started")
    sweep.add_path("--output", "FILE.csv", "default: <input>-sweep.csv")

    resonances = add("resonances", "find the resonant periods of a loop's lines, and draw them")
    resonances.add_case()
    for name, default in (("shortest", "a third of"), ("longest", "three times")):
        text = f"default: {default} the driver's {name}"
        resonances.add_argument(f"--{name}", metavar="PERIOD", help=text)
    resonances.add_path("--output", "FILE.csv", "default: <input>-resonances.csv")

    balance = add("balance", "find a loop's temperature and density; write them as an atmosphere")
    balance.add_case()
    heating = "in W/m^3, or a table against the distance (default: the case's own waves)"
    balance.add_argument("--heating", metavar="RATE", help=heating)
    balance.add_argument("--apex-temperature", metavar="T", help="for a uniform heating to reach")
    _add_jobs(balance, "the frequencies of the waves' spectrum")
    balance.add_path("--output", "FILE.csv", "default: <input>-balance.csv")

    figures = add("figures", "draw the paper's figures 2 to 9, and 10 to 14 from run folders")
    figures.add_path("runs", "RUN_DIR", "B10, C10 or C60", nargs="*")
    _add_model(figures, "wkb", "for figures 8 to 14")
    figures.add_argument("--only", nargs="+", type=int, metavar="N", help="just these figures")
    figures.add_path("--output", "DIR", default="figures")
    _add_jobs(figures)

    for command in (solve, validate, sweep, resonances, balance, figures):
        command.add_flag("--overwrite", "replace files that this command did not write")
    return parser


def _dispatch(options: Namespace) -> int:
    return int(getattr(import_module("analytic.commands"), options.command)(options))


def main(arguments: Sequence[str] | None = None) -> int:
    limit_threads()
    return guarded(_dispatch, make_parser().parse_args(arguments))
