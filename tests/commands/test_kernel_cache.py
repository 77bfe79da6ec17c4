"""The kernel cache is a convenience. A small kernel stands for the solver's, to save time."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from support import mounted, run_here

from wigglewave.kernels import compiler


def double(values):
    for k in range(len(values)):
        values[k] *= 2


def was_cached(dtype=np.float64):
    """Run the kernel as a new process would, and tell whether it came from the cache."""
    kernel, values = compiler.kernel(double), np.arange(3, dtype=dtype)
    kernel(values)
    assert values.tolist() == [0, 2, 4]
    return bool(kernel.stats.cache_hits)


def troubles():
    return "\n".join(compiler.compiler_troubles())


@pytest.fixture
def cache(tmp_path, monkeypatch):
    for name in ("cache", "node"):
        (tmp_path / name).mkdir()
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
        patch.setattr(tempfile, "tempdir", str(tmp_path / "node"))
        compiler._cache_folders.cache_clear()
        yield tmp_path / "cache"
    compiler._cache_folders.cache_clear()
    troubles()


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-99] + bytes(99)])
def test_a_damaged_cache_is_rebuilt_and_a_run_says_so_once(
    unbroken, cache, small_input, tmp_path, damage
):
    assert not was_cached() and not was_cached(np.float32)
    for path in cache.glob("*/*/*"):
        path.write_bytes(damage(path.read_bytes()))
    assert not was_cached() and not was_cached(np.float32)
    assert run_here(small_input, tmp_path / "run") == 0
    assert (tmp_path / "run/jobs.log").read_text().count(f"warning: the cached kernel {cache}") == 1
    assert was_cached() and not troubles()


def test_a_full_cache_gives_way_to_the_node_s_folder_and_then_to_none(cache, tmp_path):
    with mounted(cache, "tmpfs", "size=4k"):
        assert not was_cached()
        assert f"{cache}/" in (said := troubles()) and "No space left" in said
        assert was_cached() and not any(cache.glob("*/*/*"))
        with mounted(tmp_path / "node", "tmpfs", "size=4k"):
            compiler._cache_folders.cache_clear()
            assert not was_cached() and not was_cached()
            assert "every run will compile" in troubles()


def test_two_first_compiles_at_once_cannot_swap_their_kernels(cache, tmp_path, monkeypatch):
    """Each finds an empty cache, and the files of one land in the midst of the other's."""
    renames = {np.float32: [], np.float64: []}
    for dtype, held in renames.items():

        def hold(source, target, held=held):
            held.append((Path(target), Path(source).read_bytes()))
            Path(source).unlink()

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", hold)
            assert not was_cached(dtype)
    single, double = renames.values()
    for path, data in (*single[:-1], *double, single[-1]):
        path.write_bytes(data)
    assert was_cached(np.float64) and was_cached(np.float32)


@pytest.mark.parametrize(
    "part",
    [
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.serialize",
        "numba.core.codegen.CPUCodegen.magic_tuple",
    ],
)
def test_a_numba_that_lacks_a_part_of_the_cache_compiles_and_says_so(cache, monkeypatch, part):
    compiler.numba.njit(double)(np.ones(1))  # Numba's own modules import these parts as they load
    if part in sys.modules:
        monkeypatch.setitem(sys.modules, part, None)
    else:
        monkeypatch.delattr(part)
    assert not was_cached() and not was_cached()
    (said,) = compiler.compiler_troubles()
    assert part.split(".")[-1] in said and "every run will compile" in said


def test_a_numba_whose_functions_have_no_cache_says_so(cache, monkeypatch):
    monkeypatch.setattr("numba.njit", lambda **_: lambda function: function)
    assert compiler.kernel(double) is double
    assert "'_cache'" in troubles()


def test_the_processor_is_known_without_numba_s_help(monkeypatch):
    expected = compiler.processor_features()
    monkeypatch.delattr("numba.core.codegen.get_host_cpu_features")
    assert compiler.processor_features() == expected != ""
