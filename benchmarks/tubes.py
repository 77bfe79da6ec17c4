"""Tubes from the photosphere: runs along the field lines, against the last release.

ATMOSPHERE names another table than the example's, such as C7 as an ECSV file.
"""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np

from analytic import read_result, solve
from benchmarks.measuring import ROOT, Finished, python, show
from benchmarks.release import RELEASE, release_tree

INPUT = ROOT / "inputs/photosphere.yaml"
NETWORK = ("equilibrium.patch_radius=100 km", "equilibrium.coronal_field=10 G", "grid.z_max=5 Mm")
#: The changes, and the period.
_RACES = {"plage": ((), 50), "network": (NETWORK, 100)}


def in_the_atmosphere() -> tuple[str, str]:
    table = Path(os.environ.get("ATMOSPHERE") or ROOT / "inputs/quiet-sun.csv").resolve()
    return "driver.ramp_time=", f"equilibrium.atmosphere={table}"


def main() -> None:
    with release_tree() as release:
        for name in _RACES:
            _race(name, release)


def _job(tree: Path, output: Path, *changes: str) -> Callable[[], Finished]:
    """Return what times a whole job on two ranks. A short one first fills the kernel cache."""
    sets = [f"--set={change}" for change in changes]

    def job(*more: str) -> Finished:
        shutil.rmtree(output, ignore_errors=True)
        return python(tree / "run.py", INPUT, "--output", output, *sets, *more, ranks=2)

    job("--set=time.end=0.1")
    return job


def _race(name: str, release: Path) -> None:
    own, period = _RACES[name]
    changes = *in_the_atmosphere(), *own, f"driver.period={period}", "numerics.precision=double"
    output = ROOT / f"runs/benchmark-{name}"
    our_job = _job(ROOT, output, *changes)
    their_job = _job(release, release / "run", *changes)
    turns = [(our_job(), their_job()) for _ in range(3)]
    ours, theirs = (sorted(jobs, key=lambda x: x.seconds)[1] for jobs in zip(*turns, strict=True))
    show(f"a run of {name} at {period} s on two ranks", ours.seconds, "s")
    for line in ours.output.splitlines():
        if line.startswith(("grid:", "stepping after", "time split:", "warning:")):
            print("  " + line)
    show(f"  over the time of {RELEASE}", ours.seconds / theirs.seconds)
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
    show("    steady's own estimated error", steady.attrs["estimated_error"])
    transmitted = run.attrs["transmitted_share"] / steady.attrs["transmitted_share"]
    show("  transmitted share from steady's, over it", abs(transmitted - 1), most=0.01)
