"""Solving on finer and finer meshes until the fluxes and the transmitted share settle."""

from dataclasses import dataclass

import numpy as np

from analytic.models.steady.equations import Equations
from analytic.models.steady.mesh import Mesh, MeshPlanner
from analytic.models.waves import SurfaceProbe, Wave, shares_of
from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.curves import open_balance
from wigglewave.model.driver import modes_of
from wigglewave.model.shares import SHARES
from wigglewave.model.tube import Tube
from wigglewave.planning.advice import axis_error

_TARGET, _LAYERED_TARGET = 5e-4, 4e-3  # of the base flux
_INTERPOLATION_ERROR = 5e-5  # of reading the curves off the mesh
_FAINTEST_TRANSMISSION = 1e-4  # under which only the absolute error counts

_REFINEMENTS = 0.72 * 1.4 ** np.arange(6)
_MOST_UNKNOWNS = 450_000  # about 1.5 GB
# A finer mesh cuts the error at least fourfold, so what is left is a third of the change.
_LEFT_OF_A_CHANGE = 1 / 3


@dataclass(frozen=True)
class SteadyState:
    waves: list[Wave]
    curves: dict[str, Array]
    shares: dict[str, float]
    error: float = np.inf  # estimated, as a share of the base flux


def steady_state(case: Case) -> SteadyState:
    planner, previous, error = MeshPlanner(case), None, np.inf
    # A wave too short for the largest mesh still gets the two finest that fit.
    shrink = min(np.sqrt(_MOST_UNKNOWNS / planner.mesh(_REFINEMENTS[1]).unknowns) * 0.97, 1.0)
    if shrink < 0.6:
        raise InputError(
            f"the steady model would need {planner.mesh(1.0).unknowns:.2g} unknowns for so short a "
            f"wave in this tube, and holds {_MOST_UNKNOWNS:.2g}: try a longer period"
        )
    for refinement in shrink * _REFINEMENTS:
        mesh = planner.mesh(refinement)
        if previous and np.isfinite(error) and mesh.unknowns > _MOST_UNKNOWNS:
            break
        state = _solve(case, mesh)
        if previous:
            error = _LEFT_OF_A_CHANGE * _change(previous, state)
            if _has_settled(case, previous, state):
                break
        previous = SteadyState([], state.curves, state.shares)
    unaccounted = abs(1 - sum(state.shares[name] for name in SHARES))
    error = max(error, open_balance(state.curves), unaccounted, _INTERPOLATION_ERROR)
    return SteadyState(state.waves, state.curves, state.shares, error)


def _solve(case: Case, mesh: Mesh) -> SteadyState:
    equations = Equations(case, mesh)
    waves = [equations.solve(mode) for mode in modes_of(case.driver)]
    curves = SurfaceProbe(case, waves[0].lines).curves(waves)
    del curves["flux_tawas"]
    shares = shares_of(case, waves, curves, sets_upward_wave=case.driver.boundary == "incoming")
    return SteadyState(waves, curves, shares)


def _change(old: SteadyState, new: SteadyState) -> float:
    return max(
        float(np.abs(new.curves[name] - old.curves[name]).max() / np.abs(new.curves[name]).max())
        for name in ("flux_poynting", "flux_envelope")
    )


def _has_settled(case: Case, old: SteadyState, new: SteadyState) -> bool:
    """Under a transition region the flux is a small difference of two large waves.

    There the shares are what counts, and the transmitted one to a fraction of itself.
    """
    if not Tube.of(case).is_layered:
        # What more nodes do not close lies in the quadrature of the curves.
        was_open, is_open = open_balance(old.curves), open_balance(new.curves)
        is_closed = is_open < _TARGET or is_open > 0.7 * was_open
        # With the paper's viscous term the axis never settles, and a warning says so.
        target = (
            _TARGET
            if case.dissipation.viscous_term == "stress"
            else max(_TARGET, axis_error(case) / 4)
        )
        return is_closed and _LEFT_OF_A_CHANGE * _change(old, new) < target
    was, now = (np.array([state.shares[name] for name in SHARES]) for state in (old, new))
    transmitted = SHARES.index("transmitted_share")
    relative = abs(now - was)[transmitted] / max(now[transmitted], _FAINTEST_TRANSMISSION)
    changes = max(_change(old, new), relative, 4 * np.abs(now - was).max())
    return bool(_LEFT_OF_A_CHANGE * changes < _LAYERED_TARGET)
