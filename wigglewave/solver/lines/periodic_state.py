"""The periodic state of a run's own discrete equations, so that a loop need not ring to reach it.

With du/dt = L u + f signal(t), a mode of frequency omega leaves the state U exp(-i omega t), where

    (-i omega - L) U = f

L is read off the kernels themselves, with the filter as a steady damping. Each line's own part of
it is a narrow band, which is solved exactly, resonances and all. Only diffusion couples the lines,
and GMRES iterates on that.
"""

from itertools import product
from typing import Any

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from wigglewave.mesh.layout import RADIUS, Slab
from wigglewave.model.arrays import Array
from wigglewave.model.drivers import drivers_at_the_feet
from wigglewave.planning.plan import Plan, make_plan
from wigglewave.solver.lines.operator import LineOperator

_ROWS_REACHED = 2 * RADIUS  # by the filter
_RESIDUAL = 1e-10  # of the driver's force; a resonance magnifies it by its quality factor
_BYTES_OF_DIRECTIONS = 3e8  # that GMRES keeps
_MOST_RESTARTS = 8


def periodic_state(plan: Plan) -> Array:
    """Return the fields at t = 0, as [row, field, line]. It takes one process."""
    if plan.case.numerics.precision != "double":
        plan = make_plan(plan.case.with_chosen("numerics", precision="double"), plan)
    operator = LineOperator(plan, Slab(0, len(plan.widths)))
    # Times the root of its mass, each unknown's square is an energy, so all weigh alike.
    scale = np.sqrt(operator.masses())
    rates = _matrix_of(operator, scale, plan.clock.interval * plan.clock.dt)
    forces: dict[float, Array] = {}
    for driver, unit in zip(drivers_at_the_feet(plan.case), np.eye(2), strict=True):
        force = _by_line(scale * operator.rates(0 * scale, *unit)[0]) / plan.v_unit
        for mode in (mode for mode in driver.sines if mode.amplitude):
            forces[mode.omega] = forces.get(mode.omega, 0) + mode.amplitude * mode.phasor(0) * force
    steps = _by_line(plan.clock.dt * 2.0 ** plan.zones.levels[:, None, None] + 0 * scale)
    total = np.zeros(scale.size)
    # BLAS's threads would each sum a part, so the bits would depend on how many there are.
    with threadpool_limits(1):
        for omega, force in forces.items():
            system = scipy.sparse.diags_array(_as_stepped(-1j * omega, steps)) - rates
            total += _solved(system.tocoo(), force, 2 * len(scale)).real
    fields = np.moveaxis(total.reshape(-1, len(scale), 2), 0, -1) / scale
    # The filter acts all at once, and t = 0 is just after that: half a kick past the mean.
    return np.asarray(fields + operator.rates(fields)[1] / 2)


def _as_stepped(rate: complex, dt: Array) -> Array:
    """Return the rate for which a step of RK4 multiplies a wave by exp(rate dt)."""
    z = rate * dt
    return rate * (1 + z**4 / 120 - z**5 / 144)


def _by_line(values: Array) -> Array:
    return np.moveaxis(values, -1, 0).ravel()


def _matrix_of(operator: LineOperator, scale: Array, filter_interval: float) -> Any:
    """Return L for the scaled unknowns, which are numbered line by line.

    Cells whose stencils do not overlap are set to 1 together, which gives many columns at once.
    """
    number = np.moveaxis(np.arange(scale.size).reshape(-1, len(scale), 2), 0, -1)
    rows_apart, lines_apart, entries = 2 * _ROWS_REACHED + 1, 2 * RADIUS + 1, []
    for row, field, line in product(range(rows_apart), range(2), range(lines_apart)):
        probe, cells = np.zeros(scale.shape), np.s_[row::rows_apart, field, line::lines_apart]
        probe[cells] = 1 / scale[cells]
        rates, filtered = operator.rates(probe)
        found = scale * (rates + filtered / filter_interval)
        j, _, i = felt = np.nonzero(found)
        nearest_row = j + (row - j + _ROWS_REACHED) % rows_apart - _ROWS_REACHED
        nearest_line = i + (line - i + RADIUS) % lines_apart - RADIUS
        entries.append((found[felt], number[felt], number[nearest_row, field, nearest_line]))
    values, *places = map(np.concatenate, zip(*entries, strict=True))
    return scipy.sparse.csr_array((values, places), shape=(scale.size,) * 2)


def _solved(system: Any, force: Array, on_a_line: int) -> Array:
    """If GMRES falls short, the run rings down the rest, and its drift says how far it has."""
    sparse, is_own = scipy.sparse, system.row // on_a_line == system.col // on_a_line
    own = system.data[is_own], (system.row[is_own], system.col[is_own])
    lines, whole = sparse.linalg.splu(sparse.csc_array(own), "NATURAL"), system.tocsr()
    preconditioned = sparse.linalg.LinearOperator(
        whole.shape, lambda x: whole @ lines.solve(x), dtype=complex
    )
    # It takes one or two iterations for each line that diffusion couples.
    most = int(np.clip(_BYTES_OF_DIRECTIONS / (16 * force.size), 50, 4 * force.size / on_a_line))
    found, _ = sparse.linalg.gmres(
        preconditioned, force, rtol=_RESIDUAL, restart=most, maxiter=_MOST_RESTARTS
    )
    return np.asarray(lines.solve(found))
