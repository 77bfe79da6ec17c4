"""The steady model: against the last release, with turbulence, and in a loop.

ATMOSPHERE names another table than the example's, such as C7 as an ECSV file. The loop needs one
that reaches 48 Mm, and is left out with the example's.
"""

import os
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring import ROOT, Finished, python, show
from benchmarks.release import RELEASE, release_tree
from benchmarks.tubes import INPUT, NETWORK, in_the_atmosphere

_PERIODS = (1000, 300, 200, 100, 50)
_TURNS = 3
_NO_GRID = "grid.tolerance=", "grid.nr=100"
_ROOTED = (
    "equilibrium.patch_radius=500 km", "equilibrium.coronal_field=25 G", "grid.z_max=",
    "equilibrium.tube_radius=400 km", "equilibrium.density_contrast=2", "driver.period=65",
    "equilibrium.loop_length=150 Mm",
)  # fmt: skip
_TURBULENT = {
    "the coronal hole's spectrum": ("coronal-hole.yaml",),
    "a spectrum at both feet of the unequal loop": (
        "unequal-loop.yaml", "driver={spectrum: {shortest_period: 30, longest_period: 300}}",
        "driver.far_phase=", "dissipation.viscosity=3e8",
    ),
}  # fmt: skip
_SOLVE = """
import sys
sys.path.insert(0, sys.argv.pop(1))
import time, analytic, analytic.models.solutions, scipy.interpolate, scipy.ndimage
case = analytic.load_case(sys.argv[2], sys.argv[3:])
start = time.perf_counter()
analytic.solve(case, "steady", maps=sys.argv[1] == "True")
print(f"solved in {time.perf_counter() - start:.3f} s")
"""


def main() -> None:
    plage = INPUT, *in_the_atmosphere(), *_NO_GRID
    network = [(*plage, *NETWORK, f"driver.period={period}") for period in _PERIODS]
    with release_tree() as release:
        for maps in True, False:
            kind = "with maps" if maps else "without maps"
            _race(f"C10, {kind}", release, maps, [(ROOT / "inputs/C10.yaml",)])
            _race(f"the network at five periods, {kind}", release, maps, network)
    hole = _solve(ROOT, True, ROOT / "inputs/coronal-hole.yaml")
    show("the coronal hole's spectrum on one core, start-up included", hole.seconds, "s", most=60)
    show("  peak resident memory", hole.megabytes, "MB", most=1000)
    for label, case in _TURBULENT.items():
        given = str(ROOT / "inputs" / case[0]), *case[1:]
        plain, turbulent = (
            _solve(ROOT, False, *given, f"dissipation.correlation_length={length}").number("in # s")
            for length in ("", "300 km")
        )
        show(f"{label} with turbulence", turbulent, "s")
        show("  over the time without", turbulent / plain, most=10)
    if "ATMOSPHERE" in os.environ:
        rooted = _solve(ROOT, False, *plage, *_ROOTED)
        show("a rooted loop at 65 s, start-up included", rooted.seconds, "s", most=30)
        show("  peak resident memory", rooted.megabytes, "MB", most=1500)


def _solve(tree: Path, maps: bool, *case: str | Path) -> Finished:
    return python("-c", _SOLVE, tree, str(maps), *case)


def _race(label: str, release: Path, maps: bool, cases: Sequence[tuple[str | Path, ...]]) -> None:
    turns = [
        [
            sum(_solve(tree, maps, *x).number("solved in # s") for x in cases)
            for tree in (ROOT, release)
        ]
        for _ in range(_TURNS)
    ]
    ours, theirs = map(min, zip(*turns, strict=True))
    show(label, ours, "s")
    show(f"  over the time of release {RELEASE}", ours / theirs, most=1.5)
