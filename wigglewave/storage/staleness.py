"""Noticing that a run has been continued since it wrote its result."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from wigglewave.errors import InputWarning, WigglewaveError
from wigglewave.storage import hdf5
from wigglewave.storage.folder import RunFolder

_UNREADABLE = (WigglewaveError, OSError, KeyError, RuntimeError, ValueError)


def is_later(time: float, than: float) -> bool:
    """Two files of one moment may differ in how their times were rounded."""
    return time > than * (1 + 1e-6)


def is_past(attrs: dict[str, Any], result: dict[str, Any]) -> bool:
    """Tell from a file's attributes whether the run stepped on after its result to write it.

    The time alone cannot say. A run that stops early still writes a snapshot that falls due between
    its last step and the next.
    """
    return is_later(attrs["time"], result["time"]) and attrs.get("step") != result.get("step")


def moved_on(path: Path) -> str | None:
    """Say in a sentence how a run has left its result file `path` behind, if it has.

    The run's other files only give evidence here, so one that cannot be read is passed over.
    """
    folder = RunFolder(path.parent)
    if path != folder.result:
        return None
    with suppress(*_UNREADABLE):
        with hdf5.open_to_read(path) as file:
            attrs = hdf5.attributes(file)
        said = f"{folder.path} has moved on since its result at t = {attrs['time']:g} s"
        if attrs["kind"] != "result":
            return None
        if reached := _time_reached_past(attrs, folder):
            return f"{said}: it has reached t = {reached:g} s, and has not finished"
        goal = hdf5.stored_case(folder.input, folder.input.read_text(encoding="utf-8")).time
        if goal != hdf5.stored_case(path, attrs["input"]).time:
            return f"{said}: it now runs to t = {goal.end:g} s, and has not finished"
    return None


def warn_if_moved_on(path: Path) -> None:
    if message := moved_on(path):
        warnings.warn(message, InputWarning, stacklevel=3)


def _time_reached_past(result: dict[str, Any], folder: RunFolder) -> float | None:
    times = []
    for path in (*folder.checkpoints()[-1:], *folder.snapshots()[-1:]):
        with suppress(*_UNREADABLE), hdf5.open_to_read(path) as file:
            if is_past(attrs := hdf5.attributes(file), result):
                times.append(float(attrs["time"]))
    return max(times, default=None)
