"""Finding the checkpoint to continue from. Nothing in the folder is changed here."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from wigglewave.errors import EXIT_FAILED, InputError, WigglewaveError
from wigglewave.model.case import Case
from wigglewave.parallel.team import SharedFailure, Team
from wigglewave.running.console import Console
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage.checkpoints import Progress, read_header, read_rows
from wigglewave.storage.folder import RunFolder

_FREE_TO_CHANGE = ("time.", "output.")
#: Keys whose defaults are worked out, or have changed. Left out, they stay as the run began.
_INHERITED = {
    "dissipation": ("electron_neutral_cross_section", "ion_neutral_cross_section"),
    "grid": ("r_max", "top"),
    "numerics": ("local_steps", "scheme"),
}
_CHOSEN = ("nr", "nz", "stretch", "chosen_for")


@dataclass(frozen=True)
class Start:
    progress: Progress = field(default_factory=Progress)
    damaged: list[Path] = field(default_factory=list)


def as_stored(case: Case, folder: RunFolder, chosen: Path | None) -> Case:
    """Return the case with the stored run's values for the keys that the user left to us."""
    for path in [chosen] if chosen else folder.checkpoints()[::-1]:
        with suppress(WigglewaveError):  # `resume` says what is wrong with it
            return _inheriting(case, read_header(path).case)
    return _inheriting(case, _input_of(folder)) if folder.input.exists() else case


def _inheriting(case: Case, stored: Case) -> Case:
    for name, keys in _INHERITED.items():
        new, old = getattr(case, name), getattr(stored, name)
        values = {key: getattr(old, key) for key in keys if key not in new.model_fields_set}
        case = case.with_worked_out(**{name: new.with_worked_out(**values)})
    if case.grid.tolerance and case.grid.tolerance == stored.grid.tolerance:
        grid = case.grid.with_worked_out(**{key: getattr(stored.grid, key) for key in _CHOSEN})
        case = case.with_worked_out(grid=grid)
    if (spectrum := case.driver.spectrum) and stored.driver.spectrum and spectrum.count is None:
        spectrum = spectrum.with_worked_out(count=stored.driver.spectrum.count)
        case = case.with_worked_out(driver=case.driver.with_worked_out(spectrum=spectrum))
    if stored.numerics.scheme == 1 and "end" not in case.time.model_fields_set:
        case = case.with_worked_out(time=case.time.with_worked_out(end=stored.time.end))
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
            progress = team.on_root(_checked_progress, path, solver)
            with team.together():
                for subdomain in solver.subdomains:
                    read_rows(path, subdomain.slab.start, subdomain.state())
        except SharedFailure as failure:
            if failure.exit_status != EXIT_FAILED:  # sound, but not for this input
                raise
            damaged.append(path)
            problems.append(f"{path} is damaged: {failure}")
            continue
        for problem in problems:
            console.job(f"warning: {problem}")
        solver.resume_at(progress.step)
        console.job(f"resuming from {path} at t = {solver.time:.6g} s")
        return Start(progress, damaged)
    raise SharedFailure(
        "\n".join([*problems, "no sound checkpoint is left, and nothing was changed; restore one "
                   "from a backup, or start again with --overwrite"])
    )  # fmt: skip


def _candidates(folder: RunFolder, case: Case, chosen: Path | None) -> list[Path]:
    if chosen is not None and not chosen.is_file():
        raise InputError(f"--restart {chosen}: there is no such checkpoint file")
    found = [chosen] if chosen else folder.checkpoints()[::-1]
    # A checkpoint carries its own input; without one of the folder's, this file has to vouch.
    if folder.input.exists() and (chosen or not found):
        _require_same_problem(_input_of(folder), case, folder.path)
    if not found and (folder.result.exists() or folder.own_files(r"(?<=\.damaged)")):
        raise WigglewaveError(
            f"{folder.path} holds a run but no checkpoint to continue from, and nothing was "
            "changed; use --overwrite to start again"
        )
    return found


def _require_same_problem(stored: Case, case: Case, where: Path) -> None:
    old, new = stored.flattened(), case.flattened()
    changed = [
        f"  {key}: was {old[key]!s:.60}, now {new[key]!s:.60}"
        for key in old
        if old[key] != new[key] and not key.startswith(_FREE_TO_CHANGE)
    ]
    if changed:
        raise InputError(
            "\n".join([f"cannot continue {where}: only time and output keys may change", *changed])
        )


def _checked_progress(path: Path, solver: SlabSolver) -> Progress:
    header, plan = read_header(path), solver.plan
    _require_same_problem(header.case, plan.case, path)
    shape = (len(plan.widths), *solver.subdomains[0].state()["fields"].shape[1:])
    if header.shapes["fields"] != shape or not math.isclose(header.dt, plan.clock.dt):
        raise InputError(f"cannot continue {path}: it was written with another grid or time step")
    if header.progress.step > plan.last_step:
        raise InputError(
            f"cannot continue {path}: it is at t = {header.time:.6g} s, past time.end = "
            f"{plan.case.time.end:g} s"
        )
    return header.progress
