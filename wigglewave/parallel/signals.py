"""Borrowing signal handlers, and putting them back exactly as they were."""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

_libc = ctypes.CDLL(None)
_ACTION_BYTES = 512  # more than any platform's struct sigaction


@contextmanager
def handlers_kept(numbers: Iterable[int]) -> Iterator[None]:
    """Undo whatever the block does to these signals, in Python or in a C library.

    This calls sigaction(2) itself, because the signal module knows nothing of a handler set from
    C, and works only on the main thread.
    """
    saved = {number: ctypes.create_string_buffer(_ACTION_BYTES) for number in numbers}
    for number, action in saved.items():
        _libc.sigaction(number, None, action)
    try:
        yield
    finally:
        for number, action in saved.items():
            _libc.sigaction(number, action, None)


def make_fatal(numbers: Iterable[int]) -> None:
    """Let these signals end the process even inside C, where no Python handler gets to run."""
    for number in numbers:
        _libc.sigaction(number, ctypes.create_string_buffer(_ACTION_BYTES), None)


@contextmanager
def handling(numbers: list[int], handle: Callable[[int], None]) -> Iterator[None]:
    """Send these signals to `handle` within the block. Off the main thread, do nothing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    with handlers_kept(numbers):
        given = {number: signal.signal(number, lambda n, _: handle(n)) for number in numbers}
        try:
            yield
        finally:
            for number, handler in given.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
