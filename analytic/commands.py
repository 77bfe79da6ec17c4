"""What each `tawas` subcommand does. Matplotlib is imported only by those that draw."""

import json
import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from analytic.models import solutions
from analytic.studies import sweeps, validation
from wigglewave.errors import EXIT_DONE, EXIT_FAILED, InputError
from wigglewave.reading.loading import load_case, read_settings
from wigglewave.reading.overrides import with_overrides
from wigglewave.storage import atomic
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.results import Result, open_result, read_result
from wigglewave.terminal.reports import flux_lines


def _print(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr if line.startswith("warning:") else sys.stdout, flush=True)


def _warnings(result: Result, prefix: str) -> list[str]:
    return [prefix + line for line in result.attrs["warnings"].splitlines()]


def _holds_solution(path: Path) -> bool:
    try:
        with open_result(path) as (_, _, attrs):
            return bool(attrs["kind"] == "solution")
    except InputError:
        return False


def solve(options: Namespace) -> int:
    case = load_case(options.input, options.set)
    path = options.output or Path(f"{options.input.stem}-{options.model}.h5")
    # An earlier solution takes seconds to make again; anything else may be a week's run.
    if path.exists() and not (options.overwrite or _holds_solution(path)):
        raise InputError(
            f"{path} exists and is not a tawas solution: use --overwrite to replace it"
        )
    result = solutions.solve(case, options.model, options.reflection)
    result.save(path)
    _print(*flux_lines(result), *_warnings(result, "warning: "))
    if "estimated_error" in result.attrs:
        _print(f"estimated error: {result.attrs['estimated_error']:.1e} of the base flux")
    _print(f"wrote {path}")
    return EXIT_DONE


def _finished_run(path: Path) -> Result:
    if path.is_dir() and not RunFolder(path).result.exists():
        RunFolder(path).require_run()
        raise InputError(f"{path} has not finished: continue it with --restart")
    run = read_result(path)
    if run.attrs["kind"] == "solution":
        raise InputError(f"{path} is an analytic solution, not a run")
    return run


def validate(options: Namespace) -> int:
    from analytic.studies.comparison_plots import flux_comparison, side_by_side

    if not options.tolerance > 0:
        raise InputError("--tolerance must be a positive share of the base flux")
    run = _finished_run(options.run)
    folder = options.output or (options.run if options.run.is_dir() else options.run.parent)
    gaps, references = {}, {}
    for model in solutions.MODELS:
        reference = solutions.solve(run.case, model, time=run.attrs["time"])
        gaps[model] = validation.gaps_between(run, reference)
        if model == options.model:
            for name in "vb":
                side_by_side(run, reference, name, folder / f"validation_{name}.png")
        curves = {name: values for name, values in reference.arrays.items() if values.ndim == 1}
        references[model] = Result(run.case, curves, reference.attrs)
    flux_comparison(run, references, folder / "validation_flux.png")

    failures = validation.failures(run, gaps[options.model], options.tolerance)
    notes = [note for model, found in references.items() for note in _warnings(found, f"{model}: ")]
    notes += [line.removeprefix("warning: ") for line in flux_lines(run) if "no valid" in line]
    report = {
        "format_version": 1,
        "passed": not failures,
        "reference": options.model,
        "tolerance": options.tolerance,
        "steady": bool(run.attrs["steady"]),
        "gaps": {model: asdict(found) for model, found in gaps.items()},
        "failures": failures,
        "notes": notes,
    }
    atomic.write_text(folder / "validation.json", json.dumps(report, indent=2) + "\n")
    _print(*validation.table(gaps, options.model), *(f"note: {note}" for note in notes))
    _print(f"wrote validation.json and three pictures in {folder}")
    _print(*(f"FAIL: {cause}" for cause in failures))
    if failures:
        return EXIT_FAILED
    _print(f"PASS: steady, and within {options.tolerance:g} of the {options.model} model")
    return EXIT_DONE


def sweep(options: Namespace) -> int:
    from analytic.studies.sweep_output import draw_sweep, write_table

    solutions.check_model(options.model, options.reflection)
    if options.model == "steady" and options.plot == "flux_tawas_ratio":
        raise InputError("flux_tawas belongs to the WKB models, not to steady")
    settings = with_overrides(read_settings(options.input), options.set)
    axes = [sweeps.parse_axis(argument) for argument in options.vary]
    table = options.output or Path(f"{options.input.stem}-sweep.csv")
    if table.suffix.lower() != ".csv":
        raise InputError(f"--output {table}: name a .csv file; the plot goes beside it")
    points = sweeps.sweep(settings, axes, options.model, options.reflection)
    failed = [point for point in points if point.cause]
    if len(failed) == len(points):
        raise InputError(f"no point has an answer. The first: {failed[0].cause}")
    write_table(axes, points, table)
    draw_sweep(axes, points, options.plot, f"{options.model} model", table.with_suffix(".png"))
    _print(*(f"warning: no answer at {', '.join(p.texts)}: {p.cause}" for p in failed))
    if doubtful := sum(bool(point.warnings) for point in points):
        _print(f"warning: {doubtful} of {len(points)} points carry a warning in the table")
    _print(f"wrote {table} and {table.with_suffix('.png')}")
    return EXIT_DONE


def figures(options: Namespace) -> int:
    from analytic.studies.figures import analytic_figures, run_figures

    drawings = analytic_figures(options.model)
    for path in options.runs:
        found = run_figures(_finished_run(path), options.model)
        if not found:
            raise InputError(
                f"{path} is not case B10, C10 or C60, which figures 10 to 14 show; "
                "`tawas validate` draws the same pictures for any run"
            )
        drawings |= found
    if missing := set(options.only or ()) - set(drawings):
        raise InputError(
            f"cannot draw figure {min(missing)}: 2 to 9 need nothing, 10 to 12 a run of B10, "
            "13 one of C10, and 14 one of C60"
        )
    for number in options.only or sorted(drawings):
        suffix = f"_{options.model}" if number >= 8 and options.model != "wkb" else ""
        path = options.output / f"figure{number:02d}{suffix}.png"
        drawings[number](path)
        _print(f"wrote {path}")
    return EXIT_DONE
