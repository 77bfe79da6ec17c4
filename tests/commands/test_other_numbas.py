"""Whole runs on a Numba from which parts have been taken, as a later version may take them."""

import numpy as np
import pytest
from support import finish, start

from wigglewave import read_result

# Numba uses two of the three options itself, so they are hidden only while we look for them.
WITHOUT_PRIVATE_OPTIONS = """
from numba.core import compiler, cpu
options = cpu.CPUTargetOptions
del next(base for base in options.__mro__ if "_nrt" in vars(base))._nrt
del compiler.CompileResult._reduce, cpu.CPUTargetOptions
import wigglewave.kernels.compiler
cpu.CPUTargetOptions = options
"""
COMMAND = "import sys, wigglewave.cli\nsys.exit(wigglewave.cli.main())"
FUNCTION = """
import sys, wigglewave
try:
    wigglewave.run(wigglewave.load_case(sys.argv[2]), sys.argv[4])
except wigglewave.WigglewaveError as error:
    sys.exit(f"error: {error}")
"""


def run_after(damage, program, small_input, tmp_path, *flags, ranks=None):
    arguments = ("run", small_input, "--output", tmp_path / "run", *flags)
    empty_cache = {"NUMBA_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)}
    return finish(start(ranks, "-c", f"{damage}\n{program}", *arguments, env=empty_cache))


@pytest.mark.slow
def test_a_run_needs_neither_private_options_nor_the_cache(small_input, tmp_path, unbroken):
    status, output = run_after(WITHOUT_PRIVATE_OPTIONS, COMMAND, small_input, tmp_path)
    assert status == 0 and "lacks the option _nrt" in output, output
    assert output.count("every run will compile") == 1
    found, expected = (read_result(folder)["v"] for folder in (tmp_path / "run", unbroken))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12 * abs(expected).max())


CANNOT_IMPORT = "import numba.extending; del numba.extending.register_model"
CANNOT_COMPILE = "import numba.core.base; del numba.core.base.BaseContext.make_array"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "program", "flags", "ranks"),
    [
        (CANNOT_IMPORT, COMMAND, [], None),
        ("import sys; sys.modules['numba'] = None", FUNCTION, [], None),
        (CANNOT_COMPILE, COMMAND, [], 2),
        (CANNOT_COMPILE, COMMAND, ["--dry-run"], None),
    ],
    ids=["import", "from Python", "compile", "dry run"],
)
def test_a_numba_that_cannot_work_gets_one_line(
    small_input, tmp_path, damage, program, flags, ranks
):
    status, output = run_after(damage, program, small_input, tmp_path, *flags, ranks=ranks)
    (error,) = [line for line in output.splitlines() if line.startswith("error:")]
    assert status == 1 and "Traceback" not in output, output
    assert "cannot build the kernels" in error and "pip install" in error
