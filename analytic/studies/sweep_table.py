"""A sweep into a CSV table, with its progress kept beside the table until it is finished."""

from pathlib import Path

from analytic.studies.journal import Journal, is_journal
from analytic.studies.outcomes import OUTCOMES
from analytic.studies.sweeps import Sweep
from wigglewave.reading.options import known_keys
from wigglewave.storage.ownership import IsOwn, head_of
from wigglewave.storage.tables import write_csv

_LAST_COLUMNS = ["status", "warnings"]


def files_of(table: Path) -> dict[Path, IsOwn]:
    """What `tabulate` writes, with the way to recognise each from an earlier sweep."""
    return {table: _is_sweep_table, _journal_path(table): is_journal}


def _journal_path(table: Path) -> Path:
    return table.with_name(f"{table.name}.progress")


def _is_sweep_table(path: Path) -> bool:
    """A column that someone has added makes the table theirs."""
    names = head_of(path).partition(b"\n")[0].decode().split(",")
    is_known = all(name in known_keys() or name in OUTCOMES for name in names[:-2])
    return len(names) > 2 and is_known and names[-2:] == _LAST_COLUMNS


def tabulate(sweep: Sweep, table: Path, jobs: int) -> None:
    """Run the sweep, or the rest of it. However that ends, the table gets the solved points."""
    journal = Journal(_journal_path(table))
    try:
        sweep.run(journal, jobs)
    finally:
        if sweep.solved:
            _write(sweep, table)
    if sweep.is_finished:
        journal.discard()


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
