"""The solved points of unfinished sweeps, kept so that they can be continued."""

import fcntl
import json
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from wigglewave.errors import WigglewaveError, cause_of
from wigglewave.storage import atomic
from wigglewave.storage.filesystem import make_folder
from wigglewave.storage.ownership import head_of

_FIRST_LINE = "# The points of an unfinished tawas sweep. Delete this file to solve them again."

#: Under the fingerprint of each problem, its answer as held by each sweep that needs it.
_Entries = dict[str, dict[str, Any]]


def is_journal(path: Path) -> bool:
    return head_of(path).startswith(_FIRST_LINE.encode())


class Journal:
    """Answers under the fingerprints of their problems, in memory and also in a file if named.

    Sweeps may share a journal, even at the same time. Any of them can use an answer, and it stays
    until every sweep that added it has discarded it.

    The file gains a line for each point. A line that a kill or a full disk cut short is skipped.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._entries = _read(path) if path else {}

    def answer(self, fingerprint: str) -> Any:
        """None if no sweep holds one."""
        return next(iter(self._entries.get(fingerprint, {}).values()), None)

    def add(self, sweep: str, fingerprint: str, answer: Any) -> None:
        holders = self._entries.setdefault(fingerprint, {})
        if sweep in holders:
            return
        holders[sweep] = answer
        if self.path is None:
            return
        with _locked(self.path) as file:
            if not is_journal(self.path):  # it is new, or the user has asked to overwrite it
                file.truncate(0)
                file.write(_FIRST_LINE)
            file.write(_line(sweep, fingerprint, answer))

    def discard(self, sweep: str, fingerprints: Collection[str]) -> None:
        """Drop one sweep's hold on these answers. The file goes with the last answer in it."""
        _drop(self._entries, sweep, fingerprints)
        if self.path is None:
            return
        with _locked(self.path):
            entries = _read(self.path)  # another process may have added to it
            _drop(entries, sweep, fingerprints)
            lines = [
                _line(holder, fingerprint, answer)
                for fingerprint, holders in entries.items()
                for holder, answer in holders.items()
            ]
            if lines:
                # The rename ends the lock, so nothing may touch the temporary name after it.
                partial = atomic.partial_name(self.path)
                partial.write_text(_FIRST_LINE + "".join(lines))
                atomic.publish(partial, self.path)
            else:
                self.path.unlink()


def _line(sweep: str, fingerprint: str, answer: Any) -> str:
    return "\n" + json.dumps([sweep, fingerprint, answer])


def _read(path: Path) -> _Entries:
    entries: _Entries = {}
    with suppress(FileNotFoundError, NotADirectoryError):
        for line in path.read_text(errors="replace").splitlines() if is_journal(path) else ():
            with suppress(ValueError, TypeError):
                sweep, fingerprint, answer = json.loads(line)
                entries.setdefault(fingerprint, {})[sweep] = answer
    return entries


def _drop(entries: _Entries, sweep: str, fingerprints: Collection[str]) -> None:
    for fingerprint in fingerprints:
        holders = entries.get(fingerprint, {})
        holders.pop(sweep, None)
        if not holders:
            entries.pop(fingerprint, None)


@contextmanager
def _locked(path: Path) -> Iterator[TextIO]:
    """Open the file to append to, and keep other sweeps from changing it meanwhile."""
    try:
        make_folder(path.parent)
        while True:
            with path.open("a") as file:
                with suppress(OSError):  # not every file system has locks
                    fcntl.flock(file, fcntl.LOCK_EX)
                # The sweep that held the lock may have replaced or removed the file.
                if _is_at(file, path):
                    yield file
                    return
    except OSError as error:
        raise WigglewaveError(f"cannot write {path}: {cause_of(error)}") from None


def _is_at(file: TextIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False
