"""Small cases, and ways to run them: in this process, or under a real launcher."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from wigglewave import cli, read_result
from wigglewave.planning.layout import Slab
from wigglewave.planning.plan import make_plan
from wigglewave.solver.slab_solver import SlabSolver

ROOT = Path(__file__).resolve().parents[1]
TIME_OUT = 180  # seconds; a hang fails its test instead of blocking the suite

SMALL = """\
equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
dissipation:
  viscosity: 5e9 m^2/s
driver:
  period: 30 s
  amplitude: 10 km/s
  ramp_time: 30 s
grid:
  r_max: 12 Mm
  z_max: 24 Mm
  nr: 48
  nz: 61
time:
  end: 250 s
output:
  snapshot_interval: 70 s
"""

_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}
os.environ.update(_OPEN_MPI)


def require(present, part):
    """Skip without the part, except in CI, which has to provide it."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {part}")


@contextmanager
def mounted(folder, kind, options="rw"):
    """A real file system of its own in `folder`."""
    folder.mkdir(exist_ok=True)
    done = subprocess.run(["mount", "-t", kind, "-o", options, kind, folder], capture_output=True)
    require(done.returncode == 0, f"the right to mount a {kind}")
    try:
        yield folder
    finally:
        subprocess.run(["umount", folder], check=True)


def write_input(path, text):
    path.write_text(text)
    return path


def settings(*pairs):
    return [word for pair in pairs for word in ("--set", pair)]


def command(*arguments):
    """`wigglewave ...` in this process; returns its exit status."""
    handlers = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)}
    try:
        return cli.main([str(argument) for argument in arguments])
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)


def run_here(input_path, output, *arguments):
    return command("run", input_path, "--output", output, *arguments)


def mpirun():
    beside_python = Path(sys.executable).with_name("mpirun")
    return str(beside_python) if beside_python.exists() else shutil.which("mpirun")


def start(ranks, *arguments, launcher=None, wrapper=(), env=None, **options):
    """`python ARGUMENTS` under a launcher, or on its own if `ranks` is None."""
    prefix = [] if ranks is None else [launcher or mpirun(), "-n", str(ranks)]
    return subprocess.Popen(
        [*prefix, *wrapper, sys.executable, *map(str, arguments)],
        cwd=ROOT,
        env=os.environ | (env or {}),
        text=True,
        **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        | options,
    )


def start_run(ranks, input_path, output, *arguments, **options):
    return start(ranks, "run.py", input_path, "--output", output, *arguments, **options)


def descendants(pid):
    found = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, text=True).stdout
    return [p for child in map(int, found.split()) for p in (child, *descendants(child))]


def kill_all(pids):
    for pid in pids:
        try:
            os.kill(pid, signal.SIGKILL)
        except ProcessLookupError:
            continue


def finish(process):
    """The exit status and the output."""
    try:
        output, _ = process.communicate(timeout=TIME_OUT)
    except subprocess.TimeoutExpired:
        kill_all([*descendants(process.pid), process.pid])
        pytest.fail(f"hung:\n{process.communicate()[0]}")
    return process.returncode, output


def wait_until(condition, process=None, pause=0.005):
    """False if the process ends first."""
    deadline = time.monotonic() + TIME_OUT
    while not condition():
        if process is not None and process.poll() is not None:
            return False
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause)
    return True


def assert_same_file(path, expected_path):
    found, expected = read_result(path), read_result(expected_path)
    assert found.arrays.keys() == expected.arrays.keys()
    for name in expected.arrays:
        assert found[name].tobytes() == expected[name].tobytes(), f"{name} differs in {path}"
    for name in expected.attrs.keys() - {"input", "commit"}:
        np.testing.assert_equal(found.attrs[name], expected.attrs[name], err_msg=name)


def assert_same_run(folder, expected):
    """Bit for bit: the result, every snapshot, their index and the log."""
    names = sorted(path.name for path in (expected / "snapshots").iterdir())
    assert sorted(path.name for path in (folder / "snapshots").iterdir()) == names
    for name in ("result.h5", *(f"snapshots/{name}" for name in names)):
        assert_same_file(folder / name, expected / name)
    for name in ("run.log", "snapshots.xdmf"):
        assert (folder / name).read_text() == (expected / name).read_text()


def contents(folder):
    """Every file's bytes, to show that nothing was touched."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path: path.read_bytes() for path in files}


def solver_for(case):
    """The whole grid as one slab, which needs no ghost exchange."""
    plan = make_plan(case)
    return SlabSolver(plan, Slab(0, len(plan.widths)))


def advance_to(solver, time):
    """Returns v and b in SI on the physical domain."""
    clock = solver.plan.clock
    while solver.step < clock.last_step_by(time):
        solver.advance()
        if solver.step % clock.stride == 0:
            solver.finish_stride()
        if solver.step % clock.window_steps == 0:
            solver.finish_window()
    rows, fields = range(solver.plan.grid.nz + 1), solver.fields_at(time)
    return solver.physical_map("v", rows, fields), solver.physical_map("b", rows, fields)
