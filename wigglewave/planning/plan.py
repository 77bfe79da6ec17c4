"""Everything about a run's discretisation that follows from its case. It holds no 2-D array."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers.periodic import modes_of, radial_shape, total_amplitude
from wigglewave.model.tube import MU0, Tube
from wigglewave.planning.active_region import row_widths
from wigglewave.planning.clock import Clock, make_clock
from wigglewave.planning.grid import Grid, make_grid, with_sponge
from wigglewave.planning.limits import stable_steps
from wigglewave.planning.resolution import Resolution, resolution
from wigglewave.planning.sponges import Sponges, make_sponges
from wigglewave.planning.work import Work, work_of
from wigglewave.planning.zones import Zones

MAX_CELLS = 2_000_000_000
MAX_STEPS = 1_000_000_000
MAX_SNAPSHOTS = 99_999


@dataclass(frozen=True)
class Plan:
    case: Case
    grid: Grid
    sponges: Sponges
    widths: Array  # cells updated in each row
    clock: Clock
    zones: Zones
    resolution: Resolution
    is_separable: bool  # whether a row's and a column's factors make up the field
    driven_flux: float  # of the upward wave, in the units of a row's sum

    @property
    def real(self) -> np.dtype:
        return real_type(self.case)

    @cached_property
    def v_unit(self) -> float:
        """The solver's fields are of order 1, which single precision needs."""
        return total_amplitude(modes_of(self.case.driver))

    @property
    def b_unit(self) -> float:
        return self.v_unit * math.sqrt(MU0 * Tube.of(self.case).rho0)

    @property
    def work(self) -> Work:
        return work_of(self.zones, self.widths, self.clock.interval)

    @property
    def updates_per_step(self) -> float:
        """The cells that are stepped, on average, for one step of the finest zone."""
        return float((self.widths / 2.0**self.zones.levels).sum())

    @property
    def last_step(self) -> int:
        return self.clock.last_step_by(self.case.time.end)


def real_type(case: Case) -> np.dtype:
    return np.dtype(np.float32 if case.numerics.precision == "single" else np.float64)


def cell_count(case: Case) -> int:
    """Cells with the absorbing layers; refuses a grid past the limit."""
    cells = with_sponge(case.grid.nr) * with_sponge(case.grid.nz)
    if cells > MAX_CELLS:
        raise InputError(
            f"grid.nr x grid.nz with the absorbing layers is {cells:.3g} cells; "
            f"the limit is {MAX_CELLS:.0e}"
        )
    return cells


def make_plan(case: Case) -> Plan:
    cell_count(case)
    if case.time.end / case.output.snapshot_interval > MAX_SNAPSHOTS:
        raise InputError(f"output.snapshot_interval would give over {MAX_SNAPSHOTS} snapshots")
    grid = make_grid(case)
    sponges = make_sponges(case, grid)
    widths = row_widths(case, grid, sponges)
    clock, zones = make_clock(case, stable_steps(case, grid, sponges, widths), widths)
    tube = Tube.of(case)
    is_separable = tube.is_exponential and np.ptp(tube.atmosphere.log_gradient(grid.z)) == 0
    plan = Plan(
        case,
        grid,
        sponges,
        widths,
        clock,
        zones,
        resolution(case),
        is_separable,
        _driven_flux(tube, grid),
    )
    if max(plan.last_step, plan.clock.window_steps) > MAX_STEPS:
        raise InputError(
            f"the {plan.clock.limit} limit sets a step of {plan.clock.dt:.3g} s, so reaching "
            f"time.end or one averaging window would take over {MAX_STEPS:.0e} steps; check the "
            "Alfvén speed, the dissipation and the periods"
        )
    return plan


def _driven_flux(tube: Tube, grid: Grid) -> float:
    density, rising = tube.density(grid.r, 0.0) / tube.rho0, tube.alfven_velocity(grid.r, 0.0)[1]
    return float(
        np.sum(grid.r / grid.dr * density * rising * radial_shape(grid.r, tube.r0) ** 2) / 2
    )
