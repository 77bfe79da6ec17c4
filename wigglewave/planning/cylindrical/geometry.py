"""The r-z grid as a whole: its sponges, the steps that it allows, and its own warnings."""

from dataclasses import dataclass

import numpy as np

from wigglewave.errors import InputError
from wigglewave.mesh import closure
from wigglewave.mesh.grid import Grid, make_grid
from wigglewave.mesh.layout import CLOSURE_ROWS, whole_blocks
from wigglewave.mesh.nodes import vertical_nodes
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.boundaries import base_of
from wigglewave.model.case import Case
from wigglewave.model.dissipation import CLASSICAL, causes_of
from wigglewave.model.fieldlines import graded_heights
from wigglewave.planning.cylindrical import resolution
from wigglewave.planning.cylindrical.reached_cells import row_widths
from wigglewave.planning.cylindrical.rows import row_density
from wigglewave.planning.cylindrical.sponges import Sponges, make_sponges, with_sponge
from wigglewave.planning.limits import accurate_step, steps_per_second
from wigglewave.planning.rays import fitting_radius
from wigglewave.planning.spacing import Resolution

# Where the base fixes v, its penalty and radial diffusion push eigenvalues out of RK4's stability
# region. Assembled operators need a step up to 1.22 times shorter there, which a test checks.
_AT_A_WALL = 1.25
_BESIDE_THE_AXIS = 1.02  # the terms in 1/r add under 1% to radial diffusion's largest eigenvalue
_FEWEST_CELLS_ACROSS_TUBE = 10


@dataclass(frozen=True)
class Cylinders:
    """A `Geometry` whose columns are evenly spaced radii, with sponges beyond r_max and z_max."""

    sponges: Sponges

    cheapest_grid = staticmethod(resolution.cheapest_grid)
    extra_sums, follows_only_the_flux = 0, True

    @staticmethod
    def wanted_samples(cycles: int, periods: float) -> float:
        """Phase mixing soon drives the wave to the grid scale in r, so filter every 32 cycles."""
        return cycles / 32

    @staticmethod
    def planes(case: Case) -> int:
        return 14 if case.dissipation.collisions else 3

    @staticmethod
    def rows(case: Case) -> tuple[Array, ...]:
        return vertical_nodes(case, with_sponge(case.grid.nz) + 1, row_density)

    @classmethod
    def lay_out(cls, case: Case, tube: Background) -> tuple[Grid, "Cylinders", Array, Resolution]:
        """The outer sponge has up to seven more nodes, to make a row of whole blocks."""
        if tube.needs_lines:
            term = (*causes_of(case.dissipation), "tabulated viscous")[len(CLASSICAL)]
            raise InputError(
                f"this tube's lines turn over, and the r-z grid has no {term} term: lower "
                "grid.z_max, or use the steady model"
            )
        grid = make_grid(case, tube, whole_blocks(with_sponge(case.grid.nr) + 1), cls.rows(case))
        sponges = make_sponges(case, tube, grid)
        widths = row_widths(case, tube, grid, sponges)
        return grid, cls(sponges), widths, resolution.resolution(case)

    def columns(self, grid: Grid) -> int:
        return grid.nr

    def norm(self, rows: int) -> Array:
        return closure.norm(np.arange(rows), rows + CLOSURE_ROWS)  # only the base has a closure

    def edge_spacing(self, case: Case, tube: Background, grid: Grid) -> Array:
        return resolution.edge_spacing(case, grid.dr, grid.z, grid.dz)

    def step_limits(
        self, case: Case, tube: Background, grid: Grid, widths: Array, damping: float
    ) -> tuple[Array, float]:
        fastest = np.zeros(len(widths))
        for band in grid.bands(range(len(widths))):
            r, z, dz = grid.r[: widths[band].max()], grid.z[band, None], grid.dz[band, None]
            b_r, b_z = tube.field.vector(r, z)
            impedance = tube.impedance(r, z) * np.sqrt(grid.density_factor[band, None])
            drift_r, drift_z = tube.log_density_gradient(r, z)
            drift_z = drift_z + grid.extra_gradient[band, None]
            nu, eta, _, eta_a = grid.diffusion(tube, r, np.arange(band.start, band.stop))
            advection = (np.abs(b_r) / impedance + nu * np.abs(drift_r)) / grid.dr
            advection += (np.abs(b_z) / impedance + nu * np.abs(drift_z)) / dz
            diffusion = np.maximum(nu, eta) * (_BESIDE_THE_AXIS * grid.dr**-2 + dz**-2)
            if case.dissipation.collisions:
                along = (np.abs(b_r) / grid.dr + np.abs(b_z) / dz) ** 2 / (b_r**2 + b_z**2 + 1e-200)
                diffusion += eta_a * along
            rate = steps_per_second(advection, diffusion, self.sponges.rate(band)[:, : len(r)])
            is_updated = np.arange(len(r)) < widths[band, None]
            fastest[band] = np.max(rate, 1, where=is_updated, initial=0.0)
        if base_of(case).holds_velocity:
            fastest[:CLOSURE_ROWS] *= _AT_A_WALL
        return 1 / np.maximum(fastest, 1e-300), accurate_step(case, damping)

    def describe(self, case: Case, tube: Background, grid: Grid, widths: Array) -> list[str]:
        updated = widths.sum() / (len(grid.r) * len(grid.z))
        return [
            f"grid: {grid.nr} x {grid.nz} cells of {grid.dr / 1e3:.4g} x {grid.row_spacing_text} "
            f"km, {with_sponge(grid.nr)} x {with_sponge(grid.nz)} with the absorbing layers; "
            f"{updated:.0%} updated, in {case.numerics.precision} precision",
            f"domain: {grid.r[grid.nr] / 1e6:.4g} x {grid.z[grid.nz] / 1e6:.4g} Mm; "
            f"{_whether_it_fits(case, tube, grid)}",
        ]

    def warnings(self, case: Case, tube: Background, grid: Grid) -> list[str]:
        found = []
        heights = graded_heights(tube, tube.base_height, case.grid.z_max, 301)
        for height in heights[tube.edge_radius(heights) > case.grid.r_max][:1]:
            found.append(
                f"{_whether_it_fits(case, tube, grid)}, so surfaces from a height of "
                f"{height / 1e6:.3g} Mm have no valid flux and will hold NaN; "
                f"grid.r_max = {fitting_radius(case) / 1e6:.3g} Mm would hold them all"
            )
        if (across := tube.r0 / grid.dr) < _FEWEST_CELLS_ACROSS_TUBE:
            found.append(
                f"the grid is too coarse for the driver, with {across:.1f} cells across the "
                "tube's foot; raise the resolution, grid.nr, until there are "
                f"{_FEWEST_CELLS_ACROSS_TUBE}"
            )
        return found


def _whether_it_fits(case: Case, tube: Background, grid: Grid) -> str:
    inside = tube.field.psi(case.grid.r_max, grid.physical_z) < tube.field.psi_b
    if not inside.any():
        return "the whole tube fits"
    return f"the tube leaves through r_max at z = {grid.physical_z[inside][0] / 1e6:.3g} Mm"
