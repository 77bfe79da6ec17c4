"""A run's discretisation, and the plan that joins it to a case. Neither holds a 2-D array."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from wigglewave.errors import InputError
from wigglewave.mesh.grid import Grid
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.constants import MU0
from wigglewave.model.drivers import Driver, driver_of, drives_of, radial_shape
from wigglewave.model.quadrature import gauss_points
from wigglewave.planning.clock import Clock, make_clock
from wigglewave.planning.cylindrical.sponges import with_sponge
from wigglewave.planning.geometry import Geometry, geometry_for
from wigglewave.planning.limits import allowed_damping
from wigglewave.planning.resonance import ringing_time
from wigglewave.planning.spacing import Resolution
from wigglewave.planning.traces import MAX_TRACE_BYTES, TraceLayout
from wigglewave.planning.work import Work, work_of
from wigglewave.planning.zones import Zones

MAX_CELLS = 2_000_000_000
MAX_STEPS = 1_000_000_000
MAX_SNAPSHOTS = 99_999


@dataclass(frozen=True)
class Discretisation:
    """All that was chosen for a run. Each checkpoint stores it, under these fields' own names."""

    grid: Grid
    geometry: Geometry
    widths: Array  # cells updated in each row
    clock: Clock
    zones: Zones
    resolution: Resolution


@dataclass(frozen=True)
class Plan(Discretisation):
    case: Case

    @property
    def tube(self) -> Background:
        """It is not a field, since a plan goes to every rank, and each builds its own."""
        return Background.of(self.case)

    @property
    def driver(self) -> Driver:
        return driver_of(self.case)

    @property
    def real(self) -> np.dtype:
        return real_type(self.case)

    @cached_property
    def v_unit(self) -> float:
        """The solver's fields are of order 1, which single precision needs."""
        return self.driver.amplitude

    @property
    def b_unit(self) -> float:
        return self.v_unit * math.sqrt(MU0 * self.tube.rho0)

    @property
    def units(self) -> tuple[float, float, float]:
        """Of v, b and the heating."""
        return self.v_unit, self.b_unit, self.tube.rho0 * self.v_unit**2

    @property
    def row_heights(self) -> Array:
        """The height that each computed row stands for in a sum."""
        return self.grid.dz[: len(self.widths)] * self.geometry.norm(len(self.widths))

    @property
    def filter_time(self) -> float:
        """The filter's strength times the time between its uses."""
        return self.case.numerics.filter * self.clock.interval * self.clock.dt

    @cached_property
    def driven_flux(self) -> float:
        """The power of the driver's upward wave, in the units of the kernels' sums along a row."""
        tube = self.tube
        r, weights = gauss_points(0.0, tube.r0, 64)  # the maps' own radii may all miss the tube
        density, rising = tube.density(r, 0.0) / tube.rho0, tube.alfven_velocity(r, 0.0)[1]
        power = weights @ (r * density * rising * radial_shape(r, tube.r0) ** 2) / 2
        feet = sum(abs(drive) ** 2 for drive in drives_of(self.case))
        return float(feet * power / self.grid.dr**2)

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


def with_steps(
    case: Case, tube: Background, grid: Grid, geometry: Geometry, widths: Array,
    resolution: Resolution, damping: float = 0.0,
) -> Plan:  # fmt: skip
    """Choose the time steps for a grid. `damping` is the share of the flux that RK4 may lose."""
    damping = damping or allowed_damping(case, resolution.error)
    stable, accurate = geometry.step_limits(case, tube, grid, widths, damping)
    clock, zones = make_clock(case, stable, accurate, widths, geometry.wanted_samples)
    return Plan(grid, geometry, widths, clock, zones, resolution, case)


def make_plan(case: Case, stored: Discretisation | None = None) -> Plan:
    """Plan a run, on a checkpoint's discretisation if it continues one."""
    if case.time.end / case.output.snapshot_interval > MAX_SNAPSHOTS:
        raise InputError(f"output.snapshot_interval would give over {MAX_SNAPSHOTS} snapshots")
    if (size := TraceLayout.of(case).bytes_by(case.time.end)) > MAX_TRACE_BYTES:
        raise InputError(
            f"the traces would take {size / 1e9:.3g} GB by time.end = {case.time.end:g} s, and the "
            f"limit is {MAX_TRACE_BYTES / 1e9:g} GB: raise output.trace_interval, record fewer "
            "lines, or lower time.end"
        )
    if not (chosen := stored):
        cell_count(case)
        tube = Background.of(case)
        chosen = with_steps(case, tube, *geometry_for(case).lay_out(case, tube))
    # Whichever scheme the input names, there is only today's.
    case = case.with_chosen("numerics", scheme=2)
    plan = Plan(case=case, **{f.name: getattr(chosen, f.name) for f in fields(Discretisation)})
    if max(plan.last_step, plan.clock.window_steps) > MAX_STEPS:
        ringing = ringing_time(case)
        rings = f"; this loop rings for {ringing:.2g} s" if ringing > 0.1 * case.time.end else ""
        raise InputError(
            f"the {plan.clock.limit} limit sets a step of {plan.clock.dt:.3g} s, so reaching "
            f"time.end or one averaging window would take over {MAX_STEPS:.0e} steps{rings}; check "
            "the Alfvén speed, the dissipation and the periods, or use the steady model"
        )
    return plan
