"""Tubes from the photosphere: the steady model for each period, and runs against a release.

ATMOSPHERE names another table than the example's, such as C7 as an ECSV file.
"""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from analytic import read_result, solve
from benchmarks.measuring import ROOT, Finished, python, show

_RELEASE = "8af285c"  # the last to solve these tubes on the r-z grid
_ITS_CROSS_SECTIONS = (
    "dissipation.electron_neutral_cross_section=1e-19",
    "dissipation.ion_neutral_cross_section=5e-19",
)
_RACES = {"plage": (50, 20), "network": (100, 8)}  # the period, and the speed-up hoped for
_INPUT = ROOT / "inputs/photosphere.yaml"
_NETWORK = ("equilibrium.patch_radius=100 km", "equilibrium.coronal_field=10 G", "grid.z_max=5 Mm")
_TUBES = {"plage": ((), 3), "network": (_NETWORK, 20)}  # changes, and the seconds hoped for
_PERIODS = (1000, 300, 200, 100, 50)
_SOLVE = """
import sys, time, analytic, analytic.models.solutions, scipy.interpolate, scipy.ndimage
case = analytic.load_case(sys.argv[1], sys.argv[2:])
start = time.perf_counter()
found = analytic.solve(case, "steady", maps=False).attrs
print(f"solved in {time.perf_counter() - start:.3f} s")
print(", ".join(f"{name[:-6]} {x:.5g}" for name, x in found.items() if name.endswith("_share")))
"""


def main() -> None:
    table = Path(os.environ.get("ATMOSPHERE") or ROOT / "inputs/quiet-sun.csv").resolve()
    base = "driver.ramp_time=", f"equilibrium.atmosphere={table}"
    with tempfile.TemporaryDirectory() as scratch:
        source = subprocess.check_output(["git", "archive", _RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", scratch], input=source, check=True)
        for name in _RACES:
            _race(name, Path(scratch), *base, *_TUBES[name][0])
    _steady(*base)


def _steady(*base: str) -> None:
    for name, (changes, hoped_for) in _TUBES.items():
        no_grid = [*base, *changes, "grid.tolerance=", "grid.nr=100"]
        jobs = [python("-c", _SOLVE, _INPUT, *no_grid, f"driver.period={T}") for T in _PERIODS]
        seconds = [job.number("solved in # s") for job in jobs]
        for period, job, spent in zip(_PERIODS, jobs, seconds, strict=True):
            show(f"steady, {name} at {period} s", spent, "s")
            print("  " + job.output.splitlines()[-1], flush=True)
        show("  mean time a period", sum(seconds) / len(seconds), "s", most=1.1 * hoped_for)
        show("  peak resident memory", max(job.megabytes for job in jobs), "MB", most=2000)


def _run(tree: Path, output: Path, *changes: str) -> Finished:
    """Time a whole job on two ranks, after a short one that fills the kernel cache."""
    job = tree / "run.py", _INPUT, "--output", output, "--overwrite"
    sets = [f"--set={change}" for change in changes]
    python(*job, *sets, "--set=time.end=0.1", ranks=2)
    return python(*job, *sets, ranks=2)


def _race(name: str, release: Path, *changes: str) -> None:
    period, hoped_for = _RACES[name]
    changes += f"driver.period={period}", "numerics.precision=double"
    output = ROOT / f"runs/benchmark-{name}"
    ours = _run(ROOT, output, *changes, *_ITS_CROSS_SECTIONS)
    theirs = _run(release, release / "run", *changes)
    show(f"a run of {name} at {period} s on two ranks", ours.seconds, "s")
    for line in ours.output.splitlines():
        if line.startswith(("grid:", "stepping after", "time split:", "warning:")):
            print("  " + line)
    show(f"  release {_RELEASE}", theirs.seconds, "s")
    show("  times as fast", theirs.seconds / ours.seconds, least=hoped_for)
    show("  peak resident memory", ours.megabytes, "MB", most=600)
    run = read_result(output)
    steady = solve(run.case, "steady", maps=False)
    expected = steady["flux_poynting"]
    gap, former = (
        np.abs(result["flux_poynting"] - expected).max() / expected[0]
        for result in (run, read_result(release / "run"))
    )
    show("  flux from steady's, over the net flux", gap, most=0.005)
    show("    that of the release", former)
    transmitted = run.attrs["transmitted_share"] / steady.attrs["transmitted_share"]
    show("  transmitted share from steady's, over it", abs(transmitted - 1), most=0.01)
