"""The failures that users see as one message, and the exit statuses that scripts rely on."""

EXIT_DONE = 0
EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_RESUMABLE = 75  # EX_TEMPFAIL


class WigglewaveError(Exception):
    """Work that could not be finished; the message names the cause."""

    exit_status = EXIT_FAILED


class InputError(WigglewaveError, ValueError):
    """Input or usage that is refused before any work."""

    exit_status = EXIT_BAD_INPUT


class InputWarning(UserWarning):
    """Input that is used, but that looks like a mistake or loses something on the way in."""


def describe(error: BaseException) -> str:
    """One line for the user, whatever was raised."""
    if isinstance(error, WigglewaveError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"{type(error).__name__}: {error} (set WIGGLEWAVE_TRACEBACK=1 to see where)"
