"""wigglewave info: the state of a run folder. It only reads, so it is safe beside a running job."""

from argparse import Namespace
from pathlib import Path

from wigglewave.errors import EXIT_DONE, WigglewaveError
from wigglewave.model.case import Case
from wigglewave.reading.loading import case_from_text
from wigglewave.reading.text import read_text
from wigglewave.storage import checkpoints
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.results import Result, open_result
from wigglewave.storage.sources import latest_file, with_curves
from wigglewave.storage.staleness import moved_on
from wigglewave.terminal.reports import case_lines, flux_lines, run_lines


def main(options: Namespace) -> int:
    if (path := options.run).is_file():
        result = with_curves(latest_file(path))
        print(*case_lines(result.case), *_result_lines(path, result), sep="\n")
    else:
        print(*_folder_lines(RunFolder(path)), sep="\n")
    return EXIT_DONE


def _result_lines(path: Path, result: Result) -> list[str]:
    attrs = result.attrs
    lines = flux_lines(result) if attrs["kind"] == "solution" else run_lines(result)
    return [
        f"{path.name}: {attrs['model']} at t = {attrs['time']:g} s, written by version "
        f"{attrs['version']} ({attrs['commit'][:12]})",
        *lines,
    ]


def _folder_lines(folder: RunFolder) -> list[str]:
    folder.require_run()
    snapshots = folder.snapshots()
    latest = latest_file(folder.path) if snapshots or folder.result.exists() else None
    result = with_curves(latest) if latest else None
    case = result.case if result else None
    if folder.input.exists():
        case = case_from_text(read_text(folder.input), str(folder.input))
    lines = [f"{folder.path}: {_state(folder, case)}", *(case_lines(case) if case else [])]
    lines.append(f"snapshots: {len(snapshots)}")
    for path in reversed(folder.checkpoints()):
        try:
            lines.append(f"{path.name}: sound, at t = {checkpoints.verify(path).time:.6g} s")
        except WigglewaveError as error:
            if path.exists():  # or else a running job has just pruned it
                verdict = "DAMAGED" if isinstance(error, checkpoints.Damaged) else "not checked"
                lines.append(f"{path.name}: {verdict}: {error}")
    return lines + (_result_lines(latest, result) if latest and result else [])


def _state(folder: RunFolder, case: Case | None) -> str:
    if folder.is_in_use():
        return "running"
    if folder.result.exists() and not moved_on(folder.result):
        with open_result(folder.result) as (_, stored, attrs):
            goal = (case or stored).time  # a restart may have moved it since the result
        if attrs["time"] >= goal.end or (goal.stop_when_steady and attrs["steady"]):
            return "finished"
    return "not finished; continue it with --restart"
