"""What each `tawas` subcommand does. Matplotlib is imported only by those that draw."""

import json
import warnings
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from analytic.models import solutions
from analytic.ranks import all_ranks, warn_of_copies
from analytic.studies import sweep_table, validation
from analytic.studies.axes import parse_axis
from analytic.studies.outcomes import ALL_SHARES, OUTCOMES
from analytic.studies.sweeps import Sweep
from analytic.workers import workers
from wigglewave.diagnostics.checks import ENVELOPE_ALLOWANCE
from wigglewave.errors import EXIT_DONE, EXIT_FAILED, InputError, InputWarning
from wigglewave.model.drivers import driver_of
from wigglewave.reading.loading import load_case, read_settings
from wigglewave.reading.overrides import with_overrides
from wigglewave.storage import atomic, ownership
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.results import Result, completed, open_result, read_result
from wigglewave.storage.staleness import moved_on
from wigglewave.terminal.progress import say
from wigglewave.terminal.reports import flux_lines

# The sizes in pixels of the pictures that release 0.1 drew, and did not mark.
_SWEEP_PLOT, _THREE_MAPS = (825, 605), (1430, 660)
_VALIDATION_PICTURES = {"v": _THREE_MAPS, "b": _THREE_MAPS, "flux": (1320, 770)}
_FIGURE_SIZES = ((715, 880), (825, 550), _SWEEP_PLOT, _THREE_MAPS)

_SPECTRA = (["driver.period"], ["driver.pulse_duration"])
_TO_CONTINUE = "the same command solves the rest"


def _warnings(result: Result, prefix: str) -> list[str]:
    return [prefix + line for line in result.attrs["warnings"].splitlines()]


@contextmanager
def _without_model_warnings() -> Iterator[None]:
    """Silence what `solve` issues to its callers in this package, which report from `attrs`."""
    with warnings.catch_warnings():
        callers = r"analytic\.(commands|studies\.figures)"
        warnings.filterwarnings("ignore", category=InputWarning, module=callers)
        yield


def _holds_solution(path: Path) -> bool:
    with open_result(path) as (_, _, attrs):
        return bool(attrs["kind"] == "solution")


def solve(options: Namespace) -> int:
    case = load_case(options.input, options.set)
    path = options.output or Path(f"{options.input.stem}-{options.model}.h5")
    ownership.claim({path: _holds_solution}, "tawas solve", options.overwrite)
    with _without_model_warnings():
        model = options.model, options.reflection
        result = solutions.solve(case, *model, tolerance=options.tolerance, jobs=options.jobs)
    result.save(path)
    say(*flux_lines(result))
    if "estimated_error" in result.attrs:
        error, worst = max((error, name) for name, error in result.errors().items())
        say(
            f"estimated error: {result.attrs['estimated_error']:.1e} of the base flux; the "
            f"largest of any figure is {error:.1e}, in {worst}"
        )
    say(f"wrote {path}")
    return EXIT_DONE


def _finished_run(path: Path) -> Result:
    if path.is_dir() and not RunFolder(path).result.exists():
        RunFolder(path).require_run()
        raise InputError(f"{path} has not finished: continue it with --restart")
    if path.is_dir() and (news := moved_on(RunFolder(path).result)):
        raise InputError(f"{news}: continue it with --restart, or name its result.h5 to use that")
    run = read_result(path)
    if run.attrs["kind"] == "solution":
        raise InputError(f"{path} is an analytic solution, not a run")
    return completed(run)


def validate(options: Namespace) -> int:
    from analytic.studies.comparison_plots import flux_comparison, side_by_side

    if not options.tolerance > 0:
        raise InputError("--tolerance must be a positive share of the base flux")
    run = _finished_run(options.run)
    folder = options.output or (options.run if options.run.is_dir() else options.run.parent)
    command, report_path = "tawas validate", folder / "validation.json"
    pictures = {name: folder / f"validation_{name}.png" for name in _VALIDATION_PICTURES}
    outputs = {report_path: ownership.json_with("format_version", "passed", "reference", "gaps")}
    for name, size in _VALIDATION_PICTURES.items():
        outputs[pictures[name]] = ownership.picture_by(command, [size])
    ownership.claim(outputs, command, options.overwrite)

    solutions.require_suited(run.case, options.model)
    gaps, references = {}, {}
    for model in solutions.models_for(run.case):
        reference = solutions.solve_beside(run, model)
        gaps[model] = validation.gaps_between(run, reference)
        if model == options.model:
            for name in "vb":
                side_by_side(run, reference, name, pictures[name])
                ownership.mark_picture(pictures[name], command)
        curves = {name: values for name, values in reference.arrays.items() if values.ndim == 1}
        references[model] = Result(run.case, curves, reference.attrs)
    flux_comparison(run, references, pictures["flux"])
    ownership.mark_picture(pictures["flux"], command)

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
    atomic.write_text(report_path, json.dumps(report, indent=2) + "\n")
    say(*validation.table(gaps, options.model), *(f"note: {note}" for note in notes))
    say(f"wrote validation.json and three pictures in {folder}")
    say(*(f"FAIL: {cause}" for cause in failures))
    if failures:
        return EXIT_FAILED
    state = driver_of(run.case).measure.end_state
    say(
        f"PASS: {state}, and within {options.tolerance:g} of the {options.model} model in flux, "
        f"and {ENVELOPE_ALLOWANCE * options.tolerance:g} in the envelopes"
    )
    return EXIT_DONE


def _planned_sweep(options: Namespace) -> Sweep:
    if options.mpi and options.jobs != 1:
        raise InputError("give --jobs or --mpi, not both: with --mpi each rank is one worker")
    axes = [parse_axis(argument) for argument in options.vary]
    if len(axes) > 2 or len({axis.key for axis in axes}) < len(axes):
        raise InputError("--vary takes one key, or two different ones")
    if options.plot not in (None, ALL_SHARES, *OUTCOMES):
        raise InputError(f"--plot {options.plot}: choose from {ALL_SHARES}, {', '.join(OUTCOMES)}")
    if options.model == "steady" and options.plot == "flux_tawas_ratio":
        raise InputError("flux_tawas belongs to the WKB models, not to steady")
    if options.plot == ALL_SHARES and len(axes) > 1:
        raise InputError("--plot shares needs one key; for two, name a share: transmitted_share")
    settings = with_overrides(read_settings(options.input), options.set)
    return Sweep(settings, axes, options.model, options.reflection)


def _draw_sweep(study: Sweep, chosen: str | None, path: Path) -> None:
    from analytic.studies.sweep_plots import draw_shares, draw_sweep, has_shares

    is_spectrum = [axis.key for axis in study.axes] in _SPECTRA and has_shares(study)
    if chosen == ALL_SHARES or (chosen is None and is_spectrum):
        draw_shares(study, path)
    else:
        if chosen and chosen not in study.outcome_names():
            say(f"warning: no point has {chosen}, so the plot shows flux_poynting_ratio")
            chosen = None
        draw_sweep(study, chosen or "flux_poynting_ratio", path)
    ownership.mark_picture(path, "tawas sweep")


def _table_path(options: Namespace) -> Path:
    table: Path = options.output or Path(f"{options.input.stem}-{options.command}.csv")
    if table.suffix.lower() != ".csv":
        raise InputError(f"--output {table}: name a .csv file; the plot goes beside it")
    return table


def sweep(options: Namespace) -> int:
    if not options.mpi:
        warn_of_copies()
    with all_ranks() if options.mpi else workers(options.jobs) as pool:
        return EXIT_DONE if pool is None else _sweep_on(pool, options)


def _sweep_on(pool: Executor, options: Namespace) -> int:
    study = _planned_sweep(options)
    table = _table_path(options)
    plot, total = table.with_suffix(".png"), len(study.points)
    outputs = sweep_table.files_of(table)
    outputs[plot] = ownership.picture_by("tawas sweep", [_SWEEP_PLOT])
    ownership.claim(outputs, "tawas sweep", options.overwrite)
    try:
        sweep_table.tabulate(study, table, pool)
    except KeyboardInterrupt:
        pool.shutdown(wait=False)  # busy workers would slow the plot
        if study.solved:
            written = sweep_table.destination(study, table)
            say(f"interrupted: {written} has {study.solved} of {total} points; {_TO_CONTINUE}")
            if written == table:
                _draw_sweep(study, options.plot, plot)
        raise
    _draw_sweep(study, options.plot, plot)
    if study.reused:
        say(f"took {study.reused} of {total} points from an unfinished sweep")
    for texts, point in zip(study.combinations, study.points, strict=True):
        if point.cause:
            advice = f"; {_TO_CONTINUE}" if point.is_open else ""
            say(f"warning: no answer at {', '.join(texts)}: {point.cause}{advice}")
    if doubtful := sum(bool(point.warnings) for point in study.points):
        say(f"warning: {doubtful} of {total} points carry a warning in the table")
    say(f"wrote {table} and {plot}")
    return EXIT_DONE


def resonances(options: Namespace) -> int:
    from analytic.models import continuum
    from analytic.studies import continuum_report as report

    case, table = load_case(options.input, options.set), _table_path(options)
    command = "tawas resonances"
    driver, plot = driver_of(case), table.with_suffix(".png")
    shortest = options.shortest or driver.shortest_period / 3
    periods = continuum.period_range(shortest, options.longest or 3 * driver.longest_period)
    outputs = {table: report.is_table, plot: ownership.picture_by(command, [])}
    ownership.claim(outputs, command, options.overwrite)
    found = continuum.resonances(case, *periods)
    report.write_table(found, table)
    report.draw(found, case, periods, plot)
    ownership.mark_picture(plot, command)
    say(*report.summary_lines(found, case), f"wrote {table} and {plot}")
    return EXIT_DONE


def balance(options: Namespace) -> int:
    from analytic.models.balance.api import balance_of
    from analytic.models.balance.setting import Setting
    from analytic.studies import balance_report as report

    setting = Setting(with_overrides(read_settings(options.input), options.set))
    command, table = "tawas balance", _table_path(options)
    plot = table.with_suffix(".png")
    outputs = {table: report.is_table, plot: ownership.picture_by(command, [])}
    ownership.claim(outputs, command, options.overwrite)
    found = balance_of(setting, options.heating, options.apex_temperature, options.jobs)
    report.write_table(found, table)
    report.draw(found, setting.tube_with(found), plot)
    ownership.mark_picture(plot, command)
    say(*report.summary_lines(found), f"wrote {table} and {plot}")
    return EXIT_DONE


def figures(options: Namespace) -> int:
    from analytic.studies.figures import STUDIES, analytic_figures, run_figures

    drawings = analytic_figures(options.model, options.jobs)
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
    command, paths, outputs = "tawas figures", {}, {}
    for number in options.only or sorted(drawings):
        suffix = f"_{options.model}" if number >= 8 and options.model != "wkb" else ""
        paths[number] = path = options.output / f"figure{number:02d}{suffix}.png"
        outputs[path] = ownership.picture_by(command, _FIGURE_SIZES)
        if number in STUDIES:
            outputs |= sweep_table.files_of(path.with_suffix(".csv"))
    ownership.claim(outputs, command, options.overwrite)
    for number, path in paths.items():
        with _without_model_warnings():
            drawings[number](path)
        ownership.mark_picture(path, command)
        say(f"wrote {path}")
    return EXIT_DONE
