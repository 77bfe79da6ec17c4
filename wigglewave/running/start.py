"""Putting a run into its state at t = 0. Every rank calls this together."""

from wigglewave.model.case import Case
from wigglewave.parallel.team import Team
from wigglewave.solver.lines.periodic_state import periodic_state
from wigglewave.solver.slab_solver import SlabSolver

_BYTES_A_CELL = 4000  # of the matrix in its several forms, and of the fewest that GMRES keeps


def memory_to_start(case: Case) -> int:
    """Return the bytes that the root needs for a while, besides its own slab."""
    is_periodic = case.numerics.start == "periodic"
    return _BYTES_A_CELL * case.grid.nr * case.grid.nz if is_periodic else 0


def start_afresh(team: Team, solver: SlabSolver) -> None:
    """A new solver is at rest already."""
    if solver.plan.case.numerics.start == "periodic":
        solver.start_with(team.on_root(periodic_state, solver.plan))
