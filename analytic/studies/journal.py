"""The solved points of an unfinished sweep, kept so that it can be continued."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from wigglewave.errors import WigglewaveError, cause_of
from wigglewave.storage import atomic
from wigglewave.storage.ownership import head_of

_FIRST_LINE = "# The points of an unfinished tawas sweep. Delete this file to solve them again."


def is_journal(path: Path) -> bool:
    return head_of(path).startswith(_FIRST_LINE.encode())


class Journal:
    """Answers under the fingerprints of their problems, in memory and also in a file if named.

    The file gains a line for each point. A line that a kill or a full disk cut short is skipped.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self.answers: dict[str, Any] = {}
        self._has_file = path is not None and path.is_file() and is_journal(path)
        if path is not None and self._has_file:
            for line in path.read_text(errors="replace").splitlines():
                with suppress(ValueError, TypeError):
                    fingerprint, answer = json.loads(line)
                    self.answers[fingerprint] = answer

    def add(self, fingerprint: str, answer: Any) -> None:
        self.answers[fingerprint] = answer
        if self.path is None:
            return
        if not (self._has_file and self.path.exists()):
            atomic.write_text(self.path, _FIRST_LINE)
            self._has_file = True
        try:
            with self.path.open("a") as file:
                file.write("\n" + json.dumps([fingerprint, answer]))
        except OSError as error:
            raise WigglewaveError(f"cannot write {self.path}: {cause_of(error)}") from None

    def discard(self) -> None:
        self.answers.clear()
        if self.path is not None and self._has_file:
            self.path.unlink(missing_ok=True)
