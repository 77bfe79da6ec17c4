"""Solving on finer and finer meshes until the fluxes and the transmitted share settle."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analytic.models.steady.adaptation import Tails, adapted, tails_of
from analytic.models.steady.equations import Equations
from analytic.models.steady.mesh import Mesh, MeshPlanner
from analytic.models.steady.system import system_of
from analytic.models.waves import PeriodicSolution, Solved
from wigglewave.diagnostics.checks import imbalance, least_net_flux, open_balance
from wigglewave.diagnostics.curves import Curves
from wigglewave.diagnostics.shares import SHARES, attributes
from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.tube import Tube
from wigglewave.planning.advice import axis_error, axis_warnings, never_settles, top_echo
from wigglewave.planning.resonance import is_lossless, resonant_feet

_INTERPOLATION_ERROR = 5e-5  # of reading the curves off the mesh
_FAINTEST_TRANSMISSION = 1e-4  # under which only the absolute error counts
_LARGEST_TOP_REFLECTION = 0.02  # in power

_FIRST, _FINER = 0.72, 1.4  # times the nodes that the rays ask for, and times the last mesh's
_MOST_MESHES = 9
_MOST_UNKNOWNS = 450_000  # about 1.5 GB
# A finer mesh cuts the error at least fourfold, so what is left is a third of the change.
_LEFT_OF_A_CHANGE, _LEAST_LEFT = 1 / 3, 0.01


@dataclass(frozen=True)
class _Attempt:
    """What is kept of one mesh's solution, to compare with the next."""

    fluxes: Array  # [measure, height]
    shares: Array
    balance: float  # the power that is unaccounted for, over the base flux
    least_flux: float
    tails: Tails

    def change_from(self, old: "_Attempt") -> float:
        change = np.abs(self.fluxes - old.fluxes).max(axis=1)
        return float((change / np.abs(self.fluxes).max(axis=1, initial=self.least_flux)).max())


class _Evenly:
    """For a smooth corona, whose wave the rays foresee: every element shrinks alike."""

    first, fluxes = _FIRST, ("flux_poynting", "flux_envelope")
    target, tolerable_error = 5e-4, 0.002  # of the base flux

    def panels(self, mesh: Mesh, tube: Tube) -> list[float]:
        return []

    def left_of_a_change(self, old: _Attempt, new: _Attempt) -> float:
        return _LEFT_OF_A_CHANGE

    def next_mesh(self, mesh: Mesh, tails: Tails, must: bool) -> Mesh | None:
        finer = mesh.refined(_FINER)
        return finer if must or finer.unknowns <= _MOST_UNKNOWNS else None

    def has_settled(self, case: Case, old: _Attempt, new: _Attempt) -> bool:
        # A balance that more nodes do not improve is open only in the curves' quadrature.
        is_closed = new.balance < self.target or new.balance > 0.7 * old.balance
        # With the paper's viscous term the axis never settles, and a warning says so.
        target = max(self.target, axis_error(case) / 4)
        return is_closed and _LEFT_OF_A_CHANGE * new.change_from(old) < target


class _Adaptively:
    """For a loop, or an atmosphere with thin layers, where lines ring: the last solution leads.

    The flux there is a small difference of two large waves, so the shares are what counts. A
    standing wave's envelopes have cusps, and their flux would change with the quadrature alone.
    """

    first, fluxes = 0.55, ("flux_poynting",)
    target, tolerable_error = 4e-3, 0.01

    def panels(self, mesh: Mesh, tube: Tube) -> list[float]:
        """Follow the elements, since a line that rings carries its power in a sliver."""
        return [edge for edge in mesh.across.edges[1:].tolist() if edge < tube.r0]

    def left_of_a_change(self, old: _Attempt, new: _Attempt) -> float:
        """Errors in power go as the square of the highest polynomials' amplitude."""
        gain = new.tails.largest / old.tails.largest
        return float(np.clip(gain**2, _LEAST_LEFT, _LEFT_OF_A_CHANGE))

    def next_mesh(self, mesh: Mesh, tails: Tails, must: bool) -> Mesh | None:
        finer = adapted(mesh, tails)
        return finer.refined(min(_room(finer), 1.0)) if must or _room(mesh) > 1.1 else None

    def has_settled(self, case: Case, old: _Attempt, new: _Attempt) -> bool:
        change, top = np.abs(new.shares - old.shares), SHARES.index("transmitted_share")
        relative = change[top] / max(new.shares[top], _FAINTEST_TRANSMISSION)
        largest = max(new.change_from(old), relative, 4 * change.max())
        return bool(
            new.balance < 2 * self.target
            and self.left_of_a_change(old, new) * largest < self.target
        )


def solve_steady(case: Case) -> Solved:
    if is_lossless(case) and (resonant := resonant_feet(case)):
        period, foot = resonant[len(resonant) // 2]
        raise InputError(
            f"the line from {foot:.2g} r0 resonates at {period:.6g} s, and with tied ends and no "
            "diffusion its wave grows for ever, so there is no steady state: add "
            "dissipation.viscosity, or set driver.boundary to incoming"
        )
    way = _Adaptively() if Tube.of(case).has_standing_waves else _Evenly()
    mesh, old, error = _first_mesh(case, way.first), None, np.inf
    for left in reversed(range(_MOST_MESHES)):
        found, new = _solve(case, mesh, way)
        if old:
            error = way.left_of_a_change(old, new) * new.change_from(old)
            if way.has_settled(case, old, new):
                break
        if not (left and (finer := way.next_mesh(mesh, new.tails, must=not old))):
            break
        mesh, old = finer, new
        found.solution.waves.clear()  # to make room for the next
    error = max(error, new.balance, imbalance(found.attrs), _INTERPOLATION_ERROR)
    attrs = found.attrs | {"estimated_error": error}
    return replace(found, attrs=attrs, doubts=_doubts(case, error, way.tolerable_error))


def _solve(case: Case, mesh: Mesh, way: _Evenly | _Adaptively) -> tuple[Solved, _Attempt]:
    equations, modes = Equations(case, mesh), driver_of(case).spectrum
    unknowns = np.array([system_of(equations, mode).solve() for mode in modes])
    panels = way.panels(mesh, equations.tube)

    def solution_on(equations: Equations) -> PeriodicSolution:
        waves = [equations.wave(*pair) for pair in zip(modes, unknowns, strict=True)]
        return PeriodicSolution(case, waves, True, panels)

    attrs = attributes(curves := Curves(solution := solution_on(equations)))
    return Solved(
        solution, curves, attrs, solve_again=lambda: solution_on(Equations(case, mesh))
    ), _Attempt(
        np.array([curves[name] for name in way.fluxes]),
        np.array([attrs[name] for name in SHARES]),
        open_balance(curves),
        least_net_flux(curves),
        tails_of(mesh, unknowns, equations.admittance),
    )


def _doubts(case: Case, error: float, tolerable: float) -> list[str]:
    found = []
    if not error < tolerable:
        found.append(
            f"on the finest mesh the flux is still uncertain by {error:.1e} of the base flux"
        )
    if top_echo(case) ** 2 > _LARGEST_TOP_REFLECTION:
        found.append(
            "the wave is strongly reflected near the top, so the answer depends on what lies "
            "above z_max"
        )
    if is_lossless(case):
        found.append(f"this is only the driven wave, without the ringing: {never_settles(case)}")
    return found + axis_warnings(case)


def _first_mesh(case: Case, at_most: float) -> Mesh:
    """A wave too short for the largest mesh still gets the two finest that fit."""
    mesh = MeshPlanner(case).mesh()
    shrink = min(_room(mesh.refined(_FIRST * _FINER)), 1.0)
    if shrink < 0.6:
        raise InputError(
            f"the steady model would need {mesh.unknowns:.2g} unknowns for so short a "
            f"wave in this tube, and holds {_MOST_UNKNOWNS:.2g}: try a longer period"
        )
    return mesh.refined(min(shrink * _FIRST, at_most))


def _room(mesh: Mesh) -> float:
    """Return how many times finer a mesh could be."""
    return 0.97 * math.sqrt(_MOST_UNKNOWNS / mesh.unknowns)
