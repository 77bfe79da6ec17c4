"""The rows of a run, and the radii on which it writes its maps."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from wigglewave.mesh.nodes import radial_nodes
from wigglewave.mesh.row_means import density_factors, diffusivity_factors
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background, Diffusion
from wigglewave.model.case import Case

_BAND_CELLS = 12_000  # bounds the temporary arrays of set-up


@dataclass(frozen=True)
class Grid:
    """Nodes 0..nr and 0..nz are physical. Any further ones lie in sponges."""

    r: Array
    z: Array
    nr: int
    nz: int
    dz: Array  # dz/dj at each row j
    dz_growth: Array  # d ln(dz)/dj
    density_factor: Array  # the density that stands for each row's cell, over that at its node
    extra_gradient: Array  # what the same adds to d ln(rho)/dz
    #: Each term's diffusivity in a row's cell, over that at its node. Runs of format 3 have none.
    diffusivity_means: Array = field(default_factory=lambda: np.ones((1, 3, 1)))

    def diffusivity_factors(self, term: int, rows: Array) -> Array:
        """Return [direction, row, 1]. Rows past an end repeat the end's own."""
        means = self.diffusivity_means.take(term, axis=0, mode="clip")
        return np.asarray(means.take(rows, axis=1, mode="clip")[..., None])

    def diffusion(self, tube: Background, r: Array, rows: Array) -> Diffusion:
        """Return the diffusivities that stand for some rows, with one factor for each term."""
        factors = [
            self.diffusivity_factors(k, rows)[0 if term.is_isotropic else 2]
            for k, term in enumerate(tube.terms)
        ]
        return tube.diffusion(r, self.z[rows, None], factors)

    @property
    def dr(self) -> float:
        return float(self.r[1])

    @property
    def physical_r(self) -> Array:
        return self.r[: self.nr + 1]

    @property
    def physical_z(self) -> Array:
        return self.z[: self.nz + 1]

    @property
    def row_spacing_text(self) -> str:
        """The least and the largest dz, in km."""
        dz = self.dz[: self.nz + 1] / 1e3
        return " to ".join(dict.fromkeys(f"{x:.4g}" for x in (dz.min(), dz.max())))

    def bands(self, rows: range | None = None) -> Iterator[slice]:
        """Rows in bands small enough that no rank builds a global 2-D array."""
        rows = range(len(self.z)) if rows is None else rows
        size = max(1, _BAND_CELLS // len(self.r))
        return (slice(j, min(j + size, rows.stop)) for j in rows[::size])


def make_grid(case: Case, tube: Background, columns: int, rows: tuple[Array, ...]) -> Grid:
    z, dz, growth = rows
    density = density_factors(tube, z, dz)
    means = *density, diffusivity_factors(tube, z, dz, density[0])
    return Grid(radial_nodes(case, columns), z, case.grid.nr, case.grid.nz, dz, growth, *means)
