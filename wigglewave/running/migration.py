"""Continuing from checkpoints of earlier formats.

Formats 1 and 2 do not hold their discretisation. It is chosen again, by rules that give the same
nodes as theirs did. Runs of scheme 1, which began in format 1, had another lower boundary and step
limit. They go on under today's.

Where a case is now solved along the field lines, its stored r-z fields have errors of their own
that would long outlast the change of grid. So that run is solved again from t = 0. It keeps its
rows and its snapshots, and the new ones join them. So is a run whose record was joined by a
spline that overshot, as it was up to format 3.
"""

import math
import warnings
from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import scipy

from wigglewave.errors import InputWarning, WigglewaveError
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of, harmonics
from wigglewave.planning.cylindrical.geometry import Cylinders
from wigglewave.planning.cylindrical.reached_cells import row_widths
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
_PARTS = 8  # these formats let RK4's damping take the tolerance over this
_LIKE_TABLES = 0.25  # the most by which ln(power), and ln(power f^2), of one table may differ
_SAME_SIGNAL = 2e-3  # of its peak


def discretisation_of(header: Header) -> Discretisation:
    """Return what a checkpoint of any format continues on."""
    if header.discretisation:
        return header.discretisation
    case, tube = header.case, Background.of(header.case)
    if geometry_for(case) is Lines:
        rows = tuple(values[: case.grid.nz + 1] for values in Cylinders.rows(case))
        return with_steps(case, tube, *Lines.lay_out(case, tube, rows))
    grid, geometry, _, error = Cylinders.lay_out(case, tube)
    sponges = replace(geometry.sponges, diffuses=True)
    damping, widths = (case.grid.tolerance or 0.002) / _PARTS, row_widths(case, tube, grid, sponges)
    found = with_steps(case, tube, grid, Cylinders(sponges), widths, error, damping)
    return _with_step_of_scheme_1(found, header) if case.numerics.scheme == 1 else found


def carries_over(path: Path, header: Header, plan: Plan) -> bool:
    """Return whether a checkpoint's arrays belong to the plan's own cells, steps and signal."""
    if header.format_version < 4 and not _keeps_its_signal(header.case, plan.case):
        return False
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


def _with_step_of_scheme_1(today: Plan, header: Header) -> Plan:
    """Keep the times of the samples, so that the averages go on. Split a step that is unstable."""
    case, window = header.case, today.clock.window.length
    steps = round(window / header.dt)
    periods = window / driver_of(case).shortest_period
    samples = math.ceil(max(_SAMPLES_A_PERIOD * periods - 1e-9, steps / _LONGEST_INTERVAL))
    while steps % samples:
        samples += 1
    stable = today.geometry.step_limits(case, today.tube, today.grid, today.widths, 1.0)[0].min()
    parts = math.ceil(header.dt / (stable * max(case.numerics.courant, 1)))
    clock = replace(today.clock, samples=samples, interval=parts * steps // samples, cycle=1)
    return replace(today, clock=clock, zones=Zones(np.zeros_like(today.zones.levels)))


def with_stored_modes(case: Case, stored: Case) -> Case:
    """Keep the modes that a run began with, where its table now gives others for the same waves.

    Up to format 3 a table had no continuum, its lines were always merged into harmonics, and the
    power of uneven rows was their mean over rows and not over time.
    """
    if not (stored.driver.modes and case.driver.modes) or stored.driver.table_spectrum:
        return case
    old, new = _lines_of(stored), _lines_of(case)
    if case.driver.table_spectrum:
        ratios = np.array([new.power.sum() / old.power.sum(), new.weak_heating / old.weak_heating])
        if (np.abs(np.log(ratios)) > _LIKE_TABLES).any():
            return case
        if not math.isclose(ratios[0], 1):
            warnings.warn(
                f"the driver's table now gives {ratios[0]:.4g} times the power that this run began "
                "with; it goes on with its own modes",
                InputWarning, stacklevel=1,
            )  # fmt: skip
    elif not (_are_alike(old, new) or _are_alike(old, harmonics.to_harmonics(new).lines)):
        return case
    keys = case.driver.with_worked_out(modes=stored.driver.modes, table_spectrum=None)
    return case.with_worked_out(driver=keys)


def _lines_of(case: Case) -> harmonics.SpectralLines:
    rows = sorted((1 / x.period, x.amplitude**2 / 2, x.phase) for x in case.driver.modes or ())
    return harmonics.SpectralLines(*np.transpose(rows))


def _are_alike(old: harmonics.SpectralLines, new: harmonics.SpectralLines) -> bool:
    return len(old.power) == len(new.power) and np.allclose(astuple(old), astuple(new), 1e-9, 0)


def case_of(header: Header, today: Case) -> Case:
    """Return the stored case, with today's rows if its record is only a resampling of them.

    Up to format 3 a table's rows were moved to even times: as they were if they were nearly even,
    and otherwise along a natural spline or straight lines.
    """
    stored = header.case
    if header.format_version >= 4 or not (stored.driver.series and today.driver.series):
        return stored
    (even, then), (time, now) = (np.transpose(x.driver.series or ()) for x in (stored, today))
    spline = scipy.interpolate.CubicSpline(time, now, bc_type="natural")
    moved = [np.interp(even, time, now), spline(even)]
    if len(time) == len(even) and np.allclose(time, even, 0, 0.02 * np.ptp(even[:2])):
        moved.append(now)
    is_measured = (then != 0) | np.isin(even, time)  # gaps were filled with zeros
    misses = [np.abs(values - then)[is_measured].max() for values in moved]
    if min(misses) > 1e-9 * np.abs(now).max() or not math.isclose(even[-1], time[-1]):
        return stored
    return stored.with_chosen("driver", series=today.driver.series)


def _keeps_its_signal(stored: Case, today: Case) -> bool:
    if not stored.driver.series:
        return True
    (time, velocity), driver = np.transpose(stored.driver.series), driver_of(today)
    between = (time[1:] + time[:-1]) / 2
    then = scipy.interpolate.CubicSpline(time, velocity)(between)
    change = then - driver.signal(between - time[0])
    return bool(np.abs(change).max() < _SAME_SIGNAL * driver.amplitude)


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
