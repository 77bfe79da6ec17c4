"""Two ranks against one, ten times the cells, and a model of many ranks from measured costs."""

import numpy as np

from benchmarks.measuring import C10, c10_plan, python, run, seconds_of, show
from wigglewave.mesh.layout import GHOST_ROWS, Slab, links
from wigglewave.parallel.slabs import split
from wigglewave.planning.plan import Plan
from wigglewave.solver.slab_solver import SlabSolver

_LARGER = ("grid.nr=1581", "grid.nz=6325")
# Assumed, not measured: a plain InfiniBand network.
_LATENCY, _BANDWIDTH = 2e-6, 10e9


def slab_seconds(plan: Plan, slab: Slab) -> float:
    """One slab for the whole run: with its ghost rows, its sampling and Python's overhead."""
    solver, clock = SlabSolver(plan, slab), plan.clock

    def interval() -> None:
        seconds_of(solver.advance, clock.interval // clock.cycle)
        solver.filter_and_sample()

    return (
        float(np.median([seconds_of(interval) for _ in range(5)])) * plan.last_step / clock.interval
    )


def exchange_seconds(plan: Plan, mine: list[Slab], others: list[Slab], on_node: float) -> float:
    """Every message that a slab receives, one after another and at full width.

    `on_node` is the time measured for C10's. A larger one takes longer in proportion.
    """
    total = 0.0
    for link in links(others, mine):
        size = 2 * len(link.rows) * plan.widths.max() * plan.real.itemsize
        larger = max(len(link.rows) / GHOST_ROWS * plan.case.grid.nr / 500, 1.0)
        total += (on_node * larger + _LATENCY + size / _BANDWIDTH) * plan.last_step / link.period
    return total


def modelled_seconds(plan: Plan, ranks: int, on_node: float) -> float:
    """The slowest of the sample slabs, timed alone, plus its exchanges."""
    subdomains = {slab: plan.zones.subdomains(slab) for slab in split(plan.work, ranks)}
    slabs, every = (
        list(subdomains),
        [subdomain for parts in subdomains.values() for subdomain in parts],
    )
    at_edges = {s for s, parts in subdomains.items() if any(any(part.shadows) for part in parts)}
    samples = {slabs[k * (ranks - 1) // 8] for k in range(9)} | at_edges
    return max(
        slab_seconds(plan, slab)
        + exchange_seconds(
            plan, subdomains[slab], [p for p in every if p not in subdomains[slab]], on_node
        )
        for slab in samples
    )


def model(plan: Plan, rank_counts: tuple[int, ...], on_node: float) -> None:
    one_rank = sum(slab_seconds(plan, slab) for slab in split(plan.work, 4))
    for ranks in rank_counts:
        seconds = modelled_seconds(plan, ranks, on_node)
        label = f"  model, {ranks} ranks: {seconds:.3g} s of stepping, efficiency"
        show(label, 100 * one_rank / ranks / seconds, "%")


def main() -> None:
    two = python("-m", "benchmarks.two_ranks", ranks=2)
    show("two ranks' speed over one, stepping C10", two.number("ratio # x"), "x", least=1.8)
    show("  the same with no exchange at all", two.number("ceiling # x"), "x")

    plans, costs, memory = (c10_plan(), c10_plan(*_LARGER)), [], []
    # A whole window at least, so that every sum has been touched.
    for plan, changes in zip(plans, (("time.end=30",), (*_LARGER, "time.end=10.5")), strict=True):
        job = run(2, C10, *changes)
        cells = plan.case.grid.nr * plan.case.grid.nz
        costs.append(job.stepping_seconds / job.number("steps: #") / plan.updates_per_step)
        memory.append(job.megabytes / cells)
    show("at ten times the cells: time per cell and step", costs[1] / costs[0], "x", most=1.3)
    show("at ten times the cells: memory per cell", memory[1] / memory[0], "x", most=1.3)

    on_node = two.number("exchange # s")
    show("one ghost exchange of C10 between two ranks here", 1e6 * on_node, "us")
    for name in ("single", "zoned"):
        rows, step = two.number(name + r" step \S+ s of # rows"), two.number(f"{name} step # s")
        show(f"two thin slabs of {rows:g} rows, {name}: one step", 1e6 * step, "us")
        show("  the whole run", two.number(f"{name} # s"), "s")
        show("  of that, repeated on ghost rows", two.number(f"{name} repeats # s"), "s")

    print("A model, not a measurement: C10")
    model(plans[0], (16, 64, 128, 256), on_node)
    single = c10_plan("numerics.local_steps=false")
    gains = [
        modelled_seconds(single, 64, on_node) / modelled_seconds(plans[0], 64, on_node)
        for _ in range(3)
    ]
    show("  on 64 ranks: zones' speed over a single step", float(np.median(gains)), "x", least=2)
    print("A model, not a measurement: C10 with ten times the cells")
    model(plans[1], (64, 256, 1024), on_node)
