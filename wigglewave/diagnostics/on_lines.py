"""A run on the grid along the field lines, as a `Solution`.

Its curves are sums over the run's own lines, of the scheme's own flux and of the heat in its own
cells. So flux and heat add up as exactly as the scheme conserves energy.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wigglewave.diagnostics.interpolation import Interpolator, cubic_weights
from wigglewave.diagnostics.line_means import LineMeans
from wigglewave.diagnostics.maps import Maps, heating_by_cause, heating_of
from wigglewave.diagnostics.solution import Solution
from wigglewave.diagnostics.surfaces import Surfaces, surface_heights
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import ends_of
from wigglewave.model.drivers import driver_of, radial_shape
from wigglewave.planning import closure
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.lines.cells import Cells, with_ghosts
from wigglewave.planning.lines.placing import FAINT, error_along

_LINES_AT_A_TIME = 48  # bounds the memory for the cubics along them


def _on_faces(values: Array) -> Array:
    """Interpolate to the face on the outer side of each line."""
    wide = with_ghosts(values, 1, 1)
    return np.asarray((9 * (wide[:, 2:-2] + wide[:, 3:-1]) - (wide[:, 1:-3] + wide[:, 4:])) / 16)


class LineSolution(Solution):
    def __init__(self, means: LineMeans) -> None:
        self._means, self._cells, self.case = means, means.cells, means.cells.case
        cells, tube, grid = means.cells, means.cells.tube, means.cells.grid
        inside = np.clip((1 - cells.root) / cells.spacing + 0.5, 0, 1)  # of the line on the edge
        self._inside = slice(np.count_nonzero(inside))
        weights = (inside * cells.spacing)[self._inside]
        self.surfaces = Surfaces(
            tube, surface_heights(self.case), cells.root[self._inside], weights
        )
        self._watts = 2 * np.pi * grid.dr**2 * means.units[2]
        #: The power along each line for a unit of -Omega G.
        self._power = self._watts * tube.V0 * cells.area
        self._volume = grid.dz[0] * closure.norm(cells.rows, len(grid.z))[:, None] * cells.volume
        psi = tube.field.psi_b * cells.root**2
        self._top = tube.field.surface_point(psi, self.case.grid.z_max)[1][None]

    def _cells_in(self, rows: slice) -> Cells:
        """All that is asked of the whole grid's cells stays in memory, so most go band by band."""
        return replace(self._cells, rows=self._cells.rows[rows])

    def maps_at(self, r: Array, z: Array) -> Maps:
        means, cells = self._means, self._cells
        root = np.sqrt(cells.tube.flux_share(r, z))
        interpolate = Interpolator(cells.grid.z, cells.mirrored_roots, z.ravel(), root.ravel())
        products = [interpolate(with_ghosts(x, 1, 1)).reshape(z.shape) for x in means.products]
        return means.maps(
            np.where(root < cells.wall, products, 0.0), r, cells.tube.field.vector(r, z)
        )

    @cached_property
    def on_surfaces(self) -> Maps:
        (r, z), products = self.surfaces.points, self._means.products
        first, weights = cubic_weights(self._cells.grid.z, z.ravel())
        line = np.tile(np.arange(z.shape[1]), len(z))
        near = first + np.arange(len(weights))[:, None], line
        found = np.reshape([(weights * x[near]).sum(axis=0) for x in products], (-1, *z.shape))
        found[2] = self._along(self._means.flux, z)  # as the heat is, so that the two add up
        return self._means.maps(found, r, self._cells.tube.field.vector(r, z))

    def _along(self, values: Array, z: Array) -> Array:
        """Interpolate along each of the first lines, to the heights z[:, line].

        The cubics never overshoot, so the heat below a height cannot fall where heating ends.
        """
        from scipy.interpolate import PchipInterpolator  # slow to import

        rows = self._cells.grid.z
        z = np.clip(z, rows[0], rows[-1])
        below, found = np.searchsorted(rows[1:-1], z), np.empty(z.shape)
        for start in range(0, z.shape[1], _LINES_AT_A_TIME):
            some = slice(start, start + _LINES_AT_A_TIME)
            first = below[:, some]
            with np.errstate(over="ignore"):  # it takes the reciprocals of slopes that may be tiny
                cubics = PchipInterpolator(rows, values[:, some]).c
            own = cubics[:, first, np.arange(first.shape[1])]
            found[:, some] = np.polyval(own, z[:, some] - rows[first])
        return found

    def _sum_under(self, per_volume: Array, z: Array) -> Array:
        """Return the watts on each line below the heights z."""
        to_faces = self._watts * np.cumsum(per_volume * self._volume, axis=0)
        face, weight = closure.to_nodes(self._cells.rows, len(to_faces))
        to_nodes = to_faces[face] + weight[:, None] * (to_faces[face + 1] - to_faces[face])
        return self._along(to_nodes - to_nodes[0], z)

    def _in_the_tube(self, per_volume: Array) -> Array:
        """Return the watts in the tube below each surface."""
        inside = self.surfaces.weights / self._cells.spacing[self._inside]
        total = (self._sum_under(per_volume, self.surfaces.points[1]) * inside).sum(axis=1)
        return np.asarray(total - total[0])

    def heat_below(self, part: str) -> Array:
        return self._in_the_tube(heating_of(part, self.case, self._means.heating))

    def power_sideways(self) -> Array:
        """Take the flux between the run's own lines, which go on past the tube's edge."""
        grid, outflow = self._cells.grid, np.zeros_like(self._volume)
        squares = self._means.omega_squared, self._means.g_squared
        slopes = [np.gradient(square, axis=0, edge_order=2) for square in squares]
        for band in grid.bands():
            cells = self._cells_in(band)
            for field, k in cells.diffusion.items():
                square, wide = squares[field][band], with_ghosts(squares[field][band], 1, 1)
                across = (27 * (wide[:, 3:-1] - wide[:, 2:-2]) - (wide[:, 4:] - wide[:, 1:-3])) / 24
                rest = k.az * slopes[field][band] + 2 * k.lever_flux[0] * square
                flux = _on_faces(k.aa * cells.volume) * across + _on_faces(rest * cells.volume)
                outflow[band] -= flux / 2
        return self._in_the_tube(np.diff(outflow, prepend=0.0) / self._cells.volume)

    def powers(self) -> dict[str, float]:
        return self._powers

    @cached_property
    def _powers(self) -> dict[str, float]:
        means, cells = self._means, self._cells_in(slice(1))
        impedance = np.sqrt(cells.inertia[0, 0]) * cells.x[0]
        both = (impedance * means.omega_squared[0] + means.g_squared[0] / impedance) / 4
        reflected = self._power @ (both + means.at_the_node[0] / 2)
        driven = self._power @ (impedance * (radial_shape(cells.x[0], 1.0) / cells.x[0]) ** 2)
        driven *= driver_of(self.case).square / means.units[0] ** 2
        entering = reflected - self._power @ means.flux[0]
        leaving = -self._power @ self._along(means.flux, self._top)[0]
        base, top = ends_of(self.case)
        causes = heating_by_cause(self.case, means.heating).items()
        return {
            "incident": entering if base.reflectivity else driven,
            "reflected": reflected,
            "transmitted": 0.0 if top.holds_velocity else leaving,
            **{cause: self._sum_under(rate, self._top).sum() for cause, rate in causes},
        }

    def own_attributes(self) -> dict[str, float]:
        """Estimate the error in flux, over the net flux, from how well the wave is resolved."""
        means, cells, driver = self._means, self._cells, driver_of(self.case)
        net = abs(self._power @ means.flux[0]) + 1e-300
        across = FITTED["roughness"] * self._watts * np.sum(means.roughness * self._volume) / net
        # Lines that ring carry their power in slivers, which every other line would miss.
        alternating = (-1) ** np.arange(len(cells.root)) * self._power
        across += FITTED["ringing"] * np.abs((means.flux * alternating).sum(axis=1)).max() / net
        power, slowed = np.hstack([self._carried(band) for band in cells.grid.bands()])
        fourth = sum((m.amplitude / driver.amplitude) ** 2 * m.omega**4 for m in driver.spectrum)
        radians = fourth * slowed / np.maximum(power, FAINT * power[0] + 1e-300)
        along = error_along(self.case) * radians.max()
        at_top = {} if cells.tube.is_loop else {"top_sensitivity": self._at_top() / net}
        return {"estimated_error": float(across + along), **at_top}

    def _carried(self, rows: slice) -> Array:
        """Return both waves' power in each row, plain and times (seconds to cross the row)^4."""
        means, cells = self._means, self._cells_in(rows)
        impedance = np.sqrt(cells.inertia[0]) * cells.x
        power = impedance * means.omega_squared[rows] + means.g_squared[rows] / impedance
        return np.asarray([power, power / cells.stiffness.prod(axis=0) ** 2] @ self._power)

    def _at_top(self) -> float:
        """Return the watts by which the flux could change if diffusion went on above the top.

        It would act over about a radian or a tenth of the height, as in the steady model's sponge.
        That changes the echo from the top, which then interferes with the echo from below.
        """
        means, cells, powers = self._means, self._cells_in(slice(-1, None)), self._powers
        dz, period = cells.grid.dz[-1], driver_of(self.case).longest_period
        radian = np.sqrt(cells.stiffness[:, -1].prod(axis=0)) * dz * period / (4 * np.pi)
        depth = np.minimum(radian, 0.1 * self.case.grid.z_max) * cells.grid.dz[0] / dz
        heat = self._watts * np.sum(means.heating["heating"][-1] * cells.volume[-1] * depth)
        return float(heat * np.sqrt(abs(powers["reflected"]) / (powers["incident"] + 1e-300)))
