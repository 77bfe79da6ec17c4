"""The error in flux that a grid will make, estimated from rays, and the cheapest grid for a goal.

Its fitted factors are in `planning.fitted`.
"""

import numpy as np

from wigglewave.mesh.nodes import nodes_of
from wigglewave.model.arrays import Array, Points
from wigglewave.model.case import Case
from wigglewave.planning.cylindrical.rows import row_density
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.kink import kink_errors
from wigglewave.planning.limits import accurate_step, allowed_damping, steps_per_second
from wigglewave.planning.rays import Ray, trace_rays
from wigglewave.planning.spacing import (
    MOST_CELLS_A_SIDE,
    Resolution,
    fewest_columns,
    structure_number,
    too_fine,
)
from wigglewave.planning.work import ROW_OVERHEAD

_HEIGHTS = 60
_FEWEST_ROWS = 80
_KINK_ERROR = 0.02  # in any heat; it is of first order, so less would cost far more


class ErrorModel:
    """The error at each height, for any nr and nz.

    Each term falls as a power of nr or nz, so it is worked out once, for nr = nz = 1, and scaled.
    """

    def __init__(self, case: Case, stretch: bool) -> None:
        self._case, self._rays = case, trace_rays(case)
        rays, lines, tube = self._rays, self._rays.lines, self._rays.tube
        self.heights = rays.heights(_HEIGHTS)
        nodes, spacing = np.array([0, tube.top]), np.full(2, tube.top)
        if stretch:
            nodes, spacing, _ = nodes_of(row_density(case), tube.top, np.linspace(0, 1, 3601))
        self.spacing = np.interp(self.heights, nodes, spacing)  # of the rows, times nz
        spans = case.grid.r_max, np.interp(lines.points[1], nodes, spacing)
        by_axis = [self._on_rays(axis, span) for axis, span in enumerate(spans)]
        self._slowed, self._filtered, self._leaked = np.stack(by_axis, 1)

        across = case.grid.r_max / tube.r0
        steepest = np.abs(np.gradient(np.log(lines.density[:, 0]), lines.foot)).max() * tube.r0
        at_the_base = ((ray.share[:, 0], ray.wave_vector[1][:, 0]) for ray in rays.waves)
        cubed = sum(share @ np.abs(k_z * spacing[0]) ** 3 for share, k_z in at_the_base)
        factor = np.where(self.heights == 0, FITTED["at_the_base"], FITTED["from_the_base"])
        closure = cubed * factor
        structure = (structure_number(rays, self.heights) * self.spacing).max()
        # Where the tube's edge slants, the rows cross its kink too.
        left = np.sum([*rays.shares.values()], axis=(0, 1))
        slant = (np.sqrt(left) * np.abs(lines.foot_gradient[1] * spans[1])[-1]).max() / tube.r0
        # The top sponge absorbs a long wave within nz / 4 rows, an error of second order in those.
        leaving = np.sqrt(rays.across_tube(rays.carried, self.heights[-1:]))
        # Diffusion rounds the kink off within the lowest rows.
        diffusivity = tube.diffusion(tube.r0, 0.0).across
        rounding = diffusivity * spacing[0] / (lines.speed[-1, 0] * tube.r0**2)
        #: For r and for z, the other terms under their orders.
        self._others: tuple[dict[int, Points], ...] = (
            {
                2: FITTED["kink_square"] * across**2,
                3: FITTED["kink_cube"] * across**3,
                4: FITTED["profile"] * steepest**2 * across**4,
            },
            {
                2: FITTED["kink_square"] * slant**2
                + FITTED["sponge"] * leaving**2
                + FITTED["rounding"] * rounding**2,
                3: closure + FITTED["kink_cube"] * slant**3,
                4: FITTED["layers"] * structure**4,
            },
        )
        # Errors scale with the incident power, but are stated over the net flux.
        self._over_net = 1 / max(1 - rays.reflected_share, 0.05)

    def _on_rays(self, axis: int, span: Points) -> Array:
        """Return the errors of dispersion, the filter and lost energy, in r (axis 0) or z (1)."""
        rays, lines, strength = self._rays, self._rays.lines, self._case.numerics.filter
        along = np.abs(lines.field) / lines.field_strength
        weight = along[axis] ** 2 + FITTED["drift"] * along[0] * along[1]
        spreading = lines.velocity[0] / lines.points[0] if axis == 0 else 0.0  # d ln(r)/dt
        slowed = filtered = leaked = np.zeros_like(lines.speed)
        for ray in rays.waves:
            radians = np.abs(ray.wave_vector[axis]) * span
            slowed = slowed + weight * ray.share * radians**4 / 6
            # The separable kernel conserves energy only to this order, as the lines spread.
            leaked = leaked + self._loss(ray, FITTED["leak"] * spreading * radians**4 / 6)
            # The filter takes 2 s (k dx / 2)^8 of the energy for each cell that is crossed.
            rate = 2 * strength * (radians / 2) ** 8 * np.abs(lines.velocity[axis]) / span
            filtered = filtered + self._loss(ray, rate)
        return np.array([rays.across_tube(x, self.heights) for x in (slowed, filtered, leaked)])

    def _loss(self, ray: Ray, rate: Array) -> Array:
        """Return the error from losing energy at a slight rate, on each line at each position."""

        def so_far(values: Array) -> Array:
            total = np.abs(self._rays.lines.integrate(values))
            return np.abs(total[:, -1:] - total) if ray.is_echo else total

        taken = so_far(rate * ray.share)
        from_flux = np.minimum(ray.share * so_far(rate * (ray.share > 0)), taken)
        return np.asarray(from_flux + FITTED["missing_heat"] * (taken - from_flux))

    def errors(self, nr: Points, nz: Points) -> tuple[Array, Array]:
        """Return the errors from r and from z, as [..., height]."""
        slowed, lost, others = [], [], []
        for axis, cells in enumerate((nr, nz)):
            count = np.asarray(cells, float)[..., None]
            slowed.append(self._slowed[axis] / count**4)
            lost.append(self._filtered[axis] / count**7 + self._leaked[axis] / count**4)
            others.append(sum(factor / count**n for n, factor in self._others[axis].items()))
        # The stencil slows a wave, which raises its amplitude and so the flux that is measured.
        # Numerical losses lower that flux. The two oppose each other, so the larger is the error.
        reads_high = slowed[0] + slowed[1] > lost[0] + lost[1]
        errors = (np.where(reads_high, slowed[k], lost[k]) + others[k] for k in range(2))
        radial, vertical = (error * self._over_net for error in errors)
        return radial, vertical

    def at_the_kink(self, nr: int, nz: int) -> float:
        """Return the largest relative error that the driver's kink leaves in a cause's heat."""
        case = self._case
        spacing = edge_spacing(case, case.grid.r_max / nr, self.heights, self.spacing / nz)
        return float(max(kink_errors(case, spacing).values(), default=0.0))

    def costs(self, nr: Array, nz: Array) -> Array:
        """Return [nr, nz] cell updates a second, if every height takes the step that it can."""
        case, tube, heights = self._case, self._rays.tube, self.heights
        r, z = tube.field.surface_point(tube.field.psi_b * np.array([1e-6, 1.0]), heights[:, None])
        v_r, v_z = np.abs(tube.alfven_velocity(r, np.maximum(z, 0.0))).max(axis=2)
        diffusion = max(case.dissipation.viscosity, case.dissipation.magnetic_diffusivity)
        per_dr, per_dz = nr[:, None, None] / case.grid.r_max, nz[:, None] / self.spacing
        stable = steps_per_second(v_r * per_dr + v_z * per_dz, diffusion * (per_dr**2 + per_dz**2))
        accurate = 1 / accurate_step(case, allowed_damping(case))
        steps = np.maximum(stable / case.numerics.courant, accurate)
        if not case.numerics.local_steps:
            steps = np.max(steps, axis=-1, keepdims=True)
        work = (np.minimum(1.1 * r[:, 1], case.grid.r_max) * per_dr + ROW_OVERHEAD) * per_dz
        return np.asarray((steps * work) @ np.gradient(heights))


def edge_spacing(case: Case, dr: float, z: Array, dz: Array) -> Array:
    """Return a cell's width across the tube's edge, along that line, in foot radius over r0."""
    lines = trace_rays(case).lines
    per_r, per_z = (x[-1] / lines.tube.r0 for x in lines.foot_gradient)
    return np.asarray(np.hypot(per_r * dr, per_z * np.interp(lines.points[1][-1], z, dz)))


def resolution(case: Case) -> Resolution:
    model = ErrorModel(case, case.grid.stretch)
    radial, vertical = model.errors(case.grid.nr, case.grid.nz)
    worst = np.argmax(radial + vertical)
    return Resolution(model.heights[worst], radial[worst], vertical[worst])


def cheapest_grid(case: Case, tolerance: float) -> dict[str, int | bool]:
    """Return the `nr`, `nz` and `stretch` that keep within a tolerance for the least work.

    The estimate is an upper bound, nearly twice the true error. That leaves room for the time step.
    """
    counts = np.unique(np.geomspace(8, MOST_CELLS_A_SIDE, 240).round().astype(int))
    nr = counts[counts >= fewest_columns(case)]
    nz, choices = counts[counts >= _FEWEST_ROWS], []
    for stretch in (False, True):
        model = ErrorModel(case, stretch)
        errors = np.add(*model.errors(nr[:, None], nz)).max(axis=-1)
        costs = np.where(errors <= tolerance, model.costs(nr, nz), np.inf)
        if np.isfinite(costs).any():
            i, j = np.unravel_index(costs.argmin(), costs.shape)
            choices.append((costs[i, j], model, int(nr[i]), int(nz[j]), stretch))
    if not choices:
        raise too_fine()
    _, model, columns, rows, stretch = min(choices, key=lambda choice: choice[0])
    # Weak heating hardly shows in the flux, but it should be right by itself too.
    while model.at_the_kink(columns, rows) > max(_KINK_ERROR, 4 * tolerance):
        finer = (round(1.15 * columns), rows), (columns, round(1.15 * rows))
        columns, rows = min(finer, key=lambda cells: model.at_the_kink(*cells))
    return {"nr": columns, "nz": rows, "stretch": stretch}
