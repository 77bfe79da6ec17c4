"""Works out the coefficients of one subdomain of a slab, which `kernels.coefficients` defines."""

from collections.abc import Callable, Sequence

import numpy as np

from wigglewave.kernels.cylindrical.coefficients import (
    FIELD_R,
    STIFFNESS,
    Medium,
    Penalty,
    Resistivity,
)
from wigglewave.kernels.stencils import CLOSURE_NORM, FIRST, SECOND
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import base_of
from wigglewave.model.drivers import radial_shape
from wigglewave.model.transport import diffusivities
from wigglewave.model.tube import Tube
from wigglewave.planning.layout import CLOSURE_ROWS, PAD, RADIUS, Slab, aligned_zeros, row_pitch
from wigglewave.planning.plan import Plan

# Holds v at a wall against the viscous stress there. The energy estimate needs 0.997 or more.
_NO_SLIP = 1.2


class SlabLayout:
    """Lays values of rows and of columns out as the kernels expect them."""

    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.real, self._grid, self._slab = plan.real, plan.grid, slab
        self.held = slab.held
        self.live = range(slab.held.start, min(slab.held.stop, len(plan.widths)))
        self.r = plan.grid.r[: plan.widths.max()]
        self.inverse_r = np.append(0.0, 1 / self.r[1:])  # v = b = 0 on the axis
        self.pitch = row_pitch(max(len(self.r), plan.grid.nr + 1), self.real)

    def rows(self, values: Array, dtype: np.dtype | None = None) -> Array:
        out = np.zeros(len(self.held), dtype or self.real)
        out[: len(self.live)] = values[self.live.start : self.live.stop]
        return out

    def columns(self, values: Array) -> Array:
        out = self.zeros(*values.shape[:-1])
        out[..., PAD : PAD + len(self.r)] = values[..., : len(self.r)]
        return out

    def planes(self, count: int, of_band: Callable[[slice], Sequence[Array]]) -> Array:
        """Return [row, plane, column], filled from a function of a band of the grid's rows."""
        out = self.zeros(len(self.held), count)
        for band in self._grid.bands(self.live):
            rows = self._slab.local(range(band.start, band.stop))
            for plane, values in enumerate(of_band(band)):
                out[rows, plane, PAD : PAD + len(self.r)] = values
        return out

    def zeros(self, *shape: int) -> Array:
        return aligned_zeros((*shape, self.pitch), self.real)


def make_medium(plan: Plan, slab: Slab) -> Medium:
    grid, tube, rates = plan.grid, Tube.of(plan.case), plan.case.dissipation
    on, nu = SlabLayout(plan, slab), rates.viscosity
    decay = tube.field.height_factor(grid.z) if tube.is_exponential else None
    tension = tube.V0 * (np.ones_like(grid.z) if decay is None else decay)

    def cells(band: slice) -> list[Array]:
        z, dz = grid.z[band, None], grid.dz[band, None]
        drift_r, drift_z = tube.log_density_gradient(on.r, z)
        drift_z = drift_z + grid.extra_gradient[band, None] - grid.dz_growth[band, None] / dz
        density = tube.density(on.r, z) * grid.thickening[band, None]
        return [
            tension[band, None] * tube.rho0 / density,
            nu * FIRST / grid.dr * (on.inverse_r + drift_r),
            nu * FIRST / dz * drift_z,
        ]

    planes = on.planes(3, cells)
    planes[:, STIFFNESS, PAD + len(on.r) :] = 1.0  # a last vector may overhang, and divides by it
    columns, columns_of_row = (_separable if tube.is_exponential else _mapped)(plan, on)
    in_top_layer = np.arange(len(plan.widths)) > grid.nz
    undamped = np.where(in_top_layer, 0, np.minimum(plan.widths, grid.nr // PAD * PAD))
    return Medium(
        width=on.rows(plan.widths, np.dtype(np.int64)),
        stencil=np.minimum(slab.held, CLOSURE_ROWS),
        wall=grid.wall,
        undamped=on.rows(undamped, np.dtype(np.int64)),
        tension=on.rows(tension),
        per_dz=on.rows(FIRST / grid.dz),
        viscous_zz=on.rows(nu * SECOND / grid.dz**2),
        viscous_rr=on.rows(np.full_like(grid.z, nu * SECOND / grid.dr**2)),
        top_rate=on.rows(plan.sponges.top),
        side_speed=on.rows(plan.sponges.side_speed),
        side_rate=on.columns(plan.sponges.side),
        hoop=on.columns(grid.dr / FIRST * on.inverse_r * (rates.viscous_term == "stress")),
        columns=columns,
        columns_of_row=columns_of_row,
        cells=planes,
    )


def _spreading(plan: Plan, on: SlabLayout, rows: Array, b_r: Array, b_z: Array) -> Array:
    """Return B_r / r, or in open layers what cancels the reflection: -B_z d ln(rho)/dz / 4.

    The nodes on the boundary take half of each, which leaves no sawtooth.
    """
    grid, inside = plan.grid, b_r * on.inverse_r
    if plan.case.grid.top != "open":
        return np.asarray(inside + 0 * rows[:, None])
    under_top = np.clip(grid.nz - rows + 0.5, 0, 1)[:, None]
    within_side = np.clip(grid.nr - np.arange(len(on.r)) + 0.5, 0, 1)
    beside = -b_z * Tube.of(plan.case).log_stratification_gradient(grid.z[rows, None]) / 4
    return np.asarray(under_top * (within_side * inside + (1 - within_side) * beside))


def _separable(plan: Plan, on: SlabLayout) -> tuple[Array, Array]:
    """Three sets of columns serve every row: those under the top, on it, and above it."""
    grid, tube = plan.grid, Tube.of(plan.case)
    b_r, b_z = (part / tube.B0 for part in tube.field.vector(on.r, 0.0))
    spreading = _spreading(plan, on, grid.nz + np.arange(-1, 2), b_r, b_z)
    sets = np.array([[b_r * FIRST / grid.dr, b_z, row] for row in spreading])
    which = 1 + np.sign(np.arange(len(plan.widths)) - grid.nz)
    return on.columns(sets), on.rows(which, np.dtype(np.int64))


def _mapped(plan: Plan, on: SlabLayout) -> tuple[Array, Array]:
    """Each row has its own columns. The differences of B_r v and r b already hold B_r / r."""
    grid, tube = plan.grid, Tube.of(plan.case)

    def field(band: slice) -> list[Array]:
        b_r, b_z = (part / tube.B0 for part in tube.field.vector(on.r, grid.z[band, None]))
        spreading = _spreading(plan, on, np.arange(band.start, band.stop), b_r, b_z)
        return [b_r * FIRST / grid.dr, b_z, spreading - b_r * on.inverse_r]

    planes = on.planes(3, field)
    planes[:, FIELD_R, PAD - RADIUS : PAD] = -planes[:, FIELD_R, PAD + RADIUS : PAD : -1]
    return planes, np.arange(len(on.held))


def make_resistivity(plan: Plan, slab: Slab) -> Resistivity | None:
    eta, grid, on = plan.case.dissipation.magnetic_diffusivity, plan.grid, SlabLayout(plan, slab)
    if eta == 0 or plan.case.dissipation.collisions:
        return None
    return Resistivity(
        zz=on.rows(eta * SECOND / grid.dz**2),
        rr=on.rows(np.full_like(grid.z, eta * SECOND / grid.dr**2)),
        z=on.rows(-eta * FIRST * grid.dz_growth / grid.dz**2),
        r=on.columns(eta * FIRST / grid.dr * on.inverse_r),
        hoop=on.columns(eta * on.inverse_r**2),
    )


def make_penalty(plan: Plan, slab: Slab) -> Penalty:
    case, tube, on = plan.case, Tube.of(plan.case), SlabLayout(plan, slab)
    base, dz, v_z = base_of(case), plan.grid.dz[0], tube.alfven_velocity(on.r, 0.0)[1]
    # Where field lines come back down, the wave that enters runs against the field.
    impedance = np.copysign(np.sqrt(tube.density(on.r, 0.0) / tube.rho0), v_z)
    of_v, of_b = base.mismatch(impedance)
    to_v, to_b = np.abs(v_z) / (CLOSURE_NORM[0] * dz) * base.entering_wave(impedance)
    nu, eta, eta_a = diffusivities(case, on.r, 0.0).values()
    steepness = (tube.field.vector(on.r, 0.0)[1] / (tube.field_strength(on.r, 0.0) + 1e-100)) ** 2
    per_slope = np.full_like(on.r, 1 / (CLOSURE_NORM[0] * dz**2))
    return Penalty(
        of_v=on.columns(of_v),
        of_b=on.columns(of_b),
        shape=on.columns(radial_shape(on.r, tube.r0)),
        to_v=on.columns(to_v + base.holds_velocity * _NO_SLIP * nu * per_slope),
        to_b=on.columns(to_b),
        free_v=on.columns((not base.holds_velocity) * nu * per_slope),
        free_b=on.columns((eta + eta_a * steepness) * per_slope),
    )
