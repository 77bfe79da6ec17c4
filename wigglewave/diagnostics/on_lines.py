"""A run on the grid along the field lines, as a `Solution`.

Its curves are sums over the run's own lines, of the scheme's own flux and of the heat in its own
cells. So flux and heat add up as exactly as the scheme conserves energy.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy

from wigglewave.diagnostics.corona import hot_heating
from wigglewave.diagnostics.interpolation import Interpolator, cubic_weights
from wigglewave.diagnostics.line_means import LineMeans
from wigglewave.diagnostics.maps import Maps, heating_by_cause, heating_of
from wigglewave.diagnostics.solution import Solution
from wigglewave.diagnostics.surfaces import Surfaces, surface_heights
from wigglewave.mesh import closure
from wigglewave.mesh.cells import Cells, with_ghosts
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import Boundary, ends_of
from wigglewave.model.dissipation import causes_of
from wigglewave.model.drivers import driver_of, radial_shape

_LINES_AT_A_TIME = 48  # bounds the memory for the cubics along them
_STEEPEST = 4  # the limit on the heat's change from row to row, over the row's own heat


def _on_faces(values: Array) -> Array:
    """Interpolate to the face on the outer side of each line."""
    wide = with_ghosts(values, 1, 1)
    return np.asarray((9 * (wide[:, 2:-2] + wide[:, 3:-1]) - (wide[:, 1:-3] + wide[:, 4:])) / 16)


class LineSolution(Solution):
    def __init__(self, means: LineMeans) -> None:
        self._means, self._cells, self.case = means, means.cells, means.cells.case
        cells, tube, grid = means.cells, means.cells.tube, means.cells.grid
        inside = np.clip((1 - cells.label) / cells.spacing + 0.5, 0, 1)  # of the line on the edge
        self._inside = slice(np.count_nonzero(inside))
        weights = (inside * cells.spacing)[self._inside]
        self.surfaces = Surfaces(tube, surface_heights(tube), cells.label[self._inside], weights)
        self._watts = 2 * np.pi * grid.dr**2 * means.units[2]
        #: The power along each line for a unit of -Omega G.
        self._power = self._watts * tube.V0 * cells.area
        self._volume = grid.dz[0] * closure.norm(cells.rows, len(grid.z))[:, None] * cells.volume
        psi = tube.field.psi_b * cells.label**2
        self._top = tube.field.surface_point(psi, self.case.grid.z_max)[1][None]

    def _cells_in(self, rows: slice) -> Cells:
        """Return some rows' cells. `Cells` caches its arrays, so the whole grid's cost memory."""
        return replace(self._cells, rows=self._cells.rows[rows])

    def maps_at(self, r: Array, z: Array) -> Maps:
        means, cells = self._means, self._cells
        label = np.sqrt(cells.tube.flux_share(r, z))
        interpolate = Interpolator(cells.grid.z, cells.mirrored_labels, z.ravel(), label.ravel())
        products = [interpolate(with_ghosts(x, 1, 1)).reshape(z.shape) for x in means.products]
        inside = np.where(label < cells.wall, products, 0.0)
        return means.maps(inside, r, cells.tube.field.vector(r, z))

    @cached_property
    def on_surfaces(self) -> Maps:
        (r, z), products = self.surfaces.points, self._means.products
        first, weights = cubic_weights(self._cells.grid.z, z.ravel())
        line = np.tile(np.arange(z.shape[1]), len(z))
        near = first + np.arange(len(weights))[:, None], line
        found = np.reshape([(weights * x[near]).sum(axis=0) for x in products], (-1, *z.shape))
        found[2] = self._along(self._flux, z)  # as the heat is, so that the two add up
        return self._means.maps(found, r, self._cells.tube.field.vector(r, z))

    def _along(self, values: Array, z: Array) -> Array:
        """Interpolate along each of the first lines, to the heights z[:, line].

        The cubics never overshoot, so the heat below a height cannot fall where heating ends.
        """
        rows = self._cells.grid.z
        z = np.clip(z, rows[0], rows[-1])
        below, found = np.searchsorted(rows[1:-1], z), np.empty(z.shape)
        for start in range(0, z.shape[1], _LINES_AT_A_TIME):
            some = slice(start, start + _LINES_AT_A_TIME)
            first = below[:, some]
            with np.errstate(over="ignore"):  # it takes the reciprocals of slopes that may be tiny
                cubics = scipy.interpolate.PchipInterpolator(rows, values[:, some]).c
            own = cubics[:, first, np.arange(first.shape[1])]
            found[:, some] = np.polyval(own, z[:, some] - rows[first])
        return found

    def _to_nodes(self, per_row: Array) -> Array:
        """Return the sums up to each node, interpolated between faces as the scheme's flux is."""
        rows, count = self._cells.rows, len(per_row)
        to_faces = np.cumsum(per_row * closure.norm(rows, count)[:, None], axis=0)
        face, weight = closure.to_nodes(rows, count)
        return np.asarray(to_faces[face] + weight[:, None] * (to_faces[face + 1] - to_faces[face]))

    def _per_row(self, per_volume: Array) -> Array:
        return np.asarray(self._watts * self._cells.grid.dz[0] * self._cells.volume * per_volume)

    def _excess(self, per_row: Array) -> Array:
        """Return the second-order error of `_to_nodes`: a twelfth of the slope, but at the ends.

        The slope is limited, so that the heat below a height cannot fall where heating ends.
        """
        rows, slope = self._cells.rows[:, None], np.gradient(per_row, axis=0)
        most = _STEEPEST * np.abs(per_row[1:-1])
        slope[1:-1] = np.clip(slope[1:-1], -most, most)
        return np.asarray((self._to_nodes(rows) - rows**2 / 2) * slope)

    def _sum_under(self, per_volume: Array, z: Array) -> Array:
        """Return the watts on each line below the heights z."""
        per_row = self._per_row(per_volume)
        return self._along(self._to_nodes(per_row) - self._excess(per_row), z)

    @cached_property
    def _flux(self) -> Array:
        """The scheme's Omega G, less the same `_excess` as is taken off the sums of its losses."""
        upward = np.gradient(self._diffusing[1], axis=0, edge_order=2) / self._cells.volume
        losses = *heating_by_cause(self.case, self._means.heating).values(), self._outflow, upward
        excess = sum(self._excess(self._per_row(loss)) for loss in losses)
        return np.asarray(self._means.flux - excess / self._power)

    def _in_the_tube(self, per_volume: Array) -> Array:
        """Return the watts in the tube below each surface."""
        inside = self.surfaces.weights / self._cells.spacing[self._inside]
        total = (self._sum_under(per_volume, self.surfaces.points[1]) * inside).sum(axis=1)
        return np.asarray(total - total[0])

    def heat_below(self, part: str) -> Array:
        if part == "all":
            return np.asarray(sum(map(self.heat_below, causes_of(self.case.dissipation))))
        return self._in_the_tube(heating_of(part, self.case, self._means.heating))

    def coronal_heat(self) -> float:
        heating = hot_heating(self.case, self._cells.tube, self._cells.grid.z, self._means.heating)
        return float(self._in_the_tube(heating)[-1])

    @cached_property
    def _diffusing(self) -> Array:
        """The power that diffusion carries to the next line, in each row, and up each line.

        Both are slopes of mean squares, and in the units of the heating times a cell's volume.
        """
        rows, found = self._cells.rows, np.zeros((2, *self._volume.shape))
        for field, square in enumerate((self._means.omega_squared, self._means.g_squared)):
            slopes = np.gradient(square, axis=0)
            for end in (rows[:4], rows[:-5:-1]):
                order = np.sort(end)
                slopes[end[0]] = scipy.interpolate.CubicSpline(order, square[order])(end[0], 1)
            for band in self._cells.grid.bands():
                cells, wide = self._cells_in(band), with_ghosts(square[band], 1, 1)
                if (k := cells.diffusion.get(field)) is None:
                    break
                faces = (27 * (wide[:, 3:-1] - wide[:, 2:-2]) - (wide[:, 4:] - wide[:, 1:-3])) / 24
                across = (wide[:, 3:-1] - wide[:, 1:-3]) / 2
                hoop_a, hoop_z = (2 * factor * square[band] for factor in k.hoop_flux)
                rest = _on_faces((k.az * slopes[band] + hoop_a) * cells.volume)
                upward = k.zz * slopes[band] + k.az * across + hoop_z
                found[0, band] -= (_on_faces(k.aa * cells.volume) * faces + rest) / 2
                found[1, band] -= upward * cells.volume / 2
        return found

    def power_diffused(self) -> Array:
        """The surfaces may be too far apart for the slopes of a short standing wave."""
        upward = self._watts * self._cells.grid.dz[0] * self._diffusing[1]
        inside = self.surfaces.weights / self._cells.spacing[self._inside]
        return np.asarray(self._along(upward, self.surfaces.points[1]) @ inside)

    def power_sideways(self) -> Array:
        """Take the flux between the run's own lines, which go on past the tube's edge."""
        return self._in_the_tube(self._outflow)

    @property
    def _outflow(self) -> Array:
        return np.asarray(np.diff(self._diffusing[0], prepend=0.0) / self._cells.volume)

    def _through(self, end: Boundary, net: float) -> tuple[float, float]:
        """Return the power of the waves that enter and leave at an end, given the net inflow."""
        if end.holds_velocity and not end.drive:
            return 0.0, 0.0
        means, row = self._means, 0 if end.inward > 0 else -1
        cells = self._cells_in(slice(row, row + 1 or None))
        impedance = np.sqrt(cells.inertia[0, 0]) * cells.x[0]
        both = (impedance * means.omega_squared[row] + means.g_squared[row] / impedance) / 4
        leaving = self._power @ (both + end.inward * means.at_the_node[row] / 2)
        twist = abs(end.drive) * radial_shape(cells.foot, cells.tube.r0) / cells.x[0]
        driven = self._power @ (impedance * twist**2) * driver_of(self.case).square
        return leaving + net if end.reflectivity else driven / means.units[0] ** 2, leaving

    def powers(self) -> dict[str, float]:
        means, (base, top) = self._means, ends_of(self.case)
        upward = (
            self._watts * self._cells.grid.dz[0] * self._diffusing[1] - self._power * self._flux
        )
        entering, reflected = self._through(base, upward[0].sum())
        # The top surface slants across the lines, so what diffuses between them crosses it too.
        leaving = (self._along(upward, self._top) + self._sum_under(self._outflow, self._top)).sum()
        if top.drive or top.holds_velocity:
            far, leaving = self._through(top, -leaving)
            entering += far
        causes = heating_by_cause(self.case, means.heating).items()
        return {
            "incident": entering,
            "reflected": reflected,
            "transmitted": leaving,
            **{cause: self._sum_under(rate, self._top).sum() for cause, rate in causes},
        }
