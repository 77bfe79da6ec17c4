"""The finer grid on which a small run is solved again, if its measured errors miss the tolerance.

Rays cannot foresee every thin layer. A large run only warns, and leaves the cost to its user.
"""

from contextlib import suppress

from wigglewave.errors import InputError
from wigglewave.model.sections import Conflict
from wigglewave.planning.defaults import with_cells
from wigglewave.planning.plan import Plan, make_plan

_TIGHTER = 2**4, 1.5**4  # times the tolerance, which gives 2 or 1.5 times the cells on a side
_MOST_UPDATES = 4e10  # of cells; a minute or so on two cores


def finer_plan(plan: Plan, time: float) -> Plan | None:
    """Return the finest plan that can afford to reach `time`. A run is refined only once."""
    grid = plan.case.grid
    if not (grid.refine and grid.tolerance and grid.goal == grid.tolerance):
        return None
    for factor in _TIGHTER:
        with suppress(Conflict, InputError):  # it is past a limit
            finer = make_plan(with_cells(plan.case, grid.tolerance / factor))
            if finer.updates_per_step * time / finer.clock.dt < _MOST_UPDATES:
                return finer
    return None
