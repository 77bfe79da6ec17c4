"""The coefficients of the discrete equations on one slab.

The solver's v is in units of the driver's amplitude u, and its b in units of u sqrt(mu0 rho0).
With sigma the layers' rate and c = B_r / r, which they change:

    dv/dt = (V0 rho0/rho) (B.grad b + c b) / B0 + viscous   - sigma v
    db/dt =  V0           (B.grad v - c v) / B0 + resistive - sigma b

    viscous   = nu [v_rr + v_zz + (1/r + d ln(rho)/dr) (v_r - v/r) + d ln(rho)/dz v_z]
    resistive = eta (lap b - b/r^2), or what `solver.cylindrical.collisions` states

The paper's viscous term lacks the v/r. Above an open top nu and eta end, which adds their slopes
times v_z and b_z. The field separates into a factor for each row and one for each column, so
only the density needs 2-D arrays. Grid spacings and the stencils' leading weights are folded in.
"""

from typing import NamedTuple

from wigglewave.model.arrays import Array

#: The planes of Medium.columns: B_r, B_z and c, over B0 and the row's factor.
FIELD_R, FIELD_Z, SPREADING = range(3)
#: The planes of Medium.cells: tension rho0 / rho, nu (1/r + d ln(rho)/dr), and nu d ln(rho)/dz.
STIFFNESS, VISCOUS_R, VISCOUS_Z = range(3)
#: The planes of the collisions' array: the factors of b's differences, then eta and eta_A.
COLLISION_PLANES = 8
OF_RR, OF_ZZ, OF_RZ, OF_R, OF_Z, OF_VALUE, OHMIC, AMBIPOLAR = range(COLLISION_PLANES)


class Medium(NamedTuple):
    """Rows count from the slab's first held row; columns are padded like the fields."""

    width: Array  # [row] cells to update
    base: int  # the lowest row, which is negative if it is not held
    undamped: Array  # [row] of those, how many lie before any absorbing layer
    tension: Array  # [row] V0 times the row's factor of the field
    per_dz: Array  # [row]
    viscous_zz: Array  # [row]
    viscous_rr: Array  # [row]
    top_rate: Array  # [row]
    side_speed: Array  # [row]
    side_rate: Array  # [column]
    hoop: Array  # [column] the factor of v in v_r - v/r
    columns: Array  # [set, plane, column]
    columns_of_row: Array  # [row] which set
    cells: Array  # [row, plane, column]


class Resistivity(NamedTuple):
    """eta (lap b - b/r^2). Kernels take None in its place, and then compile without it."""

    zz: Array  # [row]
    rr: Array  # [row]
    z: Array  # [row] for the stretching, and for the end of eta at an open top
    r: Array  # [column] over rr
    hoop: Array  # [column] over rr


class Penalty(NamedTuple):
    """A `Boundary`, as a penalty on the wave that enters there. All are [column].

    miss = of_v v + of_b b - shape * signal;   dv/dt -= to_v miss;   db/dt -= to_b miss

    `free_v` and `free_b` times the slope at z = 0 take the diffusive flux out of the lowest row,
    so that only the penalty acts through the base, and diffusion can only take energy away.
    """

    of_v: Array
    of_b: Array
    shape: Array
    to_v: Array
    to_b: Array
    free_v: Array
    free_b: Array
