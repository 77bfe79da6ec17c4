"""The failures that users see as one message, and the exit statuses that scripts rely on."""

import os

EXIT_DONE = 0
EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_RESUMABLE = 75  # EX_TEMPFAIL


class WigglewaveError(Exception):
    """Work that could not be finished; the message names the cause.

    Example:
        >>> from wigglewave import InputError, WigglewaveError
        >>> issubclass(InputError, WigglewaveError)
        True
    """

    exit_status = EXIT_FAILED


class InputError(WigglewaveError, ValueError):
    """Input or usage that is refused before any work. It is a ValueError too.

    Example:
        >>> from wigglewave import InputError, load_case
        >>> try:
        ...     load_case("inputs/demo.yaml", {"driver.period": "5 km"})
        ... except InputError as error:
        ...     print("driver.period" in str(error))
        True
    """

    exit_status = EXIT_BAD_INPUT


class MissingName(InputError, KeyError):
    """An array or an attribute that a result does not hold."""

    __str__ = Exception.__str__  # KeyError's would put the message in quotes


class Stopped(WigglewaveError):
    """A run that was asked to stop, and left a checkpoint to continue from.

    Example:
        >>> from wigglewave import Stopped, run
        >>> def run_for_now(case, folder):
        ...     try:
        ...         return run(case, folder, restart=True)
        ...     except Stopped:
        ...         return None  # the next call goes on from the checkpoint
    """

    exit_status = EXIT_RESUMABLE


class InputWarning(UserWarning):
    """Input that is used, but that looks like a mistake or loses something on the way in.

    Also a result that is returned, but that may be wrong for this input.

    Example:
        >>> import warnings
        >>> from wigglewave import InputWarning
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", InputWarning)  # accept no result that is in doubt
    """


def shown(value: object) -> str:
    """A wrong argument for a message: itself if it is short, or else its type."""
    text = repr(value)
    return text if len(text) <= 60 and "\n" not in text else f"this {type(value).__name__}"


def cause_of(error: OSError) -> str:
    """The system's own few words. HDF5 wraps them in several lines of its internals."""
    words = os.strerror(error.errno) if error.errno else ""
    return words if words and words in str(error) else error.strerror or str(error)


def describe(error: BaseException) -> str:
    """One line for the user, whatever was raised."""
    if isinstance(error, WigglewaveError):
        return str(error)
    if isinstance(error, OSError):
        paths = " to ".join(str(path) for path in (error.filename, error.filename2) if path)
        return f"{paths}: {cause_of(error)}" if paths else cause_of(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"{type(error).__name__}: {error} (set WIGGLEWAVE_TRACEBACK=1 to see where)"
