"""The equilibrium in the cells of the grid along the lines, in the solver's units."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wigglewave.mesh.grid import Grid
from wigglewave.model.arrays import Array, V
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.dissipation.term import Term


def with_ghosts(values: Array, at_axis: int, at_wall: int) -> Array:
    """Add two lines on each side, mirrored evenly for a parity of 1 and oddly for -1."""
    sides = at_axis * values[..., 1::-1], values, at_wall * values[..., :-3:-1]
    return np.concatenate(sides, axis=-1)


class Tensor(NamedTuple):
    """A diffusivity in the grid's own directions: a across the lines, and z along them.

    The heating is aa s_a^2 + 2 az s_a s_z + zz s_z^2. Each s is the field's
    difference per cell plus hoop * f. `hoop` is the change of ln(r) in a cell, and is zero but for
    the paper's viscous term: that heats by the gradient of v = r Omega, not by that of Omega.
    """

    aa: Array
    az: Array
    zz: Array
    hoop_a: Array
    hoop_z: Array

    @property
    def hoop_flux(self) -> tuple[Array, Array]:
        """The diffusive flux across and along the lines of a uniform f = 1."""
        a, z = self.hoop_a, self.hoop_z
        return self.aa * a + self.az * z, self.az * a + self.zz * z


@dataclass(frozen=True)
class Cells:
    """Arrays are [row, line]. A pair of them is for the two unknowns, Omega = v/r and G = r b."""

    case: Case
    tube: Background
    grid: Grid
    label: Array  # sqrt(psi/psi_b) of each line
    spacing: Array  # its change from line to line
    rows: Array

    @property
    def wall(self) -> float:
        """The label of the outer wall, half a spacing past the last line."""
        return float(self.label[-1] + self.spacing[-1] / 2)

    @property
    def mirrored_labels(self) -> Array:
        """The lines' labels, with two mirror images beyond the axis and two beyond the wall."""
        label = self.label
        return np.concatenate([-label[1::-1], label, 2 * self.wall - label[:-3:-1]])

    @cached_property
    def foot(self) -> Array:
        return self.tube.field.foot_radius(self.tube.field.psi_b * self.label**2)

    @cached_property
    def points(self) -> tuple[Array, Array]:
        return self.tube.chart.to_cylindrical(self.foot, self.grid.z[self.rows, None])

    @cached_property
    def field(self) -> Array:
        return np.array(self.tube.field.vector(*self.points))

    @cached_property
    def x(self) -> Array:
        return self.points[0] / self.tube.r0

    @cached_property
    def inertia(self) -> Array:
        """Twice the energy per unit volume, for a unit of Omega and of G."""
        density = self.tube.density(*self.points) * self.grid.density_factor[self.rows, None]
        return np.array([density / self.tube.rho0 * self.x**2, self.x**-2])

    @cached_property
    def area(self) -> Array:
        """The cross-section of each line's thin flux tube where its field is B0, over 2 pi dr^2."""
        field = self.tube.field
        flux = 2 * field.flux_per_psi * field.psi_b * self.label * self.spacing
        return np.asarray(flux / (field.B0 * self.grid.dr**2))

    @cached_property
    def volume(self) -> Array:
        """Each cell's volume, over 2 pi dr^2 and the lowest row's dz."""
        heights = self.grid.dz[self.rows, None] / self.grid.dz[0]
        return np.asarray(self.area * heights * self.tube.B0 / self.field[1])

    @cached_property
    def stiffness(self) -> Array:
        """Each field's rate of change for a unit difference of the other from row to row."""
        tension = self.tube.V0 * self.field[1] / (self.tube.B0 * self.grid.dz[self.rows, None])
        return np.asarray(tension / self.inertia)

    @cached_property
    def lines_per_metre(self) -> Array:
        """The gradient of a line's number, in r and in z."""
        field, (b_r, b_z) = self.tube.field, self.field
        per_psi = 1 / (2 * field.flux_per_psi * field.psi_b * self.label * self.spacing)
        return np.asarray(per_psi * self.points[0] * np.array([b_z, -b_r]))

    @cached_property
    def tensors(self) -> dict[Term, Tensor]:
        (a_r, a_z), per_dz = self.lines_per_metre, 1 / self.grid.dz[self.rows, None]
        isotropic = np.array(np.broadcast_arrays(a_r**2 + a_z**2, a_z * per_dz, per_dz**2))
        parallel = np.zeros_like(isotropic)
        parallel[2] = (self.field[1] * per_dz) ** 2 / (self.field**2).sum(axis=0)
        of_r = np.array([1 / a_r, self.field[0] / (self.field[1] * per_dz)]) / self.points[0]
        is_paper, found = self.case.dissipation.viscous_term == "paper", {}
        for k, term in enumerate(self.tube.terms):
            value = term.diffusivity(self.tube, *self.points) * self.inertia[term.field]
            directions = isotropic if term.is_isotropic else parallel
            metric = self.grid.diffusivity_factors(k, self.rows) * directions
            has_hoop = is_paper and term.field == V
            found[term] = Tensor._make([*(value * metric), *(of_r * has_hoop)])
        return found

    @cached_property
    def diffusion(self) -> dict[int, Tensor]:
        """For each field that diffuses, the sum of its terms."""
        found: dict[int, Tensor] = {}
        for term, k in self.tensors.items():
            aa, az, zz = np.add(k[:3], found[term.field][:3]) if term.field in found else k[:3]
            found[term.field] = k._replace(aa=aa, az=az, zz=zz)
        return found
