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

import analytic
import wigglewave
from wigglewave import cli, read_result
from wigglewave.mesh.layout import Slab
from wigglewave.model.dissipation import CLASSICAL
from wigglewave.planning.lines.geometry import Lines
from wigglewave.planning.plan import make_plan
from wigglewave.solver.slab_solver import SlabSolver

ROOT = Path(__file__).resolve().parents[1]
#: Those that every result has.
SHARES = [f"{fate}_share" for fate in ("reflected", "transmitted", *CLASSICAL)]
TIME_OUT = 420  # seconds, enough to compile every kernel; a hang fails instead of blocking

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

#: Changes to SMALL that give it several zones.
ZONED = (
    "grid.z_max=80 Mm", "grid.r_max=36 Mm", "grid.nz=160", "driver.period=120",
    "dissipation.viscosity=1e9", "dissipation.viscous_term=stress",
)  # fmt: skip
#: Changes that make it a patch in a tabulated atmosphere with collisions, and zones both ways.
PHOTOSPHERE = (
    "equilibrium.magnetic_scale_height=", "equilibrium.density_scale_height=", "grid.r_max=",
    "equilibrium.field=patch", "equilibrium.field_strength=300 G", "equilibrium.patch_radius=1 Mm",
    "equilibrium.coronal_field=30 G", f"equilibrium.atmosphere={ROOT}/inputs/quiet-sun.csv",
    "equilibrium.base_height=600 km", "equilibrium.density_contrast=1", "dissipation.viscosity=1e6",
    "dissipation.collisions=true", "dissipation.viscous_term=stress", "driver.period=60",
    "driver.amplitude=100", "grid.z_max=6 Mm", "grid.nr=40", "grid.nz=110", "grid.stretch=true",
    "time.end=75",
)  # fmt: skip
#: The same on even rows, which gives it six zones.
ZONED_LINES = (*PHOTOSPHERE, "grid.stretch=no", "grid.z_max=2 Mm", "equilibrium.base_height=0")
#: A loop with tied ends, whose chromospheres give it zones both ways.
LOOP = (
    *PHOTOSPHERE, "grid.z_max=", "equilibrium.loop_length=7 Mm", "equilibrium.base_height=0",
    "driver.boundary=velocity", "grid.stretch=no", "grid.nr=16", "grid.nz=200",
)  # fmt: skip
#: The same loop, widened, turbulent and driven at both feet, with a viscosity that varies.
REAL_LOOP = (
    *LOOP, "equilibrium.expansion={distance: [0, 3e6, 7e6], area: [1, 1.3, 0.8]}",
    "dissipation.viscosity_table=[[1e6, 0], [2e6, 1e7]]", "dissipation.correlation_length=30 km",
    "driver.far_amplitude=300", "driver.period=20", "driver.far_phase=1", "driver.ramp_time=10",
)  # fmt: skip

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


def fields_of(solver):
    """A copy of [row, v or b, column], in the solver's units."""
    return np.concatenate([subdomain.state()["fields"] for subdomain in solver.subdomains])


def set_fields(solver, fields):
    """Start from [row, v or b, column]. Cells that the solver holds at zero stay zero."""
    plan, column = solver.plan, np.arange(solver.plan.widths.max())
    is_free = (column < plan.widths[:, None, None]) & (column > 0)
    if isinstance(plan.geometry, Lines):
        is_free = column < len(plan.geometry.label)
    rows = np.pad(fields, ((0, 0), (0, 0), (0, len(column))))[: len(plan.widths), :, column]
    for subdomain in solver.subdomains:
        subdomain.state()["fields"][:] = (rows * is_free)[subdomain.slab.owned]
    solver.resume_at(0)


def solved_by(solver, case, folder):
    return analytic.solve(case, "steady") if solver == "steady" else wigglewave.run(case, folder)


def largest_growth(solver):
    """The spectral radius of one cycle, assembled from the compiled kernel cell by cell."""
    shape = fields_of(solver).shape
    set_fields(solver, np.ones(shape))
    cells = np.flatnonzero(fields_of(solver) > 0)  # ghost columns on a wall are negative
    matrix = np.empty((len(cells), len(cells)))
    for k, cell in enumerate(cells):
        set_fields(solver, (np.arange(np.prod(shape)) == cell).reshape(shape))
        solver.advance()
        matrix[:, k] = fields_of(solver).ravel()[cells]
    return np.abs(np.linalg.eigvals(matrix)).max()


def advance_to(solver, time):
    """Returns v and b in SI on the physical domain."""
    plan, clock = solver.plan, solver.plan.clock
    while solver.step < clock.last_step_by(time):
        solver.advance()
        if solver.step % clock.interval == 0:
            solver.filter_and_sample()
        if solver.step % clock.window_steps == 0:
            solver.finish_window()
    with solver.at(time):
        fields = fields_of(solver)[: plan.grid.nz + 1].astype(float)
    fields = np.pad(fields, ((0, 0), (0, 0), (0, plan.grid.nr)))[..., : plan.grid.nr + 1]
    return plan.v_unit * fields[:, 0], plan.b_unit * fields[:, 1]
