"""Standard output and warnings, arranged so that neither can change what a command does."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from wigglewave.errors import InputWarning


class _Forgiving:
    """A text stream that drops what it cannot write, as to a closed pipe or a full disk."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._stream.flush()

    def finish(self) -> None:
        """Python flushes once more as it exits, and would turn a failure into status 120."""
        try:
            self._stream.flush()
        except OSError:
            with suppress(OSError):
                _discard(self._stream.fileno())


def _discard(descriptor: int) -> None:
    null = os.open(os.devnull, os.O_WRONLY)
    if null != descriptor:
        os.dup2(null, descriptor)
        os.close(null)


def _forgiving(stream: TextIO | None, descriptor: int) -> Any:
    if stream is None:  # closed by `>&-`; the next file that we opened would take its place
        _discard(descriptor)
        stream = os.fdopen(descriptor, "w", closefd=False)
    if hasattr(stream, "reconfigure"):  # a file name need not fit the terminal's encoding
        with suppress(OSError):
            stream.reconfigure(errors="backslashreplace")
    return _Forgiving(stream)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Within this, printing never fails."""
    given = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = ours = _forgiving(sys.stdout, 1), _forgiving(sys.stderr, 2)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = given
        for stream in ours:
            stream.finish()


@contextmanager
def input_warnings_to(report: Callable[[str], None]) -> Iterator[None]:
    """Report each distinct InputWarning once, as `warning: text`. Other warnings pass through."""
    seen: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *where, **more)
        elif str(message) not in seen:
            seen.add(str(message))
            report(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield
