"""Two ranks against one, ten times the cells, and a model of many ranks from measured costs."""

import numpy as np

from benchmarks.measuring import C10, c10_plan, python, run, seconds_of, show
from wigglewave.parallel.slabs import FEWEST_ROWS, split
from wigglewave.planning.layout import GHOST_ROWS, Slab
from wigglewave.planning.plan import Plan
from wigglewave.solver.slab_solver import SlabSolver

_LARGER = ("grid.nr=1581", "grid.nz=6325")
# Assumed, not measured: a plain InfiniBand network.
_LATENCY, _BANDWIDTH = 2e-6, 10e9


def slab_seconds(plan: Plan, slab: Slab) -> float:
    """One step of one slab, with its ghost rows, its share of sampling and Python's overhead."""
    solver = SlabSolver(plan, slab)

    def stride() -> None:
        seconds_of(solver.advance, plan.clock.stride)
        solver.finish_stride()

    return float(np.median([seconds_of(stride) for _ in range(3)])) / plan.clock.stride


def model(plan: Plan, rank_counts: tuple[int, ...], on_node: float) -> None:
    """The slowest of five sample slabs, timed alone, plus an exchange with both neighbours."""
    message = GHOST_ROWS * 2 * plan.widths.max() * plan.real.itemsize
    exchange = 2 * (on_node * plan.case.grid.nr / 500 + _LATENCY + message / _BANDWIDTH)
    one_rank = sum(slab_seconds(plan, slab) for slab in split(plan.widths, 4)[1:3]) * 2
    for ranks in rank_counts:
        if ranks * FEWEST_ROWS > len(plan.widths):
            print(f"  model, {ranks} ranks: refused, with under {FEWEST_ROWS} rows each")
            continue
        slabs = split(plan.widths, ranks)
        step = max(slab_seconds(plan, slabs[k * (ranks - 1) // 4]) for k in range(5)) + exchange
        label = f"  model, {ranks} ranks: {step * plan.last_step:.3g} s of stepping, efficiency"
        show(label, 100 * one_rank / ranks / step, "%")


def main() -> None:
    two = python("-m", "benchmarks.two_ranks", ranks=2)
    show("two ranks' speed over one, stepping C10", two.number("ratio # x"), "x", least=1.8)
    show("  the same with no exchange at all", two.number("ceiling # x"), "x")

    plans, costs, memory = (c10_plan(), c10_plan(*_LARGER)), [], []
    # A whole window at least, so that every sum has been touched.
    for plan, changes in zip(plans, (("time.end=30",), (*_LARGER, "time.end=10.5")), strict=True):
        job = run(2, C10, *changes)
        cells = plan.case.grid.nr * plan.case.grid.nz
        costs.append(job.stepping_seconds / job.number("steps: #") / cells)
        memory.append(job.megabytes / cells)
    show("at ten times the cells: time per cell and step", costs[1] / costs[0], "x", most=1.3)
    show("at ten times the cells: memory per cell", memory[1] / memory[0], "x", most=1.3)

    on_node = two.number("exchange # s")
    show("one ghost exchange of C10 between two ranks here", 1e6 * on_node, "us")
    for name, plan in zip(("C10", "C10 with ten times the cells"), plans, strict=True):
        print(f"A model, not a measurement: {name}")
        model(plan, (16, 64, 128, 256, 1024), on_node)
