"""A run's averages on the grid along the field lines, and the maps on even radii that they give."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from wigglewave.diagnostics.interpolation import STENCIL, cubic_weights
from wigglewave.diagnostics.maps import Maps, Means, maps_from
from wigglewave.mesh.cells import Cells, with_ghosts
from wigglewave.model.arrays import Array, Vector


class EvenRadii:
    """Reads values on the lines at the maps' radii, in some rows. One serves every snapshot."""

    def __init__(self, cells: Cells) -> None:
        self.cells, r, z = cells, cells.grid.physical_r, cells.grid.z[cells.rows, None]
        self.field = cells.tube.field.vector(r, z)
        # Past a line that turns over, psi falls again, but no line from the tube is there.
        label = np.maximum.accumulate(np.sqrt(cells.tube.flux_share(r, z)), axis=1).ravel()
        nodes, is_inside = cells.mirrored_labels, label < cells.wall
        first, weights = cubic_weights(nodes, label[is_inside])
        first += len(nodes) * (np.flatnonzero(is_inside) // len(r))
        indices = np.add.outer(first, np.arange(STENCIL)).ravel()
        starts = STENCIL * np.append(0, np.cumsum(is_inside))
        entries = weights.T.ravel(), indices.astype(np.int32), starts.astype(np.int32)
        self._matrix = scipy.sparse.csr_array(entries, shape=(len(label), len(z) * len(nodes)))

    def __call__(self, values: Array, parity: int) -> Array:
        """`parity` is 1 for what is even about the axis and the wall, and -1 for what is odd."""
        wide = with_ghosts(values, parity, parity)
        return np.asarray(self._matrix @ wide.ravel()).reshape(len(values), -1)


@dataclass(frozen=True)
class LineMeans:
    """Averages as [row, line], in the units and unknowns of `kernels.lines.coefficients`."""

    cells: Cells
    omega_squared: Array
    g_squared: Array
    flux: Array  # the scheme's own measure of Omega G
    g_times_tension: Array
    heating: Maps
    at_the_node: Array  # Omega G itself; at a driven end, with diffusion's part of the echo
    units: tuple[float, float, float]  # of v, b and heating
    peaks: Sequence[Array]  # the largest Omega^2 and G^2, where the driver ends

    @cached_property
    def products(self) -> list[Array]:
        """<v^2>, <b^2>, <v b>, <b tension>, the heating and any peaks: all even about the axis."""
        x_squared = self.cells.x**2
        squares = self.omega_squared * x_squared, self.g_squared / x_squared
        peaks = map(np.multiply, self.peaks, (x_squared, 1 / x_squared))
        return [*squares, self.flux, self.g_times_tension, *self.heating.values(), *peaks]

    def maps(self, products: Array, r: Array, field: Vector) -> dict[str, Array]:
        """Return the averaged maps, given `products` and the magnetic field at some points."""
        v_squared, b_squared, _, _, *rest = np.maximum(products, 0.0)
        heating, peaks = dict(zip(self.heating, rest, strict=False)), rest[len(self.heating) :]
        cross, b_tension = products[2:4]
        means = Means(v_squared, b_squared, cross, b_tension, heating, r, field, *self.units, peaks)
        return maps_from(means)

    def on_radii(self, radii: EvenRadii, omega: Array, g: Array) -> dict[str, Array]:
        """Return the averaged maps, and v and b, on the maps' radii in these rows."""
        r, x, (v_unit, b_unit, _) = self.cells.grid.physical_r, self.cells.x, self.units
        v, b = (radii(values, -1) * (r > 0) for values in (omega * x, g / x))
        products = np.array([radii(values, 1) for values in self.products])
        products[:4, :, 0] = products[4 + len(self.heating) :, :, 0] = 0.0
        return {"v": v_unit * v, "b": b_unit * b, **self.maps(products, r, radii.field)}
