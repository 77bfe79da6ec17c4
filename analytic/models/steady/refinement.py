"""Solving on better and better meshes until every figure meets the tolerance.

A mesh that looks good enough is solved again, with a degree lower by two and fewer frequencies.
The gap between the two is the error of the poorer, and bounds that of the better.
"""

import math
from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analytic.models.solved import Solved, maps_on
from analytic.models.steady.adaptation import adapted, indicators, ripple
from analytic.models.steady.figures import Figures
from analytic.models.steady.iteration import Solver
from analytic.models.steady.mesh import Mesh, MeshPlanner
from analytic.models.steady.products import Products
from analytic.models.steady.solution import ElementSolution
from analytic.models.steady.spectrum import Spectrum
from wigglewave.diagnostics.checks import net_power
from wigglewave.diagnostics.measured import error_attributes
from wigglewave.errors import InputError
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.planning.advice import never_settles
from wigglewave.planning.resonance import is_lossless, resonant_feet

TOLERANCE = 0.002

_LEFT_OF_A_GAP = 1 / 2  # if two more degrees cut the error threefold, which they mostly far exceed
#: Two solutions can miss a thin layer alike. So no error is stated under the largest indicator,
#: taken between these shares of the tolerance.
_LEAST_ERROR = 0.2, 1.0
_LEFT_OUT = 0.1  # of the tolerance: a pulse's heating at frequencies too high to be solved
_HOPELESS = 20  # times the indicators' goal; a mesh that is worse is not worth solving twice
#: The first meshes only shape the next, so they take few frequencies: as many as leave this error
#: between them. That goes on while each has so many times the nodes of the last.
_SKETCH, _STILL_GROWING, _MOST_SKETCHES = 0.05, 1.5, 3
#: The misfit of turbulent rates on a mesh that only shapes the next; and else over the tolerance.
_ROUGH_RATES, _SETTLED = 0.1, 0.5
_MOST_MESHES = 10
_PATIENCE = 4  # meshes in a row that may fail to halve the worst error
_RELAPSE = 5  # times the worst error of an earlier mesh, at which refinement is given up
_MOST_NODES = 300_000  # about 1.5 GB
#: Nodes times frequencies on one mesh, at the default tolerance: a minute or two of solving.
_MOST_WORK = 6e6
_MOST_COMPARED = 60_000  # nodes of the maps
#: |v| |b| has a kink at each node of a standing wave. No indicator shows that, and the error of its
#: integral across the lines falls only as the square of the elements' width.
_KINKED = "flux_envelope"
#: Two degrees often agree by chance in second derivatives at an end of the lines, and in a peak
#: that lies between the nodes. So these figures never claim to be better than the tolerance.
_HARD_TO_JUDGE = {"ponderomotive_acceleration", "nonlinearity"}
_HALVED = 4  # the excess that halves an element, which a map's worst node does to its own

Names = Collection[str] | None


@dataclass(frozen=True)
class _Comparison:
    """A solution beside a poorer one on the same elements."""

    solution: ElementSolution
    gaps: dict[str, Array]  # the estimated error in each figure, over its own largest value
    counted: dict[str, Array]  # what of those counts against the tolerance, and the power balance

    @classmethod
    def of(
        cls, found: Figures, poorer: Figures, solution: ElementSolution, names: Names
    ) -> "_Comparison":
        gaps = {name: _LEFT_OF_A_GAP * gap for name, gap in found.gaps_to(poorer).items()}
        counted = {name: gaps[name] * x for name, x in found.weights(names).items()}
        return cls(solution, gaps, counted | {"the power balance": np.array(found.unaccounted)})

    @cached_property
    def sizes(self) -> dict[str, float]:
        return {name: float(np.abs(gap).max()) for name, gap in self.counted.items()}

    @cached_property
    def _ripples(self) -> dict[str, Array]:
        curves = (name for name, gap in self.counted.items() if gap.ndim == 1 and name != _KINKED)
        return {name: ripple(self.solution, self.counted[name]) for name in curves}

    @property
    def unexplained(self) -> float:
        """The largest error that is left to the indicators, since it is not made on the spot."""
        smooth = self.sizes.keys() - {_KINKED}
        return float(max(self.sizes[k] - 2 * np.max(self._ripples.get(k, 0.0)) for k in smooth))

    def on_the_spot(self, tolerance: float, nodes: Vector | None) -> Vector:
        """Return the errors that no indicator shows, in each element across and along the lines."""
        along = 4 * np.max([*self._ripples.values()], axis=0) / tolerance
        across = np.zeros(len(self.solution.products.equations.mesh.across))
        for name, size in self.sizes.items():
            if size > tolerance and name == _KINKED:
                across = np.maximum(across, 2 * size / tolerance)
            elif size > tolerance and nodes and (gap := np.abs(self.counted[name])).ndim == 2:
                rows, columns = np.nonzero(gap == size)
                holders = self.solution.rectangles_under((nodes[0][columns], nodes[1][rows]))
                across = np.maximum(across, _HALVED * holders.any(axis=1))
                along = np.maximum(along, _HALVED * holders.any(axis=0))
        return across, along


def solve_steady(
    case: Case,
    tolerance: float,
    time: float | None,
    nodes: Vector | None,
    names: Names,
    pool: Executor,
) -> tuple[Solved, ElementSolution]:
    """`nodes` are the maps' r and z. With `names`, only those figures need meet the tolerance."""
    _require_steady_state(case)
    tube, spectrum = Background.of(case), Spectrum.of(case, _LEFT_OUT * tolerance)
    compared = nodes and _thinned(*nodes)
    mapped = None if names else compared
    mesh = _first_mesh(MeshPlanner(case, tube, tolerance, bool(mapped), for_curves=not names))
    goal, between = tolerance / 2, tolerance / 4  # for each element, and between frequencies

    worst: list[float] = []
    solver = Solver(case, tube, spectrum, time, pool.map)
    is_rough = spectrum.continuum is not None
    for attempt in range(1, _MOST_MESHES + 1):
        is_sketch = is_rough and attempt <= _MOST_SKETCHES
        solution = solver.settled(mesh, _SKETCH if is_sketch else between, _ROUGH_RATES)
        products, unseen = solution.products, (np.zeros(1), np.zeros(1))
        local = indicators(products, solution.rectangles_under(mapped))
        largest, most = max(map(np.max, local)), _most_nodes(products, tolerance)
        is_last = attempt == _MOST_MESHES or 1.3 * mesh.nodes > most
        if not is_sketch and (is_last or largest < _HOPELESS * goal or attempt > 2):
            if solver.misfit > _SETTLED * tolerance:
                solution = solver.settled(mesh, between, _SETTLED * tolerance)
            found = Figures.of(solution, compared)
            poorer = solver.once(replace(mesh, degree=mesh.degree - 2), 4 * between)
            comparison = _Comparison.of(found, Figures.of(poorer, compared), solution, names)
            # Across a steep profile two degrees can err alike, which only the indicators show.
            worst.append(max(*comparison.sizes.values(), local[0].max() * bool(mapped)))
            if worst[-1] <= min(worst) or len(worst) == 1:
                best = found, comparison, largest, solver.misfit
            if is_last or _has_stalled(worst) or not worst[-1] > tolerance:
                break
            excess = max(comparison.unexplained / tolerance, 0.1)
            unseen = comparison.on_the_spot(tolerance, compared)
            goal, between = min(goal / 1.5, largest / (3 * excess)), between / 2
        excesses = local[0] / goal, local[1] / goal
        finer = adapted(products.equations, excesses, unseen)
        finer = finer.refined(min(0.97 * math.sqrt(most / finer.nodes), 1.0))
        mesh, is_rough = finer, is_sketch and finer.nodes > _STILL_GROWING * mesh.nodes

    found, comparison, largest, misfit = best
    solution, products = comparison.solution, comparison.solution.products
    arrays, attrs = (
        found.arrays,
        found.attrs | _stated(found, comparison, largest, misfit, tolerance),
    )
    if nodes and len(nodes[1]) > len(arrays["heating"]):
        arrays = arrays | maps_on(*nodes, solution.everything_at)
    if spectrum.continuum:
        attrs["frequencies"] = products.solutions
    missed = [name for name, error in comparison.sizes.items() if not error <= tolerance]
    errors = {name: attrs.get(f"error_of_{name}", found.unaccounted) for name in missed}
    return Solved(arrays, attrs, _doubts(case, errors, misfit * (misfit > tolerance))), solution


def _has_stalled(worst: list[float]) -> bool:
    """Beside a singular point, finer meshes gain nothing, or even lose to rounding errors."""
    recent = worst[-_PATIENCE - 1 :]
    gains_nothing = len(recent) > _PATIENCE and min(recent[1:]) > recent[0] / 2
    return gains_nothing or worst[-1] > _RELAPSE * min(worst)


def _most_nodes(products: Products, tolerance: float) -> float:
    work = products.solutions * max(len(products.equations.diffusing), 1) ** 2
    affordable = _MOST_WORK * math.sqrt(max(TOLERANCE / tolerance, 1.0)) / work
    return min(_MOST_NODES, max(affordable, 1.2 * products.equations.mesh.nodes))


def _stated(
    found: Figures, comparison: _Comparison, indicator: float, misfit: float, tolerance: float
) -> dict[str, float]:
    """Return the attributes that state the errors. `estimated_error` is over the net base flux."""
    lowest, highest = (share * tolerance for share in _LEAST_ERROR)
    least, flux = min(max(indicator, lowest), highest), np.abs(found.arrays["flux_poynting"])
    gaps = {name: float(np.abs(gap).max()) for name, gap in comparison.gaps.items()}
    errors = {  # a figure that has not converged may be off by the whole gap
        name: error / _LEFT_OF_A_GAP if error > tolerance else error and max(error, least)
        for name, error in gaps.items()
    }
    errors = {name: error and max(error, misfit) for name, error in errors.items()}
    errors |= {name: max(errors[name], tolerance) for name in _HARD_TO_JUDGE & errors.keys()}
    in_flux = max(gaps["flux_poynting"], lowest) * flux.max()
    in_flux = max(in_flux / net_power(found.arrays, comparison.solution.case), found.unaccounted)
    return error_attributes(errors) | {"estimated_error": in_flux, "tolerance": tolerance}


def _require_steady_state(case: Case) -> None:
    if is_lossless(case) and driver_of(case).duration:
        raise InputError(f"there is no final state to sum: {never_settles(case)}")
    if is_lossless(case) and (resonant := resonant_feet(case)):
        period, foot = resonant[len(resonant) // 2]
        raise InputError(
            f"the line from {foot:.2g} r0 resonates at {period:.6g} s, and with tied ends and no "
            "diffusion its wave grows for ever, so there is no steady state: add "
            "dissipation.viscosity, or set driver.boundary to incoming"
        )


def _thinned(r: Array, z: Array) -> Vector:
    """Thin layers follow the lines or lie at the ends, so only inner rows are left out."""
    step = -(-len(r) * len(z) // _MOST_COMPARED)
    return r, np.union1d(z[::step], np.append(z[:3], z[-3:]))


def _doubts(case: Case, errors: dict[str, float], misfit: float) -> list[str]:
    """These errors, of some figures and of the turbulent rates, missed the tolerance."""
    found = []
    if misfit:
        found.append(f"the turbulent rates did not settle: the heat is uncertain by {misfit:.1g}")
    if missed := sorted(errors, key=errors.__getitem__):
        others = f", and {len(missed) - 1} more figures by less" * (len(missed) > 1)
        found.append(
            f"on the finest mesh {missed[-1]} is still uncertain by {errors[missed[-1]]:.1g} of "
            f"its largest value{others}"
        )
    if is_lossless(case):
        found.append(f"this is only the driven wave, without the ringing: {never_settles(case)}")
    return found


def _first_mesh(planner: MeshPlanner) -> Mesh:
    mesh = planner.mesh()
    room = 0.97 * math.sqrt(_MOST_NODES / mesh.nodes)
    if room < 0.6:
        raise InputError(
            f"the steady model would need {mesh.nodes:.2g} nodes for so short a wave in this "
            f"tube, and holds {_MOST_NODES:.2g}: try a longer period"
        )
    return mesh.refined(min(room, 1.0))
