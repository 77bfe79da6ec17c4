"""A run's discretisation, and the plan that joins it to a case. Neither holds a 2-D array."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of, radial_shape
from wigglewave.model.tube import MU0, Tube
from wigglewave.planning.clock import Clock, make_clock
from wigglewave.planning.cylindrical.active_region import row_widths
from wigglewave.planning.cylindrical.resolution import Resolution, resolution
from wigglewave.planning.cylindrical.sponges import Sponges, make_sponges
from wigglewave.planning.grid import Grid, make_grid, with_sponge
from wigglewave.planning.limits import stable_steps
from wigglewave.planning.work import Work, work_of
from wigglewave.planning.zones import Zones

MAX_CELLS = 2_000_000_000
MAX_STEPS = 1_000_000_000
MAX_SNAPSHOTS = 99_999


@dataclass(frozen=True)
class Discretisation:
    """All that was chosen for a run. Each checkpoint stores it, under these fields' own names."""

    grid: Grid
    sponges: Sponges
    widths: Array  # cells updated in each row
    clock: Clock
    zones: Zones
    resolution: Resolution


@dataclass(frozen=True)
class Plan(Discretisation):
    case: Case

    @property
    def real(self) -> np.dtype:
        return real_type(self.case)

    @cached_property
    def v_unit(self) -> float:
        """The solver's fields are of order 1, which single precision needs."""
        return driver_of(self.case).amplitude

    @property
    def b_unit(self) -> float:
        return self.v_unit * math.sqrt(MU0 * Tube.of(self.case).rho0)

    @cached_property
    def driven_flux(self) -> float:
        """The power of the driver's upward wave, in the units of the kernels' sums along a row."""
        tube, r = Tube.of(self.case), self.grid.r
        density, rising = tube.density(r, 0.0) / tube.rho0, tube.alfven_velocity(r, 0.0)[1]
        return float(np.sum(r / r[1] * density * rising * radial_shape(r, tube.r0) ** 2) / 2)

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
    """Return the cells with the absorbing layers. Refuses a grid past the limit."""
    cells = with_sponge(case.grid.nr) * with_sponge(case.grid.nz)
    if cells > MAX_CELLS:
        raise InputError(
            f"grid.nr x grid.nz with the absorbing layers is {cells:.3g} cells; "
            f"the limit is {MAX_CELLS:.0e}"
        )
    return cells


def discretise(case: Case) -> Discretisation:
    cell_count(case)
    grid = make_grid(case)
    sponges = make_sponges(case, grid)
    widths = row_widths(case, grid, sponges)
    clock, zones = make_clock(case, stable_steps(case, grid, sponges, widths), widths)
    return Discretisation(grid, sponges, widths, clock, zones, resolution(case))


def make_plan(case: Case, stored: Discretisation | None = None) -> Plan:
    """Plan a run, on a checkpoint's discretisation if it continues one."""
    if case.time.end / case.output.snapshot_interval > MAX_SNAPSHOTS:
        raise InputError(f"output.snapshot_interval would give over {MAX_SNAPSHOTS} snapshots")
    chosen = stored or discretise(case)
    # Whichever scheme the input names, there is only today's.
    case = case.with_worked_out(numerics=case.numerics.with_worked_out(scheme=2))
    plan = Plan(case=case, **{f.name: getattr(chosen, f.name) for f in fields(Discretisation)})
    if max(plan.last_step, plan.clock.window_steps) > MAX_STEPS:
        raise InputError(
            f"the {plan.clock.limit} limit sets a step of {plan.clock.dt:.3g} s, so reaching "
            f"time.end or one averaging window would take over {MAX_STEPS:.0e} steps; check the "
            "Alfvén speed, the dissipation and the periods"
        )
    return plan
