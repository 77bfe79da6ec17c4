"""Loops: runs at a resonance against the last release, and `steady` on a continuum.

ATMOSPHERE names a table that reaches 48 Mm, such as C7 as an ECSV file. Without one the rooted
loop is left out.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import yaml

from benchmarks.measuring import ROOT, python, show
from benchmarks.release import RELEASE, release_tree
from wigglewave import read_result

_STRESS = {"viscous_term": "stress"}
_TIED = {
    "equilibrium": {
        "field": "patch", "field_strength": "100 G", "patch_radius": "2 Mm",
        "coronal_field": "10 G", "loop_length": "80 Mm", "density_contrast": 3,
        "density_scale_height": "50 Mm",
    },
    "dissipation": _STRESS | {"viscosity": 3e8},
    "driver": {"period": 140, "amplitude": 1, "boundary": "velocity"},
}  # fmt: skip
_ROOTED = {
    "equilibrium": {
        "field": "patch", "field_strength": "1 kG", "patch_radius": "500 km",
        "coronal_field": "25 G", "loop_length": "150 Mm", "density_contrast": 2,
        "tube_radius": "400 km", "atmosphere": os.environ.get("ATMOSPHERE"),
    },
    "dissipation": _STRESS | {"collisions": True},
    "driver": {"period": 65, "amplitude": 1},
}  # fmt: skip
#: With the heat of an independent spectral-element solution, in watts; the second is for C7.
_LOOPS = {"tied": (_TIED, 5.8096e7), "rooted": (_ROOTED, 9.4521e8)}
_UNIFORM = {
    "equilibrium": {
        "field": "uniform", "field_strength": "20 G", "density": 2e-12, "loop_length": "100 Mm",
        "density_scale_height": np.inf, "density_contrast": 1.2, "tube_radius": "1 Mm",
    },
    "dissipation": _STRESS | {"viscosity": 1e7},
    "driver": {"amplitude": "7 km/s", "boundary": "velocity"},
}  # fmt: skip
_CONTINUUM, _ITS_POWER = "driver.spectrum={shortest_period: 30, longest_period: 900}", 5.63e12
_PERIODS = 30, 50, 75, 150, 300, 900  # across that band, on and off its resonances
_SOLVE = """
import sys, time, analytic, analytic.models.solutions, scipy.interpolate, scipy.ndimage
case, options = analytic.load_case(sys.argv[1], sys.argv[2:3]), eval(sys.argv[3])
start = time.perf_counter()
found = analytic.solve(case, "steady", **options).attrs
print(f"solved in {time.perf_counter() - start:.3f} s")
print(f"heat of {found['incident_power'] * found['viscous_share']:.0f} W")
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, release_tree() as release:
        path = Path(scratch, "loop.yaml")
        for name, (keys, heat) in _LOOPS.items():
            if name == "tied" or "ATMOSPHERE" in os.environ:
                path.write_text(yaml.safe_dump(keys))
                _race(f"the {name} loop", path, release, heat)
        path.write_text(yaml.safe_dump(_UNIFORM))
        _continuum(path)


def _race(label: str, path: Path, release: Path, heat: float) -> None:
    jobs, folder = [], path.with_name("run")
    for tree, whose in (ROOT, "ours"), (release, f"release {RELEASE}"):
        command = tree / "run.py", path, "--output", folder, "--overwrite"
        python(*command, "--set=time.end=10", ranks=2)  # compiles the kernels
        jobs.append(min((python(*command, ranks=2) for _ in "12"), key=lambda job: job.seconds))
        attrs = read_result(folder).attrs
        share = sum(attrs[f"{cause}_share"] for cause in ("viscous", "ohmic", "ambipolar"))
        show(f"{label} on two ranks, {whose}", jobs[-1].seconds, "s")
        show("  of which solving, without start-up and output", jobs[-1].stepping_seconds, "s")
        show("  error in the heat", abs(share * attrs["incident_power"] / heat - 1))
    ours, theirs = jobs
    show("  speed of the whole job, over the release's", theirs.seconds / ours.seconds, least=10)
    show("  speed of the solving", theirs.stepping_seconds / ours.stepping_seconds, least=10)


def _continuum(path: Path) -> None:
    singles = (python("-c", _SOLVE, path, f"driver.period={x}", "{}") for x in _PERIODS)
    single = float(np.mean([job.number("solved in # s") for job in singles]))
    one, two = (
        python("-c", _SOLVE, path, _CONTINUUM, {"tolerance": 0.01, "jobs": jobs}) for jobs in (1, 2)
    )
    seconds = one.number("solved in # s")
    show("a uniform loop's continuum, with every map to 1%", seconds, "s")
    show("  over the mean time of a single period", seconds / single, most=30)
    show("  error in its power", abs(one.number("heat of # W") / _ITS_POWER - 1), most=0.01)
    show("  peak resident memory", one.megabytes, "MB", most=1000)
    show("  speed with two jobs", seconds / two.number("solved in # s"))
