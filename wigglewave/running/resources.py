"""What a run needs in memory, disk and time."""

import math
import time

from wigglewave.diagnostics.maps import map_names, product_count
from wigglewave.mesh.layout import Slab
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.planning.advice import why_it_is_long
from wigglewave.planning.geometry import geometry_for
from wigglewave.planning.machine import size_text
from wigglewave.planning.plan import Plan, cell_count, real_type
from wigglewave.planning.traces import TraceLayout
from wigglewave.solver.averages import SUMS
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.terminal.progress import clock_text

_TRIAL_CELLS = 200_000
# A run is long if its cell updates, times the arrays that each one reads, pass this: about ten
# minutes on one core. Shorter runs are spared the timed trial.
_LONG_RUN = 2e12


def _state_arrays(case: Case) -> int:
    """Return how many numbers a cell has in a checkpoint: v, b, and two sets of sums."""
    sums = product_count(case) + geometry_for(case).extra_sums
    return 2 + sums + SUMS[driver_of(case).measure.quantity].kept(sums, real_type(case).itemsize)


def memory_needed(case: Case) -> int:
    """Return the bytes of arrays over all ranks, at most."""
    arrays = _state_arrays(case) + geometry_for(case).planes(case) + 2  # and v and b for output
    return cell_count(case) * arrays * real_type(case).itemsize


def _seconds_per_work(plan: Plan) -> float:
    """Time one interval of the lowest rows, and return the seconds for a unit of `Work`."""
    rows = min(len(plan.widths), max(_TRIAL_CELLS // int(plan.widths.max()), 32))
    solver, clock = SlabSolver(plan, Slab(0, rows)), plan.clock
    for _ in range(2):  # the first pass compiles, and touches the memory
        start = time.perf_counter()
        for _ in range(clock.interval // clock.cycle):
            solver.advance()
        solver.filter_and_sample()
    return float((time.perf_counter() - start) / (clock.interval * plan.work.rows[:rows].sum()))


def _time_line(plan: Plan, steps: int, ranks: int) -> str:
    seconds = _seconds_per_work(plan) * plan.work.rows.sum() * steps
    return (
        f"{clock_text(seconds / ranks)} on {ranks} rank(s) with a core each "
        f"({seconds:.3g} core-seconds at this machine's speed)"
    )


def long_run_warnings(plan: Plan, first_step: int, ranks: int) -> list[str]:
    """The time is this machine's, so these belong to the job and not to the result."""
    steps = plan.last_step - first_step
    if plan.work.rows.sum() * steps * plan.geometry.planes(plan.case) < _LONG_RUN:
        return []
    bound = "up to" if plan.case.time.stop_when_steady else "about"
    return [f"this run will take {bound} {_time_line(plan, steps, ranks)}. {why_it_is_long(plan)}"]


def estimates(plan: Plan, ranks: int) -> list[str]:
    case, grid = plan.case, plan.grid
    snapshots = math.floor(case.time.end / case.output.snapshot_interval + 1e-9)
    maps = 8 * (2 + len(map_names(case))) * (grid.nr + 1) * (grid.nz + 1)
    checkpoint = len(plan.widths) * plan.widths.max() * _state_arrays(case) * plan.real.itemsize
    traces = TraceLayout.of(case).bytes_by(case.time.end)
    copies = f" and two copies of {size_text(traces)} of traces" if traces else ""
    return [
        f"estimated time: {_time_line(plan, plan.last_step, ranks)}",
        f"memory: up to {size_text(memory_needed(case))} of arrays over all ranks, and about "
        "200 MB a rank for Python",
        # A third checkpoint exists while the newest is being written.
        f"disk: up to {size_text((snapshots + 1) * maps + 3 * checkpoint + 2 * traces)}, "
        f"with {snapshots} snapshot(s){copies}",
        *(f"warning: {warning}" for warning in long_run_warnings(plan, 0, ranks)),
    ]
