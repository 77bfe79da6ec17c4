"""Which grid a case is solved on, and what the rest of the code may ask of either.

A geometry is a frozen dataclass of what was chosen, so that a checkpoint can hold it. It offers:

    cheapest_grid(case, tolerance)    the keys nr, nz and stretch for a tolerance
    rows(case)                        z, dz/dj and d ln(dz)/dj of its rows
    lay_out(case, tube)               the Grid, itself, each row's width, and the expected error
    columns(grid)                     how many columns or lines it solves on
    norm(rows)                        the share of its spacing that each row stands for
    step_limits(...)                  each row's stable step, and the accurate step
    edge_spacing(...)                 a cell's width at the tube's edge, in foot radius over r0
    planes(case), extra_sums          how many more numbers a cell takes, for sizing the memory
    follows_only_the_flux             whether cells are chosen for the flux alone, not each heat
    wanted_samples(cycles, periods)   how often in a window it filters and samples
    describe(...), warnings(...)      lines for the log
"""

from wigglewave.mesh.nodes import radial_nodes
from wigglewave.model.arrays import Vector
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.planning.cylindrical.geometry import Cylinders
from wigglewave.planning.lines.geometry import Lines

Geometry = Cylinders | Lines


def geometry_for(case: Case) -> type[Geometry]:
    """The paper's cases stay on r-z: the wavelength along the lines sets their cost either way."""
    return Lines if Background.of(case).chart.is_level else Cylinders


def map_nodes(case: Case) -> Vector:
    """Return the r and z on which a run, or any model, gives its maps."""
    rows = geometry_for(case).rows(case)[0]
    return radial_nodes(case, case.grid.nr + 1), rows[: case.grid.nz + 1]
