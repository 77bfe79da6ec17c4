"""What a run needs in memory, disk and time."""

import math
import time

from wigglewave.model.case import Case
from wigglewave.planning.layout import Slab
from wigglewave.planning.memory import size_text
from wigglewave.planning.plan import Plan, cell_count, real_type
from wigglewave.running.output import MAPS
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.terminal.progress import clock_text

_STATE_ARRAYS = 10  # v, b, and two sets of four sums
_ARRAYS = _STATE_ARRAYS + 5  # with three coefficients, and a copy of v and b for output
_TRIAL_CELLS = 200_000


def memory_needed(case: Case) -> int:
    """Bytes of arrays over all ranks, at most."""
    return cell_count(case) * _ARRAYS * real_type(case).itemsize


def _seconds_per_cell(plan: Plan) -> float:
    """Timed here, on the lowest rows."""
    rows = min(len(plan.widths), max(_TRIAL_CELLS // int(plan.widths.max()), 32))
    solver = SlabSolver(plan, Slab(0, rows))
    for _ in range(2):  # the first pass compiles, and touches the memory
        start = time.perf_counter()
        for _ in range(plan.clock.stride):
            solver.advance()
        solver.finish_stride()
    return float((time.perf_counter() - start) / (plan.clock.stride * plan.widths[:rows].sum()))


def estimates(plan: Plan, ranks: int) -> list[str]:
    case, grid = plan.case, plan.grid
    seconds = _seconds_per_cell(plan) * plan.widths.sum() * plan.last_step
    snapshots = math.floor(case.time.end / case.output.snapshot_interval + 1e-9)
    maps = 8 * len(MAPS) * (grid.nr + 1) * (grid.nz + 1)
    checkpoint = len(plan.widths) * plan.widths.max() * _STATE_ARRAYS * plan.real.itemsize
    return [
        f"estimated time: {clock_text(seconds / ranks)} on {ranks} rank(s) with a core each "
        f"({seconds:.3g} core-seconds at this machine's speed)",
        f"memory: up to {size_text(memory_needed(case))} of arrays over all ranks, and about "
        "200 MB a rank for Python",
        # A third checkpoint exists while the newest is being written.
        f"disk: up to {size_text((snapshots + 1) * maps + 3 * checkpoint)}, "
        f"with {snapshots} snapshot(s)",
    ]
