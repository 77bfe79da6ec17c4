"""Solving on finer and finer meshes until the fluxes and the transmitted share settle."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analytic.models.steady.adaptation import Tails, adapted, tails_of
from analytic.models.steady.equations import Equations
from analytic.models.steady.mesh import Mesh, MeshPlanner
from analytic.models.waves import SurfaceProbe, Wave, shares_of
from wigglewave.diagnostics.curves import open_balance
from wigglewave.diagnostics.shares import SHARES, imbalance
from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers.periodic import modes_of
from wigglewave.model.tube import Tube
from wigglewave.planning.advice import axis_error

_TARGET, _LAYERED_TARGET = 5e-4, 4e-3  # of the base flux
_INTERPOLATION_ERROR = 5e-5  # of reading the curves off the mesh
_FAINTEST_TRANSMISSION = 1e-4  # under which only the absolute error counts

_FIRST, _FIRST_OF_ADAPTED, _FINER = 0.72, 0.55, 1.4  # times the nodes that the rays ask for
_MOST_MESHES = 9
_MOST_UNKNOWNS = 450_000  # about 1.5 GB
# A finer mesh cuts the error at least fourfold, so what is left is a third of the change.
_LEFT_OF_A_CHANGE = 1 / 3


@dataclass(frozen=True)
class SteadyState:
    waves: list[Wave]
    curves: dict[str, Array]
    shares: dict[str, float]
    tails: Tails
    error: float = np.inf  # estimated, as a share of the base flux


def steady_state(case: Case) -> SteadyState:
    mesh, previous, error = _first_mesh(case), None, np.inf
    for _ in range(_MOST_MESHES):
        state = _solve(case, mesh)
        if previous:
            error = _LEFT_OF_A_CHANGE * _change(case, previous, state)
            if _has_settled(case, previous, state):
                break
        if not (finer := _next_mesh(case, mesh, state.tails, must=not previous)):
            break
        mesh, previous = finer, replace(state, waves=[])
    error = max(error, open_balance(state.curves), imbalance(state.shares), _INTERPOLATION_ERROR)
    return replace(state, error=error)


def _first_mesh(case: Case) -> Mesh:
    """A wave too short for the largest mesh still gets the two finest that fit."""
    mesh = MeshPlanner(case).mesh()
    shrink = min(_room(mesh.refined(_FIRST * _FINER)), 1.0)
    if shrink < 0.6:
        raise InputError(
            f"the steady model would need {mesh.unknowns:.2g} unknowns for so short a "
            f"wave in this tube, and holds {_MOST_UNKNOWNS:.2g}: try a longer period"
        )
    first = shrink * _FIRST
    return mesh.refined(min(first, _FIRST_OF_ADAPTED) if Tube.of(case).has_thin_layers else first)


def _next_mesh(case: Case, mesh: Mesh, tails: Tails, must: bool) -> Mesh | None:
    """Return None if no mesh that fits would be much better."""
    if not Tube.of(case).has_thin_layers:
        finer = mesh.refined(_FINER)
        return finer if must or finer.unknowns <= _MOST_UNKNOWNS else None
    finer = adapted(mesh, tails)
    if must or _room(mesh) > 1.1:
        return finer.refined(min(_room(finer), 1.0))
    return None


def _room(mesh: Mesh) -> float:
    """Return how many times finer a mesh could be."""
    return 0.97 * math.sqrt(_MOST_UNKNOWNS / mesh.unknowns)


def _solve(case: Case, mesh: Mesh) -> SteadyState:
    equations, modes = Equations(case, mesh), modes_of(case.driver)
    unknowns = np.array([equations.solve(mode) for mode in modes])
    waves = [equations.wave(*pair) for pair in zip(modes, unknowns, strict=True)]
    # A line that rings carries its power in a sliver, which only the adapted mesh knows of.
    tube, edges = Tube.of(case), mesh.across.edges[1:]
    panels = edges[edges < tube.r0].tolist() if tube.has_thin_layers else []
    curves = SurfaceProbe(case, waves[0].lines, panels).curves(waves)
    del curves["flux_tawas"]
    shares = shares_of(case, waves, curves, case.driver.boundary == "incoming", panels)
    return SteadyState(waves, curves, shares, tails_of(mesh, unknowns, equations.admittance))


def _change(case: Case, old: SteadyState, new: SteadyState) -> float:
    """A standing wave's envelopes have cusps, so their flux changes with the quadrature alone."""
    names = ["flux_poynting"] + ["flux_envelope"] * (not Tube.of(case).has_thin_layers)
    return max(
        float(np.abs(new.curves[name] - old.curves[name]).max() / np.abs(new.curves[name]).max())
        for name in names
    )


def _has_settled(case: Case, old: SteadyState, new: SteadyState) -> bool:
    """Under a transition region the flux is a small difference of two large waves.

    There the shares are what counts, and the transmitted one to a fraction of itself.
    """
    if not Tube.of(case).has_thin_layers:
        # What more nodes do not close lies in the quadrature of the curves.
        was_open, is_open = open_balance(old.curves), open_balance(new.curves)
        is_closed = is_open < _TARGET or is_open > 0.7 * was_open
        # With the paper's viscous term the axis never settles, and a warning says so.
        target = (
            _TARGET
            if case.dissipation.viscous_term == "stress"
            else max(_TARGET, axis_error(case) / 4)
        )
        return is_closed and _LEFT_OF_A_CHANGE * _change(case, old, new) < target
    was, now = (np.array([state.shares[name] for name in SHARES]) for state in (old, new))
    transmitted = SHARES.index("transmitted_share")
    relative = abs(now - was)[transmitted] / max(now[transmitted], _FAINTEST_TRANSMISSION)
    is_closed = open_balance(new.curves) < 2 * _LAYERED_TARGET
    changes = max(_change(case, old, new), relative, 4 * np.abs(now - was).max())
    return bool(is_closed and _LEFT_OF_A_CHANGE * changes < _LAYERED_TARGET)
