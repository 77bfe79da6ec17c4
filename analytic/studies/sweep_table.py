"""A sweep into a CSV table, with its progress kept beside the table until it is finished."""

import csv
from concurrent.futures import Executor
from pathlib import Path

from analytic.studies.journal import Journal, is_journal
from analytic.studies.outcomes import OUTCOMES
from analytic.studies.sweeps import OPEN_STATUSES, Sweep
from wigglewave.errors import WigglewaveError
from wigglewave.reading.options import known_keys
from wigglewave.storage.ownership import IsOwn, head_of, may_replace
from wigglewave.storage.tables import write_csv

_LAST_COLUMNS = ["status", "warnings"]


def files_of(table: Path) -> dict[Path, IsOwn]:
    """What `tabulate` writes, with the way to recognise each from an earlier sweep."""
    tables = dict.fromkeys((table, _unfinished_path(table)), _is_sweep_table)
    return {**tables, _journal_path(table): is_journal}


def _unfinished_path(table: Path) -> Path:
    return table.with_suffix(f".unfinished{table.suffix}")


def _journal_path(table: Path) -> Path:
    return table.with_name(f"{table.name}.progress")


def _is_sweep_table(path: Path) -> bool:
    """A column that someone has added makes the table theirs."""
    names = head_of(path).partition(b"\n")[0].decode().split(",")
    is_known = all(name in known_keys() or name in OUTCOMES for name in names[:-2])
    return len(names) > 2 and is_known and names[-2:] == _LAST_COLUMNS


def _is_partial(path: Path) -> bool:
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        rows = csv.DictReader(file, restval="")
        return _is_sweep_table(path) and any(r["status"].startswith(OPEN_STATUSES) for r in rows)


def destination(sweep: Sweep, table: Path) -> Path:
    """Where the sweep's rows go: a partial table never replaces a whole one, but goes beside it."""
    may_go_there = sweep.is_finished or may_replace(table, _is_partial)
    return table if may_go_there else _unfinished_path(table)


def tabulate(sweep: Sweep, table: Path, executor: Executor) -> None:
    """Run the sweep, or the rest of it. However that ends, `destination` gets the solved points.

    It returns only if `table` has been written, so that the caller may then replace its plot.
    """
    journal, aside = Journal(_journal_path(table)), _unfinished_path(table)
    try:
        sweep.run(journal, executor)
    finally:
        if sweep.solved:
            _write(sweep, destination(sweep, table))
    if destination(sweep, table) == aside:
        cause = next(point.cause for point in sweep.points if point.is_open)
        raise WigglewaveError(
            f"a point has no answer yet: {cause}. {table} is kept, and {aside} has {sweep.solved} "
            f"of {len(sweep.points)} points; the same command solves the rest"
        )
    sweep.discard_from(journal)
    if not _journal_path(table).exists() and may_replace(aside, _is_partial):
        aside.unlink(missing_ok=True)


def _write(sweep: Sweep, path: Path) -> None:
    """Values in SI. A point without an answer has empty cells, and its cause under `status`."""
    names = sweep.outcome_names()
    rows = (
        [
            *(axis.in_si(text) for axis, text in zip(sweep.axes, texts, strict=True)),
            *(point.outcomes.get(name, "") for name in names),
            point.status,
            point.warnings,
        ]
        for texts, point in zip(sweep.combinations, sweep.points, strict=True)
    )
    write_csv(path, [*(axis.key for axis in sweep.axes), *names, *_LAST_COLUMNS], rows)
