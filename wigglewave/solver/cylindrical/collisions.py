"""The coefficients of magnetic diffusion that varies from cell to cell and follows the field.

With the tensor K = eta + eta_A e e, and the current J = (db/dr + b/r, db/dz),

    db/dt = d(K J)_r / dr + d(K J)_z / dz

is written out into a factor for each difference of b.
"""

import numpy as np

from wigglewave.kernels.cylindrical.coefficients import COLLISION_PLANES
from wigglewave.kernels.stencils import FIRST, SECOND
from wigglewave.mesh.layout import RADIUS, Slab
from wigglewave.model.arrays import Array
from wigglewave.planning.plan import Plan
from wigglewave.solver.arrays import SlabLayout
from wigglewave.solver.cylindrical.medium import diffusing_rows

_INNER = slice(RADIUS, -RADIUS)


def make_collisions(plan: Plan, slab: Slab) -> Array | None:
    """Return [row, plane, column], or None for a case without collisions."""
    if not plan.case.dissipation.collisions:
        return None
    on = SlabLayout(plan, slab)
    return on.planes(COLLISION_PLANES, lambda band: _planes(plan, on, band))


def _planes(plan: Plan, on: SlabLayout, band: slice) -> list[Array]:
    grid, dr, per_r = plan.grid, plan.grid.dr, on.inverse_r
    dz, growth = grid.dz[band, None], grid.dz_growth[band, None]
    rows = np.arange(band.start - RADIUS, band.stop + RADIUS)
    r = dr * np.arange(-RADIUS, len(on.r) + RADIUS)
    values = _tensor(plan, r, np.minimum(np.abs(rows), len(grid.z) - 1))
    if band.start < RADIUS:  # under the base, K goes on with the slope that it has there
        values[:, rows < 0] = 2 * values[:, rows == 0] - values[:, rows < 0]
    # Differences on the grid, unlike exact slopes, keep a thin layer's whole step in K.
    in_r, in_z = _slope(values[:, _INNER], axis=2) / dr, _slope(values[..., _INNER], axis=1) / dz
    k_rr, k_rz, k_zz, eta, eta_a = values[:, _INNER, _INNER]
    of_j_r, of_j_z = in_r[0] + in_z[1], in_r[1] + in_z[2]
    planes = [
        k_rr * SECOND / dr**2,
        k_zz * SECOND / dz**2,
        2 * k_rz * FIRST**2 / (dr * dz),
        (k_rr * per_r + of_j_r) * FIRST / dr,
        (k_rz * per_r + of_j_z - k_zz * growth / dz) * FIRST / dz,
        (of_j_r - k_rr * per_r) * per_r,
        eta,
        eta_a,
    ]
    return [plane * (on.r > 0) for plane in planes]


def _tensor(plan: Plan, r: Array, rows: Array) -> Array:
    """Return K_rr, K_rz, K_zz, eta and eta_A. Negative radii give the mirror image."""
    z = plan.grid.z[rows, None]
    found, share = plan.grid.diffusion(plan.tube, np.abs(r), rows), diffusing_rows(plan)[rows, None]
    eta, eta_a = share * found.eta, share * found.eta_parallel
    b_r, b_z = plan.tube.field.vector(np.abs(r), z)
    strength = np.hypot(b_r, b_z) + 1e-100
    e_r, e_z = np.sign(r) * b_r / strength, b_z / strength
    return np.array([eta + eta_a * e_r**2, eta_a * e_r * e_z, eta + eta_a * e_z**2, eta, eta_a])


def _slope(values: Array, axis: int) -> Array:
    f = np.moveaxis(values, axis, 0)
    return np.moveaxis(FIRST * ((f[3:-1] - f[1:-3]) - (f[4:] - f[:-4]) / 8), 0, axis)
