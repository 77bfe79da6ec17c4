"""One clear message for a Numba that cannot be imported, or cannot compile the kernels."""

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from wigglewave.errors import WigglewaveError

_COMPILER_MODULES = ("numba", "llvmlite", "wigglewave.kernels")
_KNOWN_TO_WORK = "numba<0.69"


@contextmanager
def explaining_numba_failures() -> Iterator[None]:
    """Around importing or compiling kernels. An error from any other code passes unchanged."""
    try:
        yield
    except (WigglewaveError, OSError, MemoryError):
        raise
    except Exception as error:
        modules = (frame.f_globals for frame, _ in traceback.walk_tb(error.__traceback__))
        is_numbas = any(x.get("__name__", "").startswith(_COMPILER_MODULES) for x in modules)
        if os.environ.get("WIGGLEWAVE_TRACEBACK") or not is_numbas:
            raise
        first_line = str(error).strip().partition("\n")[0]
        raise WigglewaveError(
            f"{_installed_numba()} cannot build the kernels ({type(error).__name__}: {first_line})"
            f": run `pip install --force-reinstall '{_KNOWN_TO_WORK}'`, or upgrade wigglewave"
        ) from error


def _installed_numba() -> str:
    from importlib import metadata  # slow to import, and needed only after a failure

    try:
        return f"Numba {metadata.version('numba')}"
    except metadata.PackageNotFoundError:
        return "Numba, which is not installed,"
