"""The lines of the grid, and the steps that they allow."""

from dataclasses import dataclass

import numpy as np
import scipy

from wigglewave.mesh import closure
from wigglewave.mesh.cells import Cells
from wigglewave.mesh.grid import Grid, make_grid
from wigglewave.mesh.layout import CLOSURE_ROWS, EXTRA_LINE_SUMS, RADIUS, whole_blocks
from wigglewave.mesh.nodes import vertical_nodes
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.boundaries import ends_of
from wigglewave.model.case import Case
from wigglewave.model.dissipation import terms_of
from wigglewave.planning.limits import MOST_DAMPING, accurate_step, steps_per_second
from wigglewave.planning.lines import placing
from wigglewave.planning.rays import trace_rays
from wigglewave.planning.spacing import Resolution

#: The second difference's largest eigenvalue, 16/3, as weights of the diffusivity in nearby cells.
_NEARBY = np.array([1 / 24, 5 / 6, 3 / 4 + 17 / 6, 5 / 6, 1 / 24]) / (16 / 3)
_FIRST_NEARBY = np.array([1, 8, 0, 8, 1]) / 20  # likewise, and with a tenth to spare on even rows
_MIXED = 0.15  # times |k_az|: the most that the mixed derivative adds to the diffusion rate
# The one-sided stencils and the penalty have larger eigenvalues; a test holds them to these.
_AT_AN_END = 1.25
_AT_A_WALL = 2.0  # on top of that, for diffusion
_AT_THE_ENDS = np.s_[: CLOSURE_ROWS + RADIUS, -CLOSURE_ROWS - RADIUS :]  # with the rows past them


@dataclass(frozen=True)
class Lines:
    """A `Geometry` whose columns are field lines, each at the centre of its own thin flux tube."""

    label: Array  # sqrt(psi/psi_b) of each line
    spacing: Array  # its change from line to line

    cheapest_grid = staticmethod(placing.cheapest_grid)
    extra_sums, follows_only_the_flux = EXTRA_LINE_SUMS, False

    @staticmethod
    def wanted_samples(cycles: int, periods: float) -> float:
        """A standing wave swaps much energy through the base, so the budget needs many samples."""
        return min(96 * periods, cycles / 12)

    @staticmethod
    def planes(case: Case) -> int:
        terms = terms_of(case.dissipation)
        return (
            20
            + 10 * len({term.field for term in terms})
            + 3 * len(terms)
            + 18 * bool(case.dissipation.correlation_length)
        )

    @staticmethod
    def rows(case: Case) -> tuple[Array, ...]:
        return vertical_nodes(case, case.grid.nz + 1, placing.row_density)

    @classmethod
    def lay_out(
        cls, case: Case, tube: Background, rows: tuple[Array, ...] = ()
    ) -> tuple[Grid, "Lines", Array, Resolution]:
        grid = make_grid(case, tube, case.grid.nr + 1, rows or cls.rows(case))
        lines = cls(*placing.line_labels(case))
        widths = np.full(len(grid.z), whole_blocks(len(lines.label) + RADIUS))
        return grid, lines, widths, placing.resolution(case, grid.z, grid.dz)

    def columns(self, grid: Grid) -> int:
        return len(self.label)

    def cells(self, case: Case, tube: Background, grid: Grid, rows: Array) -> Cells:
        """Rows past an end repeat the end's own."""
        return Cells(case, tube, grid, self.label, self.spacing, np.clip(rows, 0, grid.nz))

    def norm(self, rows: int) -> Array:
        return closure.norm(np.arange(rows), rows)

    def edge_spacing(self, case: Case, tube: Background, grid: Grid) -> Array:
        labels = np.array([1 - np.interp(1.0, self.label, self.spacing), 1.0])
        return np.diff(tube.field.foot_radius(tube.field.psi_b * labels**2)) / tube.r0

    def step_limits(
        self, case: Case, tube: Background, grid: Grid, widths: Array, damping: float
    ) -> tuple[Array, float]:
        fastest, stiffened = np.zeros(len(widths)), np.ones(len(widths) + 2 * RADIUS)
        for end, rows in zip(ends_of(case), _AT_THE_ENDS, strict=True):
            stiffened[rows] = _AT_A_WALL if end.holds_velocity else 1.0
        for band in grid.bands():
            cells = self.cells(case, tube, grid, np.arange(band.start - RADIUS, band.stop + RADIUS))
            diffusion = np.zeros_like(cells.x)
            for field, k in cells.diffusion.items():
                across = scipy.ndimage.convolve1d(k.aa * cells.volume, _NEARBY, axis=1)
                along = scipy.ndimage.convolve1d(k.zz * cells.volume, _NEARBY, axis=0)
                rate = (across + along) / cells.volume + _MIXED * np.abs(k.az)
                diffusion = np.maximum(diffusion, rate / cells.inertia[field])
            diffusion *= stiffened[band.start : band.stop + 2 * RADIUS, None]
            # Each field is driven by the other in nearby rows, which may be far shorter or lighter.
            factors = np.sqrt(cells.stiffness)  # their product is V_A / dz
            nearby = scipy.ndimage.convolve1d(factors[::-1], _FIRST_NEARBY, axis=1)
            crossing = (factors * nearby).max(axis=0)
            rate = steps_per_second(np.maximum(crossing, factors.prod(axis=0)), diffusion)
            fastest[band] = np.max(rate, axis=1)[RADIUS:-RADIUS]
        fastest[np.r_[:CLOSURE_ROWS, -CLOSURE_ROWS:0]] *= _AT_AN_END
        rays = trace_rays(case)
        fastest += 2 * np.interp(grid.z, rays.lines.along, rays.cascade_rate) / MOST_DAMPING
        return 1 / fastest, accurate_step(case, damping * rays.net_share)

    def describe(self, case: Case, tube: Background, grid: Grid, widths: Array) -> list[str]:
        return [
            f"grid: {len(self.label)} field lines x {grid.nz} cells of {grid.row_spacing_text} km, "
            f"in {case.numerics.precision} precision; maps of {grid.nr} x {grid.nz} cells",
            f"domain: {grid.r[grid.nr] / 1e6:.4g} x {grid.z[grid.nz] / 1e6:.4g} Mm",
        ]

    def warnings(self, case: Case, tube: Background, grid: Grid) -> list[str]:
        return []
