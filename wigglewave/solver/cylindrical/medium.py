"""Works out one subdomain's coefficients, which `kernels.cylindrical.coefficients` defines."""

import numpy as np

from wigglewave.kernels.cylindrical.coefficients import STIFFNESS, Medium, Penalty, Resistivity
from wigglewave.kernels.stencils import FIRST, SECOND
from wigglewave.mesh.closure import CLOSURE_NORM
from wigglewave.mesh.layout import PAD, Slab
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import base_of
from wigglewave.model.drivers import radial_shape
from wigglewave.planning.cylindrical.geometry import Cylinders
from wigglewave.planning.plan import Plan
from wigglewave.solver.arrays import SlabLayout

# Holds v at a wall against the viscous stress there. The energy estimate needs 0.997 or more.
_NO_SLIP = 1.2
_FADING_ROWS = 20  # after which the coefficients would soon be denormal


def diffusing_rows(plan: Plan) -> Array:
    """Return each row's share of the diffusivities, which end at an open top.

    The differences would be unstable at a step, so the share falls to a third from row to row.
    With 2/3 on the top itself, it has no component at the grid scale, and so excites none.
    """
    assert isinstance(plan.geometry, Cylinders)
    above = np.arange(len(plan.grid.z)) - plan.grid.nz
    fading = 2 / 3 * 3.0 ** -np.abs(above) * (above < _FADING_ROWS)
    return np.where((above < 0) | plan.geometry.sponges.diffuses, 1.0, fading)


def make_medium(plan: Plan, slab: Slab) -> Medium:
    grid, tube, rates = plan.grid, plan.tube, plan.case.dissipation
    on, nu = SlabLayout(plan, slab), rates.viscosity * diffusing_rows(plan)
    decay = tube.field.height_factor(grid.z)
    assert decay is not None and isinstance(plan.geometry, Cylinders)
    tension, sponges = tube.V0 * decay, plan.geometry.sponges

    def cells(band: slice) -> list[Array]:
        z, dz = grid.z[band, None], grid.dz[band, None]
        drift_r, drift_z = tube.log_density_gradient(on.r, z)
        drift_z = drift_z + grid.extra_gradient[band, None] - grid.dz_growth[band, None] / dz
        density = tube.density(on.r, z) * grid.density_factor[band, None]
        return [
            tension[band, None] * tube.rho0 / density,
            nu[band, None] * FIRST / grid.dr * (on.inverse_r + drift_r),
            FIRST / dz * (nu[band, None] * drift_z + np.gradient(nu)[band, None] / dz),
        ]

    planes = on.planes(3, cells)
    planes[:, STIFFNESS, PAD + len(on.r) :] = 1.0  # a last vector may overhang, and divides by it
    columns, columns_of_row = _columns(plan, on)
    in_top_sponge = np.arange(len(plan.widths)) > grid.nz
    undamped = np.where(in_top_sponge, 0, np.minimum(plan.widths, grid.nr // PAD * PAD))
    return Medium(
        width=on.rows(plan.widths, np.dtype(np.int64)),
        base=-slab.held.start,
        undamped=on.rows(undamped, np.dtype(np.int64)),
        tension=on.rows(tension),
        per_dz=on.rows(FIRST / grid.dz),
        viscous_zz=on.rows(nu * SECOND / grid.dz**2),
        viscous_rr=on.rows(nu * SECOND / grid.dr**2),
        top_rate=on.rows(sponges.top),
        side_speed=on.rows(sponges.side_speed),
        side_rate=on.columns(sponges.side),
        hoop=on.columns(grid.dr / FIRST * on.inverse_r * (rates.viscous_term == "stress")),
        columns=columns,
        columns_of_row=columns_of_row,
        cells=planes,
    )


def _spreading(plan: Plan, on: SlabLayout, rows: Array, b_r: Array, b_z: Array) -> Array:
    """Return B_r / r, or in open sponges what cancels the reflection: -B_z d ln(rho)/dz / 4.

    The nodes on the boundary take half of each, so that the step excites no grid-scale oscillation.
    """
    grid, inside = plan.grid, b_r * on.inverse_r
    if plan.case.grid.top != "open":
        return np.asarray(inside + 0 * rows[:, None])
    under_top = np.clip(grid.nz - rows + 0.5, 0, 1)[:, None]
    within_side = np.clip(grid.nr - np.arange(len(on.r)) + 0.5, 0, 1)
    beside = -b_z * plan.tube.log_stratification_gradient(grid.z[rows, None]) / 4
    return np.asarray(under_top * (within_side * inside + (1 - within_side) * beside))


def _columns(plan: Plan, on: SlabLayout) -> tuple[Array, Array]:
    """Return the sets of columns, and each row's. In the paper's atmosphere three serve for all."""
    grid, tube, rows = plan.grid, plan.tube, np.arange(len(plan.widths))
    b_r, b_z = (part / tube.B0 for part in tube.field.vector(on.r, 0.0))
    kinds = np.c_[np.sign(rows - grid.nz), tube.log_stratification_gradient(grid.z[rows])]
    _, examples, which = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    sets = [[b_r * FIRST / grid.dr, b_z, row] for row in _spreading(plan, on, examples, b_r, b_z)]
    return on.columns(np.array(sets)), on.rows(which.ravel(), np.dtype(np.int64))


def make_resistivity(plan: Plan, slab: Slab) -> Resistivity | None:
    rates, grid, on = plan.case.dissipation, plan.grid, SlabLayout(plan, slab)
    if rates.magnetic_diffusivity == 0 or rates.collisions:
        return None
    eta = rates.magnetic_diffusivity * diffusing_rows(plan)
    return Resistivity(
        zz=on.rows(eta * SECOND / grid.dz**2),
        rr=on.rows(eta * SECOND / grid.dr**2),
        z=on.rows(FIRST * (np.gradient(eta) - eta * grid.dz_growth) / grid.dz**2),
        r=on.columns(FIRST / SECOND * grid.dr * on.inverse_r),
        hoop=on.columns((grid.dr * on.inverse_r) ** 2 / SECOND),
    )


def make_penalty(plan: Plan, slab: Slab) -> Penalty:
    case, tube, on = plan.case, plan.tube, SlabLayout(plan, slab)
    base, dz, v_z = base_of(case), plan.grid.dz[0], tube.alfven_velocity(on.r, 0.0)[1]
    # Where field lines come back down, the wave that enters runs against the field.
    impedance = np.copysign(np.sqrt(tube.density(on.r, 0.0) / tube.rho0), v_z)
    of_v, of_b = base.mismatch(impedance)
    to_v, to_b = np.abs(v_z) / (CLOSURE_NORM[0] * dz) * base.entering_wave(impedance)
    nu, eta, _, eta_a = tube.diffusion(on.r, 0.0)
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
