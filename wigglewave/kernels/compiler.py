"""How kernels are compiled, and where they are kept between runs.

The cache and some options use parts of Numba that it does not promise to keep. They only save
time, so on a Numba that lacks one the kernels are compiled without it, and a warning says so.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending
from llvmlite import binding

Function = TypeVar("Function", bound=Callable[..., Any])

_troubles: list[str] = []


def compiler_troubles() -> list[str]:
    """List what Numba lacks and the first failure of the cache, since the last call."""
    lacks = [line for line in dict.fromkeys(_troubles) if line.startswith("Numba ")]
    failures = [line for line in _troubles if line not in lacks]
    _troubles.clear()
    return lacks + failures[:1]


@contextmanager
def _without_failing() -> Iterator[None]:
    """Around any use of the cache, which then does nothing if this Numba does not suit it."""
    try:
        yield
    except Exception as error:
        cause = f"Numba {numba.__version__} does not suit the kernel cache ({error})"
        _troubles.append(f"{cause}; every run will compile")


def _if_known(**options: Any) -> dict[str, Any]:
    """Keep those of these undocumented options that this Numba has. It refuses any other."""
    try:
        from numba.core.cpu import CPUTargetOptions

        known = dir(CPUTargetOptions)
    except ImportError:
        known = []
    if missing := [name for name in options if name not in known]:
        _troubles.append(
            f"Numba {numba.__version__} lacks the option {' and '.join(missing)}; "
            "the kernels may be slower"
        )
    return {name: value for name, value in options.items() if name in known}


# Without the runtime (_nrt) a kernel cannot allocate, and views cost no reference counts.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"} | _if_known(_nrt=False, no_cfunc_wrapper=True)
_INTERNAL = _OPTIONS | _if_known(no_cpython_wrapper=True)


def processor_features() -> str:
    """Give the instruction sets that Numba compiles for, in LLVM's form: `+avx2,-avx512f,...`."""
    if (chosen := getattr(numba.config, "CPU_FEATURES", None)) is not None:
        return str(chosen)
    with suppress(ImportError):
        from numba.core.codegen import get_host_cpu_features  # heeds NUMBA_ENABLE_AVX

        return str(get_host_cpu_features())
    with suppress(AttributeError, RuntimeError):
        return str(binding.get_host_cpu_features().flatten())
    return ""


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
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
    with _without_failing():
        dispatcher._cache = _KernelCache(name, dispatcher._cache)
    return cast(Function, dispatcher)


def for_arguments(function: Function, *arguments: Any) -> Function:
    """Return a kernel's code for arguments of just these types, which it then does not check.

    Numba's check of our many arrays takes as long as stepping a thin slab's row several times.
    """
    dispatcher: Any = function
    return cast(Function, dispatcher.compile(tuple(map(numba.typeof, arguments))))


class _KernelCache:
    """Stands in for Numba's cache, as a convenience whose failure costs only a compilation.

    Numba numbers its files through a shared index without a lock, so two first runs can swap
    their kernels for good. Here a file is named after all that decides its contents, appears in
    one rename, and carries a checksum.
    """

    def __init__(self, name: str, replaced: Any) -> None:
        self._name, self._replaced = name, replaced

    def __getattr__(self, name: str) -> Any:
        """Leave all but loading and saving to Numba's own stand-in, which caches nothing."""
        return getattr(self._replaced, name)

    @_without_failing()
    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        rebuild = CompileResult._rebuild
        # Numba would first import all its implementations, which only compiling needs.
        for path in self._paths(signature, context.codegen()):
            try:
                stored = path.read_bytes()
                if hashlib.sha256(stored[32:]).digest() != stored[:32]:
                    raise ValueError("it fails its checksum")
                return rebuild(context, *pickle.loads(stored[32:]))
            except FileNotFoundError:
                continue
            except Exception as error:
                _troubles.append(f"the cached kernel {path} was of no use ({error}); it is rebuilt")
        return None

    @_without_failing()
    def save_overload(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        data, failure = dumps(compiled._reduce()), "no cache folder can be written"
        for attempt, path in enumerate(self._paths(signature, compiled.codegen)):
            partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
            try:
                path.parent.mkdir(exist_ok=True)
                partial.write_bytes(hashlib.sha256(data).digest() + data)
                partial.replace(path)
            except OSError as error:
                failure = f"cannot write the kernel cache {path.parent}: {error.strerror}"
                with suppress(OSError):
                    partial.unlink()
            else:
                if attempt:
                    _troubles.append(f"{failure}; {path.parent} serves instead")
                return
        _troubles.append(f"{failure}; every run will compile, unless NUMBA_CACHE_DIR has room")

    def _paths(self, signature: Any, codegen: Any) -> Iterator[Path]:
        processor, settings = codegen.magic_tuple(), (numba.config.BOUNDSCHECK, numba.config.OPT)  # type: ignore[attr-defined]
        variant = _digest(repr((str(signature), processor, settings)).encode())
        return (folder / f"{self._name}-{variant}.kernel" for folder in _cache_folders())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


@cache
def _cache_folders() -> list[Path]:
    """List the user's cache and this node's, each named after all the sources of the kernels."""
    here = Path(__file__).parent
    files = sorted(here.rglob("*.py"))
    files += [here.parent / f"mesh/{name}.py" for name in ("layout", "closure")]
    versions = f"{numba.__version__} {sys.implementation.cache_tag}"
    name = _digest(b"".join(path.read_bytes() for path in files) + versions.encode())
    user_cache = os.environ.get("XDG_CACHE_HOME") or Path(os.environ.get("HOME", "/"), ".cache")
    roots = [os.environ.get("NUMBA_CACHE_DIR") or user_cache]
    with suppress(OSError):
        roots.append(tempfile.gettempdir())
    folders = []
    for root in roots:
        with suppress(OSError, RuntimeError):
            parent = Path(root, f"wigglewave-{os.getuid()}").expanduser()
            parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache is executable code, so it must not be somebody else's.
            if parent.stat().st_uid == os.getuid():
                folders.append(parent / name)
    return list(dict.fromkeys(folders))
