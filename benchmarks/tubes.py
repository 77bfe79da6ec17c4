"""Tubes from the photosphere: the steady model for each period, and a run against it.

ATMOSPHERE names another table than the example's, such as C7 as an ECSV file.
"""

import os
import tempfile
from pathlib import Path

from analytic import read_result
from benchmarks.measuring import ROOT, python, run, show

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
    table = os.environ.get("ATMOSPHERE")
    base = ["driver.ramp_time=", *([f"equilibrium.atmosphere={table}"] if table else [])]
    for name, (changes, hoped_for) in _TUBES.items():
        no_grid = [*base, *changes, "grid.tolerance=", "grid.nr=100"]
        jobs = [python("-c", _SOLVE, _INPUT, *no_grid, f"driver.period={T}") for T in _PERIODS]
        seconds = [job.number("solved in # s") for job in jobs]
        for period, job, spent in zip(_PERIODS, jobs, seconds, strict=True):
            show(f"steady, {name} at {period} s", spent, "s")
            print("  " + job.output.splitlines()[-1], flush=True)
        show("  mean time a period", sum(seconds) / len(seconds), "s", most=1.1 * hoped_for)
        show("  peak resident memory", max(job.megabytes for job in jobs), "MB", most=2000)

    changes = (*base, "driver.period=50", "numerics.precision=double")
    job, found = run(2, _INPUT, *changes), read_result(ROOT / "runs/benchmark-photosphere").attrs
    with tempfile.TemporaryDirectory() as scratch:
        stored, path = (
            ROOT / "runs/benchmark-photosphere/resolved_input.yaml",
            Path(scratch, "a.h5"),
        )
        python("-m", "analytic", "solve", stored, "--model=steady", "--output", path)
        steady = read_result(path).attrs
    show("a run of plage at 50 s on two ranks", job.seconds, "s", most=300)
    for line in job.output.splitlines():
        if line.startswith(("grid:", "time split:", "warning:")):
            print("  " + line)
    transmitted = abs(found["transmitted_share"] / steady["transmitted_share"] - 1)
    show("  transmitted share from steady's, over it", transmitted, most=0.03)
    show(
        "  reflected share from steady's",
        abs(found["reflected_share"] - steady["reflected_share"]),
        most=0.01,
    )
    show(
        "  residual of the budget",
        abs(found["energy_residual"] / found["energy_input"]),
        most=0.005,
    )
