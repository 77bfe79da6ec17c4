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
from wigglewave.model.fixed_point import Mixer
from wigglewave.planning.plan import Plan, make_plan
from wigglewave.solver.lines.operator import LineOperator

_ROWS_REACHED = 2 * RADIUS  # by the filter
_RESIDUAL = 1e-10  # of the driver's force; a resonance magnifies it by its quality factor
_BYTES_OF_DIRECTIONS = 3e8  # that GMRES keeps
_MOST_RESTARTS = 8
_MOST_ROUNDS, _SETTLED = 30, 3e-4  # of turbulent rates; the run itself goes on from there


def periodic_state(plan: Plan) -> dict[str, Array]:
    """Return the fields at t = 0, as [row, field, line], and any rates. It takes one process."""
    if plan.case.numerics.precision != "double":
        plan = make_plan(plan.case.with_chosen("numerics", precision="double"), plan)
    operator = LineOperator(plan, Slab(0, len(plan.widths)))
    # BLAS's threads would each sum a part, so the bits would depend on how many there are.
    with threadpool_limits(1):
        waves, state = _waves(plan, operator), {}
        if cascade := operator.cascade:
            waves, state["cascade_rates"] = _with_own_rates(plan, operator, waves), cascade.rates
    fields = waves.real.sum(axis=0)
    # The filter acts all at once, and t = 0 is just after that: half a kick past the mean.
    return state | {"fields": fields + operator.rates(fields)[1] / 2}


def _waves(plan: Plan, operator: LineOperator) -> Array:
    """Return each frequency's complex fields at t = 0."""
    # Times the root of its mass, each unknown's square is an energy, so all weigh alike.
    scale = np.sqrt(operator.masses())
    rates = _matrix_of(operator, scale, plan.clock.interval * plan.clock.dt)
    forces: dict[float, Array] = {}
    for driver, unit in zip(drivers_at_the_feet(plan.case), np.eye(2), strict=True):
        force = _by_line(scale * operator.rates(0 * scale, *unit)[0]) / plan.v_unit
        for mode in (mode for mode in driver.sines if mode.amplitude):
            forces[mode.omega] = forces.get(mode.omega, 0) + mode.amplitude * mode.phasor(0) * force
    steps = _by_line(plan.clock.dt * 2.0 ** plan.zones.levels[:, None, None] + 0 * scale)
    found = []
    for omega, force in forces.items():
        system = scipy.sparse.diags_array(_as_stepped(-1j * omega, steps)) - rates
        found.append(_solved(system.tocoo(), force, 2 * len(scale)).reshape(-1, len(scale), 2))
    return np.asarray(np.moveaxis(np.array(found), 1, -1) / scale)


def _with_own_rates(plan: Plan, operator: LineOperator, waves: Array) -> Array:
    """Iterate until the waves give the turbulent rates that they were solved with."""
    cascade, mixer = operator.cascade, Mixer()
    assert cascade
    for _ in range(_MOST_ROUNDS):
        squares = np.sum([np.abs(cascade.waves_in(wave)) ** 2 / 2 for wave in waves], axis=0)
        change, heat = cascade.misfit(squares, rates := cascade.rates_for(squares))
        if change <= _SETTLED * heat:
            break
        is_first = not cascade.rates.any()
        cascade.rates[:] = (
            rates if is_first else mixer(cascade.rates, rates, cascade.weights(squares) * rates)
        )
        cascade.use(np.pad(cascade.rates, ((0, len(cascade.planes) - len(rates)), (0, 0), (0, 0))))
        waves = _waves(plan, operator)
    return waves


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
