"""`analytic.sweep`: a sweep from Python, as an xarray Dataset."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from analytic.studies.axes import Axis, axis_of
from analytic.studies.journal import Journal, is_journal
from analytic.studies.outcomes import OUTCOMES
from analytic.studies.sweeps import Sweep
from analytic.workers import workers
from wigglewave.diagnostics.names import Labels, labels_of
from wigglewave.errors import InputError, InputWarning, shown
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.paths import user_path
from wigglewave.reading.arguments import as_case, as_count, as_flag
from wigglewave.reading.loading import case_to_text, settings_of
from wigglewave.storage import ownership
from wigglewave.terminal.progress import shows_bar

# It outlives a call, so that a notebook's cell that was interrupted continues when it is run again.
_IN_MEMORY = Journal()


def sweep(
    case: Case | str | Path,
    values: Mapping[str, Any],
    model: str = "wkb",
    reflection: str = "corrected",
    jobs: int = 1,
    progress_file: str | Path | None = None,
    curves: bool = False,
    executor: Executor | None = None,
) -> xarray.Dataset:
    """Solve a case at every combination of some keys' values.

    Keys that the case left to their defaults, such as ``grid.r_max``, are worked out anew at each
    point; but a case that was read from a result has every key fixed. An interrupted sweep
    continues when it is called again.

    Args:
        case: A `Case`, or the path of an input file.
        values: For each ``section.key``, a list or array of SI numbers, text with a unit, or
            astropy quantities.
        model: As for `solve`.
        reflection: As for `solve`.
        jobs: Processes that share the points; 0 takes every core. It needs no main guard.
        progress_file: Keeps the solved points, so that even a new process can continue.
        curves: Also keep every curve, on the axis ``height`` of the tallest point.
        executor: In place of `jobs`, any `concurrent.futures.Executor`, such as mpi4py's or dask's.
            It is left running.

    Returns:
        An xarray Dataset with a dimension for each key, in SI, and the columns of ``tawas sweep``
        as variables. A point without an answer holds NaN, and its cause under ``status``.

    Raises:
        InputError: For an unknown key or model, or if no point has an answer.

    Warns:
        InputWarning: Once for the points without an answer, and once for those with ``warnings``.

    Example:
        >>> from analytic import sweep
        >>> found = sweep("inputs/B10.yaml", {"driver.period": [10, 30]}, "extended", curves=True)
        >>> found["v_rms"].dims
        ('driver.period', 'height')
    """
    case, jobs = as_case(case), as_count("jobs", jobs, least=0)
    if not isinstance(executor, Executor | None):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {shown(executor)}")
    if executor is not None and jobs != 1:
        raise InputError("give jobs or executor, not both: an executor has its own workers")
    if not isinstance(values, Mapping):
        raise InputError(f"values must be a dict of keys and their values, not {shown(values)}")
    axes = [axis_of(key, each) for key, each in values.items()]
    study = Sweep(settings_of(case), axes, model, reflection, as_flag("curves", curves))
    journal = _journal(progress_file)
    with workers(jobs) if executor is None else nullcontext(executor) as pool:
        study.run(journal, pool, quiet=not shows_bar())
    for problem, notes in (
        ("have no answer", [point.cause for point in study.points]),
        ("carry a warning, under `warnings`", [point.warnings for point in study.points]),
    ):
        if found := [note for note in notes if note]:
            message = f"{len(found)} of {len(notes)} points {problem}. The first: {found[0]}"
            warnings.warn(message, InputWarning, stacklevel=2)
    attrs = {"model": model, "reflection": reflection, "input": case_to_text(case)}
    dataset = _dataset(study, labels_of(case)).assign_attrs(attrs)
    study.discard_from(journal)  # last, because a filter may turn those warnings into errors
    return dataset


def _journal(progress_file: str | Path | None) -> Journal:
    if progress_file is None:
        return _IN_MEMORY
    if not ownership.may_replace(path := user_path(progress_file, "progress_file"), is_journal):
        raise InputError(f"{path} exists and is not a sweep's progress file: name another")
    return Journal(path)


def _dataset(study: Sweep, labels: Labels) -> xarray.Dataset:
    dimensions, shape = [axis.key for axis in study.axes], [len(axis.texts) for axis in study.axes]
    variables = {
        name: (dimensions, study.values_of(name), _described(*OUTCOMES[name]))
        for name in study.outcome_names()
    }
    for name in ("status", "warnings"):
        texts = np.reshape([getattr(point, name) for point in study.points], shape)
        variables[name] = (dimensions, texts, {})
    for name, values in _curves(study).items():
        axes = [name] if name == "height" else [*dimensions, "height"]
        variables[name] = (axes, values, _described(*labels[name][::-1]))
    return xarray.Dataset(variables, {axis.key: _coordinate(axis) for axis in study.axes})


def _curves(study: Sweep) -> dict[str, Array]:
    """Put every point's curves on the heights of the tallest. Beyond its own they are NaN."""
    if not (solved := [point.curves for point in study.points if point.curves]):
        return {}
    tallest = max(solved, key=lambda curves: curves["height"][-1])
    height, shape = np.array(tallest["height"]), [len(axis.texts) for axis in study.axes]

    def resampled(curves: dict[str, list[float]], name: str) -> Array:
        if name not in curves:
            return np.nan * height
        return np.interp(height, curves["height"], curves[name], left=np.nan, right=np.nan)

    return {
        name: np.reshape([resampled(point.curves, name) for point in study.points], (*shape, -1))
        for name in tallest
    } | {"height": height}


def _coordinate(axis: Axis) -> tuple[str, list[Any], dict[str, str]]:
    if (numbers := axis.numbers) is None:
        return axis.key, list(axis.texts), {}
    return axis.key, numbers, _described(axis.key, axis.unit)


def _described(label: str, unit: str) -> dict[str, str]:
    return {"long_name": label} | ({"units": unit} if unit else {})
