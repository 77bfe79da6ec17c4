"""CSV files for spreadsheets and scripts."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from wigglewave.diagnostics.names import AXES, labels_of
from wigglewave.storage import atomic
from wigglewave.storage.results import Result

Cell = float | str


def _cell(value: Cell) -> str:
    if not isinstance(value, str):
        return "" if math.isnan(value) else repr(float(value))
    text = "; ".join(value.splitlines())
    # A spreadsheet would run text that starts like a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Cell]]) -> None:
    with (
        atomic.replacing(path) as partial,
        partial.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([_cell(value) for value in row] for row in rows)


def write_curves(result: Result, path: Path) -> None:
    """Every curve against height. A surface without a valid value has an empty cell."""
    labels = labels_of(result.case)
    others = (name for name in labels if name not in AXES)
    names = ["height", *(name for name in others if name in result and result[name].ndim == 1)]
    header = [f"{name} [{labels[name][0]}]" for name in names]
    write_csv(path, header, zip(*(result[name] for name in names), strict=True))
