"""Moving the elements to where the last solution shows that they are needed.

Rays cannot foresee a resonant layer, or which slope matters to a faint heat. But wherever a mesh is
too coarse, the solution's highest polynomials are large: its *tail*. The square of a quantity u
with the tail t is off by about |u t|, which is set against what that square is used for.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analytic.models.steady.equations import Equations
from analytic.models.steady.figures import MINOR
from analytic.models.steady.mesh import Mesh
from analytic.models.steady.products import Products
from analytic.models.steady.responses import ECHO, SLOPES, TENSION, WAVE_B
from analytic.models.steady.solution import ElementSolution
from wigglewave.model.arrays import Array, B, Points, V, Vector
from wigglewave.model.boundaries import ends_of
from wigglewave.model.constants import MU0

_ORDER = 4.5  # at which a tail falls with its element's width, until it is small
_PIECES = 0.9, 4.0  # the fewest and the most that take an element's place
_SINGULAR = 2.0  # times its goal, from which an element beside a singular point is graded
_MOST_SHRINKAGE = 25.0
_FAINT = 1e-5  # of the power at the base; a weaker wave is not judged against itself


def _squares(products: Products) -> Iterator[tuple[str, dict[int, Points]]]:
    """Yield each square that is reported, as the weights of the quantities that make it up."""
    e = products.equations
    for k in V, B, WAVE_B:
        yield "envelope", {k: 1.0}
    yield "power", {V: e.lines.density * e.lines.speed, WAVE_B: e.lines.speed / MU0}
    whole: dict[int, Points] = {}
    for term in e.tube.terms:
        along = SLOPES + e.gradients_of(term.field).start
        weight = term.weight(e.tube, *e.lines.points)
        yield "heat", (own := dict.fromkeys(range(along, along + 1 + term.is_isotropic), weight))
        whole |= {k: whole.get(k, 0.0) + weight for k in own}
    if whole:
        yield "envelope", whole


def indicators(products: Products, mapped: Array) -> Vector:
    """Return the relative error that each element makes, across the lines and along them.

    That is in integrals over the surfaces, and in the maps on the rectangles that are `mapped`.
    """
    e = products.equations
    area, across, along = e.flux / e.lines.field_strength, e.mesh.across, e.mesh.along
    is_mapped = np.kron(mapped, np.ones((e.mesh.degree + 1,) * 2))
    at_points, of_lines, of_rows = _in_the_force(products, is_mapped), [], []
    for use, weights in _squares(products):
        power = np.asarray(sum(weight * products.powers[k] for k, weight in weights.items()))
        errors = np.sqrt(power * sum(x * products.tails[:, k] for k, x in weights.items()))
        if not (in_rows := (area * power).sum(axis=0)).any():
            continue
        scale = in_rows + _FAINT * in_rows[[0, -1]].max() if use == "power" else in_rows.max()
        if use == "heat":  # it need only add up
            lengths = (e.volume * power).sum(axis=0) / (in_rows + 1e-300)
            scale = lengths @ in_rows / (lengths * (e.mesh.degree + 1) + 1e-300)
        of_lines.append(across.by_element((area * errors[0] / scale).T).sum(axis=-1).max(axis=0))
        of_rows.append((area * errors[1]).sum(axis=0) / scale)
        if use != "power":
            peak = np.max(power * is_mapped) + 1e-300
            at_points = np.maximum(at_points, errors * is_mapped / peak)
    of_lines.append(across.by_element(at_points[0].max(axis=1)).max(axis=-1))
    of_rows.append(at_points[1].max(axis=0))
    return np.max(of_lines, axis=0), along.by_element(np.max(of_rows, axis=0)).max(axis=-1)


def _in_the_force(products: Products, is_mapped: Array) -> Array:
    """Return the errors of the ponderomotive acceleration, which a faint echo may dominate."""
    lines = products.equations.lines
    b = is_mapped * np.sqrt(products.powers[B]) / lines.field_strength
    sizes = np.sqrt(products.powers[[ECHO, TENSION]]) * b
    scale = max(sizes[0].max(), MINOR * sizes[1].max(), 1e-300)
    return np.asarray(b * np.sqrt(products.tails[:, ECHO]) / scale)


def ripple(solution: ElementSolution, error: Array) -> Array:
    """Return how far a curve's error swings within each element along the lines.

    An error that swings is made on the spot, as at a table's row. A net flux or a diffusive one
    can be so small a remainder that this matters, and yet no tail shows it.
    """
    count = len(solution.products.equations.mesh.along)
    highest, lowest = np.full(count, -np.inf), np.full(count, np.inf)
    np.maximum.at(highest, solution.element_of_each_surface, error)
    np.minimum.at(lowest, solution.element_of_each_surface, error)
    return np.asarray(np.maximum(highest - lowest, 0.0) / 2)


def adapted(equations: Equations, excess: Vector, kinks: Vector) -> Mesh:
    """Return a better mesh, given errors across and along the lines over what they may be.

    `excess` are the elements' indicators, and `kinks` errors that fall as the width squared.
    """
    mesh, r0 = equations.mesh, equations.tube.r0
    wanted = (np.maximum(excess[k] ** (1 / _ORDER), np.sqrt(kinks[k])) for k in range(2))
    pieces = [np.clip(x, *_PIECES) for x in wanted]
    demands = [demand.split(x) for demand, x in zip(mesh.demands, pieces, strict=True)]
    # Diffusion has layers at the driver's edge, far thinner than halving would soon find.
    singular = [(0, r0, -1), (0, r0, 1), (1, 0.0, 1)] * bool(equations.diffusing)
    if equations.diffusing and ends_of(equations.case)[1].drive:
        singular.append((1, mesh.along.edges[-1], -1))
    singular += [(0, 0.0, 1)] * (V not in equations.zero_on_axis)
    for axis, point, side in singular:
        own = excess[axis][np.searchsorted(mesh.demands[axis].edges, point) - (side < 0)]
        if own > _SINGULAR:
            demands[axis] = demands[axis].graded(point, side, min(own / _SINGULAR, _MOST_SHRINKAGE))
    return replace(mesh, demands=(demands[0], demands[1]))
