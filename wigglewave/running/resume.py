"""Finding the checkpoint to continue from. Nothing in the folder is changed here."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from wigglewave.errors import EXIT_FAILED, InputError, WigglewaveError
from wigglewave.model.case import Case
from wigglewave.parallel.team import SharedFailure, Team
from wigglewave.planning.defaults import with_end
from wigglewave.planning.plan import Discretisation, Plan
from wigglewave.running import migration
from wigglewave.running.console import Console
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage.checkpoints import Header, Progress, read_header
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.records import digest, flattened

_FREE_TO_CHANGE = (
    "time.",
    "output.snapshot",
    "output.checkpoint",
    "numerics.scheme",
    "grid.refine",
)
#: Keys whose defaults are worked out, or have changed. Left out, they stay as the run began.
_INHERITED = {
    "dissipation": ("electron_neutral_cross_section", "ion_neutral_cross_section"),
    "grid": ("r_max", "top", "refine"),
    "numerics": ("local_steps", "start", "filter"),
    "output": ("traces",),
}
_CHOSEN = ("nr", "nz", "stretch", "chosen_for")
_LONGEST_SHOWN = 60  # characters of a value


@dataclass(frozen=True)
class Start:
    progress: Progress = field(default_factory=Progress)
    stored_step: int = 0  # in the checkpoint's name, which counts the steps of its own run
    damaged: list[Path] = field(default_factory=list)
    is_solved_again: bool = False
    checkpoint: Path | None = None


def as_stored(
    case: Case, folder: RunFolder, chosen: Path | None
) -> tuple[Case, Discretisation | None]:
    """Return the case with the stored run's values for keys left out, and what it continues on."""
    for path in [chosen] if chosen else folder.checkpoints()[::-1]:
        with suppress(WigglewaveError):  # `resume` says what is wrong with it
            header = read_header(path)
            case = _inheriting(case, header.case)
            fits = not _changes(migration.case_of(header, case), case)
            return case, migration.discretisation_of(header) if fits else None
    return _inheriting(case, _input_of(folder)) if folder.input.exists() else case, None


def _inheriting(case: Case, stored: Case) -> Case:
    start = case.numerics.start
    for name, keys in _INHERITED.items():
        new, old = getattr(case, name), getattr(stored, name)
        values = {key: getattr(old, key) for key in keys if key not in new.model_fields_set}
        case = case.with_worked_out(**{name: new.with_worked_out(**values)})
    if case.grid.tolerance and case.grid.tolerance == stored.grid.tolerance:
        grid = case.grid.with_worked_out(**{key: getattr(stored.grid, key) for key in _CHOSEN})
        case = case.with_worked_out(grid=grid)
    if (spectrum := case.driver.spectrum) and stored.driver.spectrum and spectrum.count is None:
        spectrum = spectrum.with_worked_out(count=stored.driver.spectrum.count)
        case = case.with_chosen("driver", spectrum=spectrum)
    case = case.with_chosen("driver", **stored.driver.model_dump(include={"harmonics", "far_beat"}))
    case = migration.with_stored_modes(case, stored)
    if "end" not in case.time.model_fields_set:
        case = case if case.numerics.start == start else with_end(case)
        case = case.with_chosen("time", end=max(case.time.end, stored.time.end))
    return case


def _input_of(folder: RunFolder) -> Case:
    from wigglewave.reading.loading import case_from_text  # on the root alone
    from wigglewave.reading.text import read_text

    return case_from_text(read_text(folder.input), str(folder.input))


def resume(
    team: Team, folder: RunFolder, solver: SlabSolver, chosen: Path | None, console: Console
) -> Start:
    """Load the chosen checkpoint, or else the newest sound one, into the solver."""
    candidates = team.on_root(_candidates, folder, solver.plan.case, chosen)
    if not candidates:
        console.job(f"no checkpoint in {folder.path}: starting afresh")
        return Start()
    damaged: list[Path] = []
    problems: list[str] = []
    for path in candidates:
        try:
            header = team.on_root(_checked_header, path, solver.plan)
            if not team.on_root(migration.carries_over, path, header, solver.plan):
                console.job(
                    f"resuming from {path}, which was written on another grid or signal than "
                    "today's: the run is solved again from t = 0, and keeps its snapshots up to "
                    f"{header.time:.6g} s"
                )
                old = header.progress
                kept = Progress(snapshot_times=old.snapshot_times, log=old.log)
                return Start(kept, damaged=damaged, is_solved_again=True)
            with team.together():
                for subdomain in solver.subdomains:
                    migration.load(path, header, subdomain)
        except SharedFailure as failure:
            if failure.exit_status != EXIT_FAILED:  # sound, but not for this input
                raise
            damaged.append(path)
            problems.append(f"{path} is damaged: {failure}")
            continue
        for problem in problems:
            console.job(f"warning: {problem}")
        solver.resume_at(round(header.time / solver.plan.clock.dt))
        console.job(f"resuming from {path} at t = {solver.time:.6g} s")
        for remark in migration.remarks_on(header):
            console.job(remark)
        progress = replace(header.progress, step=solver.step)
        return Start(progress, header.progress.step, damaged, checkpoint=path)
    raise SharedFailure(
        "\n".join([*problems, "no sound checkpoint is left, and nothing was changed; restore one "
                   "from a backup, or start again with --overwrite"])
    )  # fmt: skip


def _candidates(folder: RunFolder, case: Case, chosen: Path | None) -> list[Path]:
    if chosen is not None and not chosen.is_file():
        raise InputError(f"--restart {chosen}: there is no such checkpoint file")
    found = [chosen] if chosen else folder.checkpoints()[::-1]
    # A checkpoint carries its own input; with none of the folder's own, check its input file.
    if folder.input.exists() and (chosen or not found):
        _require_same_problem(_input_of(folder), case, folder.path)
    if not found and (folder.result.exists() or folder.own_files(r"(?<=\.damaged)")):
        raise WigglewaveError(
            f"{folder.path} holds a run but no checkpoint to continue from, and nothing was "
            "changed; use --overwrite to start again"
        )
    return found


def _changes(stored: Case, case: Case) -> list[str]:
    old, new = stored.flattened(), case.flattened()
    fixed = (key for key in old if not key.startswith(_FREE_TO_CHANGE))
    return [line for key in fixed for line in _differences(key, old[key], new[key])]


def _differences(name: str, old: Any, new: Any) -> list[str]:
    """Say how a value changed. Of a table or a list of modes, name the first row that did."""
    if old == new:
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        return [line for key in old for line in _differences(f"{name}.{key}", old[key], new[key])]
    are_rows = isinstance(old, tuple) and isinstance(new, tuple)
    if not are_rows or max(len(str(old)), len(str(new))) <= _LONGEST_SHOWN // 2:
        return [f"  {name}: was {old!s:.{_LONGEST_SHOWN}}, now {new!s:.{_LONGEST_SHOWN}}"]
    pairs = enumerate(zip_longest(old, new, fillvalue="no such row"), 1)
    (row, was, now), *others = [(row, was, now) for row, (was, now) in pairs if was != now]
    more = f", the first of {len(others) + 1} that differ" if others else ""
    return [f"  {name}, row {row}{more}: was {was}, now {now}"]


def _require_same_problem(stored: Case, case: Case, where: Path) -> None:
    if changed := _changes(stored, case):
        rule = "only time and output keys may change, except the traces"
        heading = f"cannot continue {where}: {rule}"
        advice = "To go on as it began, give its resolved_input.yaml as the input"
        raise InputError("\n".join([heading, *changed, advice]))


def _checked_header(path: Path, plan: Plan) -> Header:
    header = read_header(path)
    _require_same_problem(migration.case_of(header, plan.case), plan.case, path)
    stored = migration.discretisation_of(header)
    if digest(flattened(stored, Discretisation)) != digest(flattened(plan, Discretisation)):
        raise InputError(f"cannot continue {path}: it was written with another grid or time step")
    if round(header.time / plan.clock.dt) > plan.last_step:
        raise InputError(
            f"cannot continue {path}: it is at t = {header.time:.6g} s, past time.end = "
            f"{plan.case.time.end:g} s"
        )
    return header
