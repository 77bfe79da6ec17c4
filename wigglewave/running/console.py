"""What a run tells its user. Only rank 0 prints.

run.log follows from the input alone, so it reads the same however the run was split into jobs.
jobs.log has what differs: ranks, wall-clock times, stops and failures.
"""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from wigglewave.storage import atomic
from wigglewave.storage.folder import RunFolder
from wigglewave.terminal.progress import say


class Console:
    def __init__(self, speaks: bool) -> None:
        self._speaks = speaks
        self._folder: RunFolder | None = None
        self._job_lines: list[str] = []

    def say(self, *lines: str) -> None:
        if self._speaks:
            say(*lines)

    def open_logs(self, folder: RunFolder, lines: list[str]) -> None:
        """Start run.log anew from `lines`. Until now the folder was not ours to write in."""
        self._folder = folder
        atomic.write_text(folder.log, "".join(f"{line}\n" for line in lines))
        self._append(folder.jobs_log, self._job_lines)
        self._job_lines = []

    def log(self, *lines: str) -> None:
        self.say(*lines)
        if self._folder:
            self._append(self._folder.log, list(lines))

    def job(self, line: str) -> None:
        self.say(line)
        self.record(line)

    def record(self, line: str) -> None:
        """Add a line to jobs.log without printing it."""
        stamped = f"{datetime.now().astimezone().isoformat(timespec='seconds')} {line}"
        if self._folder:
            self._append(self._folder.jobs_log, [stamped])
        else:
            self._job_lines.append(stamped)

    @staticmethod
    def _append(path: Path, lines: list[str]) -> None:
        # A full disk is reported by the next real write, which all ranks hear of.
        with suppress(OSError), path.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.writelines(f"{line}\n" for line in lines)
