"""Whole jobs on two cores, start-up and output included, against Devito on the same two."""

import numpy as np

from analytic import read_result, solve
from analytic.studies.validation import gaps_between
from benchmarks.devito_peer import VARIANTS, DevitoPeer
from benchmarks.measuring import C10, ROOT, c10_plan, run, show

_DEVITO_STEPS = 150  # before and after our jobs


def main() -> None:
    whole, fast_input = c10_plan("numerics.skip_unreached=false"), ROOT / "inputs/C10-fast.yaml"
    peers = [DevitoPeer(whole, variant, threads=2) for variant in VARIANTS]
    for peer in peers:
        peer.v[:] = np.random.default_rng(0).random(peer.v.shape)
    for path in (C10, fast_input):  # fills the kernel cache
        run(1, path, "grid.nr=16", "grid.nz=16", "time.end=1")

    before = [peer.advance(_DEVITO_STEPS) for peer in peers]
    paper, fast = run(2, C10), run(2, fast_input)
    after = [peer.advance(_DEVITO_STEPS) for peer in peers]
    devito = min(np.add(before, after)) / (2 * _DEVITO_STEPS) * c10_plan().last_step

    show(f"Devito on C10's grid, scaled from {2 * _DEVITO_STEPS} steps", devito, "s")
    for path, job, target in ((C10, paper, 3), (fast_input, fast, 15)):
        show(path.name, job.seconds, "s")
        print("  " + next(line for line in job.output.splitlines() if "time split" in line))
        show("  speed over Devito", devito / job.seconds, "x", least=target)
        show("  peak resident memory, both ranks", job.megabytes, "MB", most=600)
        show("  set-up before the first step", job.number("after # s of set-up"), "s", most=3)
        result = read_result(ROOT / f"runs/benchmark-{path.stem}")
        gap = gaps_between(result, solve(result.case, "steady")).flux_poynting
        show("  flux_poynting from the steady model, over the base flux", gap or 0.0, most=0.005)
    show("C10-fast.yaml's speed over C10.yaml", paper.seconds / fast.seconds, "x")
