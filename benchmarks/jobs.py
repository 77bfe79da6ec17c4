"""Whole jobs on two cores, start-up and output included, against Devito on the same two."""

from functools import partial
from pathlib import Path

import numpy as np

from analytic import load_case, read_result, solve
from analytic.studies.validation import gaps_between
from benchmarks.devito_peer import VARIANTS, DevitoPeer
from benchmarks.measuring import C10, ROOT, c10_plan, in_turns, python, run, show
from benchmarks.release import RELEASE, release_tree
from wigglewave.planning.plan import make_plan

_DEVITO_STEPS = 60  # before and after each job


#: Each input, the case on the paper's grid whose steps Devito has to take, and the goal.
_JOBS = (("C10-fast", "C10", 140), ("C10", "C10", 16), ("C60", "C60", 15))


def _against_the_release(name: str, rounds: int, *changes: str) -> None:
    """The first job of each fills its kernel cache."""
    with release_tree() as release:

        def seconds(tree: Path) -> float:
            job = tree / "run.py", ROOT / f"inputs/{name}.yaml", "--output", release / tree.name
            return python(*job, "--overwrite", *(f"--set={x}" for x in changes), ranks=2).seconds

        found = in_turns({"ours": partial(seconds, ROOT), "its": partial(seconds, release)}, rounds)
    show(" ".join([f"{name}.yaml", *changes]), float(np.median(found["ours"][1:])), "s")
    ratio = np.median((found["ours"] / found["its"])[1:])
    show(f"  over the time of {RELEASE}", float(ratio), most=1.05)


def main() -> None:
    _against_the_release("demo", 6)
    _against_the_release("C10-fast", 4)
    whole = c10_plan("numerics.skip_unreached=false", "numerics.local_steps=false")
    peers = [DevitoPeer(whole, variant, threads=2) for variant in VARIANTS]
    for peer in peers:
        peer.v[:] = np.random.default_rng(0).random(peer.v.shape)
    for precision in ("double", "single"):  # fills the kernel cache
        run(1, C10, "grid.nr=16", "grid.nz=16", "time.end=1", f"numerics.precision={precision}")

    for name, on_paper_grid, goal in _JOBS:
        before = [peer.advance(_DEVITO_STEPS) for peer in peers]
        job = run(2, ROOT / f"inputs/{name}.yaml")
        after = [peer.advance(_DEVITO_STEPS) for peer in peers]
        case = load_case(ROOT / f"inputs/{on_paper_grid}.yaml", ["numerics.local_steps=false"])
        devito = min(np.add(before, after)) / (2 * _DEVITO_STEPS) * make_plan(case).last_step
        show(f"{name}.yaml", job.seconds, "s")
        print("  " + next(line for line in job.output.splitlines() if "time split" in line))
        show(f"  Devito on the paper's grid, scaled from {2 * _DEVITO_STEPS} steps", devito, "s")
        show("  speed over Devito", devito / job.seconds, "x", least=goal)
        show("  peak resident memory, both ranks", job.megabytes, "MB", most=600)
        show("  set-up before the first step", job.number("after # s of set-up"), "s")
        result = read_result(ROOT / f"runs/benchmark-{name}")
        gap = gaps_between(result, solve(result.case, "steady")).flux_poynting or 0.0
        most = result.case.grid.tolerance or 0.005
        show("  flux_poynting from the steady model, over the base flux", gap, most=most)
