"""How kernels are compiled, and where Numba keeps them between runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime (_nrt) a kernel cannot allocate, and views cost no reference counts.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def _cache_folder() -> Path | None:
    """A writable folder named after all the solver's sources.

    Numba checks only a kernel's own file, and would miss an edit to a stencil that it inlines.
    """
    here = Path(__file__).parent
    files = [*sorted(here.glob("*.py")), here.parent / "planning/layout.py"]
    sources = b"".join(path.read_bytes() for path in files)
    name = hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or Path(os.environ.get("HOME", "/"), ".cache")
    for root in (os.environ.get("NUMBA_CACHE_DIR") or user_cache, tempfile.gettempdir()):
        parent = Path(root, f"wigglewave-{os.getuid()}")
        try:
            parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache is executable code, so it must not be somebody else's.
            if parent.stat().st_uid == os.getuid() and os.access(parent, os.W_OK):
                return parent / name
        except OSError:
            continue
    return None


_CACHE = _cache_folder()


def inline(function: Function) -> Function:
    """A helper that the compiler folds into its caller."""
    return cast(Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def routine(function: Function) -> Function:
    """A loop that kernels call."""
    return cast(Function, numba.njit(forceinline=False, **_INTERNAL)(function))


def intrinsic(definition: Callable[..., Any]) -> Any:
    """An operation written in LLVM. Callers leave out its first argument, the typing context."""
    return numba.extending.intrinsic(definition)


@intrinsic
def never_inline(_: Any) -> Any:
    """Keep the calling routine a function of its own, so that its loop has all the registers."""
    return numba.void(), lambda _context, builder, *_: builder.function.attributes.add("noinline")


def kernel(function: Function) -> Function:
    """An entry point from Python, cached on disk."""
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(_CACHE)
    try:
        return cast(Function, numba.njit(cache=_CACHE is not None, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = users_folder
