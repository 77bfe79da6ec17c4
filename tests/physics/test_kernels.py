"""The compiled step against a plain NumPy statement of the equations and classical RK4."""

import numpy as np
import pytest
from scipy.special import j0, j1
from support import fields_of, set_fields, solver_for

from wigglewave import load_case
from wigglewave.kernels.stencils import (
    CLOSURE_FIRST,
    CLOSURE_SECOND,
    CLOSURE_SLOPE,
    FIRST,
    SECOND,
)
from wigglewave.mesh.closure import CLOSURE_NORM

MU0 = 4e-7 * np.pi


def central(size, weights):
    return sum(w * np.eye(size, k=k) for k, w in zip(range(-2, 3), weights, strict=True))


def differences(rows, columns):
    """First and second differences in z with the closure, and in r for an odd function."""
    weights = np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12
    in_z = [central(rows, w) for w in weights]
    in_z[0][:4, :6], in_z[1][:4, :6] = FIRST * CLOSURE_FIRST, SECOND * CLOSURE_SECOND
    in_r = [central(columns, w) for w in weights]
    for matrix, w in zip(in_r, weights, strict=True):
        matrix[1, 1] -= w[0]
    return in_z, in_r


def rates(plan, v, b):
    """The equations as docs/physics.md prints them, in SI, for an undriven base."""
    case, grid, tube = plan.case, plan.grid, plan.case.equilibrium
    r, z, dz = grid.r.copy(), grid.z[:, None], grid.dz[:, None]
    r[0] = 1e-3  # the axis itself is cleared below
    (z1, z2), (r1, r2) = differences(*v.shape)
    h, nu, eta = (
        tube.magnetic_scale_height,
        case.dissipation.viscosity,
        case.dissipation.magnetic_diffusivity,
    )

    is_open = case.grid.top == "open"
    ceiling = case.grid.z_max if is_open else np.inf

    def density(r, z):
        psi = r * np.exp(-z / h) * j1(r / h) / (tube.tube_radius**2 / (2 * h))
        across = 1 + (tube.density_contrast - 1) * np.maximum(1 - psi, 0) ** 2
        thinning = np.exp(-np.minimum(z, ceiling) / tube.density_scale_height)
        return tube.density / tube.density_contrast * across * thinning

    def d_r(f):
        return f @ r1.T / grid.dr

    def d_z(f):
        return z1 @ f / dz

    above = np.arange(len(z))[:, None] - grid.nz
    share = np.where(is_open & (above >= 0), 2 / 3.0 ** (above + 1), 1)  # diffusion ends at the top

    def laplacian(f):
        in_z = (z2 @ f - grid.dz_growth[:, None] * (z1 @ f)) / dz**2
        ending = np.gradient(share, axis=0) / dz * d_z(f)
        return share * (f @ r2.T / grid.dr**2 + d_r(f) / r + in_z) + ending

    rho = density(r, z)
    rho_r, rho_z = (
        (density(r + 1, z) - density(r - 1, z)) / 2,
        (3 * rho - 4 * density(r, z - 1) + density(r, z - 2)) / 2,
    )
    b_r, b_z = (tube.field_strength * np.exp(-z / h) * j(r / h) for j in (j1, j0))
    c = b_r / r
    if is_open:  # the layers reflect nothing, and their first nodes are half inside
        under_top = np.heaviside(grid.nz - np.arange(len(z)), 0.5)[:, None]
        inside = np.heaviside(grid.nr - np.arange(len(r)), 0.5)
        c = under_top * (inside * c + (1 - inside) * b_z / (4 * tube.density_scale_height))
    dv = (b_r * d_r(b) + b_z * d_z(b) + c * b) / (MU0 * rho)
    dv += nu * (laplacian(v) + share * (rho_r * d_r(v) + rho_z * d_z(v)) / rho)
    if case.dissipation.viscous_term == "stress":
        dv -= share * nu * (1 / r + rho_r / rho) * v / r
    db = b_r * d_r(v) + b_z * d_z(v) - c * v + eta * (laplacian(b) - share * b / r**2)

    # No diffusion passes the base, but for the stress on a wall.
    per_slope = 1 / (CLOSURE_NORM[0] * dz[0] ** 2)
    on_v = -1.2 * v[0] if case.driver.boundary == "velocity" else CLOSURE_SLOPE @ v[:4]
    dv[0] += nu * per_slope * on_v
    db[0] += eta * per_slope * (CLOSURE_SLOPE @ b[:4])

    impedance = np.sqrt(MU0 * rho[0])
    miss = v[0] if case.driver.boundary == "velocity" else (v[0] - b[0] / impedance) / 2
    penalty = b_z[0] / impedance / (CLOSURE_NORM[0] * dz[0]) * miss
    dv[0], db[0] = dv[0] - penalty, db[0] + impedance * penalty

    updated = np.arange(len(r)) < np.pad(plan.widths, (0, len(z) - len(plan.widths)))[:, None]
    updated[:, 0] = False
    sigma = plan.geometry.sponges.rate(slice(None))
    return np.array([dv - sigma * v, db - sigma * b]) * updated


@pytest.mark.parametrize(
    "changes",
    [
        [],
        ["numerics.skip_unreached=false", "driver.boundary=velocity"],
        ["dissipation.magnetic_diffusivity=3e9", "grid.stretch=true"],
        ["dissipation.viscous_term=stress", "grid.r_max=7 Mm"],
        ["grid.top=continued", "dissipation.magnetic_diffusivity=3e9"],
    ],
)
def test_a_step_is_classical_rk4_on_the_stated_equations(small_input, changes):
    changes = ["driver.ramp_time=1e12", "numerics.local_steps=no", *changes]
    solver = solver_for(load_case(small_input, changes))
    set_fields(solver, np.random.default_rng(1).normal(size=fields_of(solver).shape))
    plan, fields = solver.plan, fields_of(solver)
    rows, _, columns = fields.shape
    units = np.array([plan.v_unit, plan.b_unit])[:, None, None]
    u = np.zeros((2, len(plan.grid.z), len(plan.grid.r)))
    u[:, :rows, :columns] = units * fields.transpose(1, 0, 2)

    dt = plan.clock.dt
    for _ in range(2):  # the second step would meet anything left in the rings
        solver.advance()
        k1 = rates(plan, *u)
        k2 = rates(plan, *(u + dt / 2 * k1))
        k3 = rates(plan, *(u + dt / 2 * k2))
        k4 = rates(plan, *(u + dt * k3))
        u += dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)

    expected = (u / units)[:, :rows, :columns].transpose(1, 0, 2)
    np.testing.assert_allclose(fields_of(solver), expected, rtol=0, atol=1e-8)


def test_the_closure_sums_by_parts():
    (first, _), _ = differences(20, 8)
    weighted = np.append(CLOSURE_NORM, np.ones(16))[:, None] * first
    boundary_term = np.zeros((20, 20))
    boundary_term[0, 0] = -1
    np.testing.assert_allclose(weighted + weighted.T, boundary_term, atol=1e-15)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_no_denormal_number_forms_ahead_of_the_front(small_input, precision):
    solver = solver_for(
        load_case(
            small_input,
            ["grid.nz=800", "numerics.local_steps=no", f"numerics.precision={precision}"],
        )
    )
    for _ in range(100):
        solver.advance()
    sizes = np.abs(fields_of(solver)[fields_of(solver) != 0])
    assert 1e20 * np.finfo(sizes.dtype).tiny < sizes.min() < 1e-10
