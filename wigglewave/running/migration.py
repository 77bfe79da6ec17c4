"""Continuing from checkpoints of formats 1 and 2, which do not hold their discretisation.

It is chosen again, by rules that give the same nodes as theirs did. Runs of scheme 1, which began
in format 1, had another lower boundary and step limit. They go on under today's.

Where a case is now solved along the field lines, its stored r-z fields have errors of their own
that would long outlast the change of grid. So that run is solved again from t = 0. It keeps its
rows and its snapshots, and the new ones join them.
"""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from wigglewave.errors import WigglewaveError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.planning.cylindrical.geometry import Cylinders
from wigglewave.planning.geometry import geometry_for
from wigglewave.planning.lines.geometry import Lines
from wigglewave.planning.plan import Discretisation, Plan, with_steps
from wigglewave.planning.zones import Zones
from wigglewave.solver.subdomain import Subdomain
from wigglewave.storage.checkpoints import Header, read_rows
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.results import open_result

# Scheme 1 took a sample this many times a period, and at least once in this many steps.
_SAMPLES_A_PERIOD, _LONGEST_INTERVAL = 6, 32
_PARTS = 8  # of a tolerance, of which RK4's damping could take one


def discretisation_of(header: Header) -> Discretisation:
    """Return what a checkpoint of any format continues on."""
    if header.discretisation:
        return header.discretisation
    case = header.case
    if geometry_for(case) is Lines:
        rows = tuple(values[: case.grid.nz + 1] for values in Cylinders.rows(case))
        return with_steps(case, *Lines.lay_out(case, rows))
    found = with_steps(case, *Cylinders.lay_out(case), (case.grid.tolerance or 0.002) / _PARTS)
    return _with_step_of_scheme_1(found, header) if case.numerics.scheme == 1 else found


def carries_over(path: Path, header: Header, plan: Plan) -> bool:
    """Return whether a checkpoint's arrays belong to the plan's own cells and steps."""
    if header.discretisation:
        return True
    parts = header.dt / plan.clock.dt
    return (
        isinstance(plan.geometry, Cylinders)
        and math.isclose(parts, round(parts) if header.case.numerics.scheme == 1 else 1)
        and header.shapes["fields"] == (len(plan.widths), 2, plan.widths.max())
        and _has_rows(RunFolder(path.parent.parent), header, plan.grid.physical_z)
    )


def _has_rows(folder: RunFolder, header: Header, z: Array) -> bool:
    """Check the rows against any maps that the same run has written."""
    for path in (folder.result, *folder.snapshots()[-1:]):
        with suppress(WigglewaveError), open_result(path) as (file, case, _):
            return case.grid != header.case.grid or np.allclose(file["z"], z, rtol=1e-4)
    return True


def _with_step_of_scheme_1(today: Discretisation, header: Header) -> Discretisation:
    """Keep the times of the samples, so that the averages go on. Split a step that is unstable."""
    case, window = header.case, today.clock.window.length
    steps = round(window / header.dt)
    periods = window / driver_of(case).shortest_period
    samples = math.ceil(max(_SAMPLES_A_PERIOD * periods - 1e-9, steps / _LONGEST_INTERVAL))
    while steps % samples:
        samples += 1
    stable = today.geometry.step_limits(case, today.grid, today.widths, 1.0)[0].min()
    parts = math.ceil(header.dt / (stable * max(case.numerics.courant, 1)))
    clock = replace(today.clock, samples=samples, interval=parts * steps // samples, cycle=1)
    return replace(today, clock=clock, zones=Zones(np.zeros_like(today.zones.levels)))


def with_stored_modes(case: Case, header: Header) -> Case:
    """A table once became at most 8 modes. If it now gives more, of the same power, keep the 8."""
    old, new = header.case.driver.modes or (), case.driver.modes or ()
    is_same = math.isclose(driver_of(case).amplitude, driver_of(header.case).amplitude)
    if header.discretisation or not (is_same and 2 < len(old) <= 8 and len(old) < len(new)):
        return case
    return case.with_worked_out(driver=case.driver.with_worked_out(modes=old))


def remarks_on(header: Header) -> list[str]:
    if header.case.numerics.scheme > 1:
        return []
    return [
        "this run began under scheme 1, and continues under today's: no diffusion passes the "
        "base any more, and the step keeps to today's limit"
    ]


def load(path: Path, header: Header, subdomain: Subdomain) -> None:
    """Fill a subdomain's state. A sum that the old run did not keep is NaN for one window."""
    state = subdomain.state()
    stored = {
        name: rows[:, : header.shapes[name][1]] if name.endswith("sums") else rows
        for name, rows in state.items()
    }
    for name, rows in state.items():
        if (missing := rows[:, stored[name].shape[1] :]).size:
            widths = subdomain.plan.widths[subdomain.slab.owned, None, None]
            missing[:] = np.where(np.arange(rows.shape[2]) < widths, np.nan, 0.0)
    read_rows(path, subdomain.slab.start, stored)
