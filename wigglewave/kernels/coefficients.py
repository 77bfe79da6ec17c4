"""The coefficients of the discrete equations on one slab.

The solver's v is in units of the driver's amplitude u, and its b in units of u sqrt(mu0 rho0).
With e = V0 exp(-z/H), sigma the layers' rate, and D = J1 d/dr + J0 d/dz:

    dv/dt = e (rho0/rho) (D b + J1 b/r) + nu  (lap v + grad(ln rho).grad v) - sigma v
    db/dt = e            (D v - J1 v/r) + eta (lap b - b/r^2)               - sigma b

The field separates into a factor for each row and one for each column, so only the density
needs 2-D arrays. Grid spacings and the stencils' leading weights are folded in.
"""

from typing import NamedTuple

from wigglewave.model.arrays import Array

#: The planes of Medium.columns: J1, J0 and J1 / r.
FIELD_R, FIELD_Z, SPREADING = range(3)
#: The planes of Medium.cells: e rho0 / rho, nu (1/r + d ln(rho)/dr), and nu d ln(rho)/dz.
STIFFNESS, VISCOUS_R, VISCOUS_Z = range(3)


class Medium(NamedTuple):
    """Rows count from the slab's first held row; columns are padded like the fields."""

    width: Array  # [row] cells to update
    undamped: Array  # [row] of those, how many lie before any absorbing layer
    tension: Array  # [row] e
    per_dz: Array  # [row]
    viscous_zz: Array  # [row]
    viscous_rr: Array  # [row]
    top_rate: Array  # [row]
    side_speed: Array  # [row]
    side_rate: Array  # [column]
    columns: Array  # [plane, column]
    cells: Array  # [row, plane, column]


class Resistivity(NamedTuple):
    """eta (lap b - b/r^2). Kernels take None in its place, and then compile without it."""

    zz: Array  # [row]
    rr: Array  # [row]
    z: Array  # [row] the stretching term
    r: Array  # [column]
    hoop: Array  # [column]


class Base(NamedTuple):
    """The lower boundary, as a penalty on the upward wave at z = 0. All are [column].

    miss = of_v v + of_b b - shape * signal;   dv/dt -= to_v miss;   db/dt -= to_b miss
    """

    of_v: Array
    of_b: Array
    shape: Array
    to_v: Array
    to_b: Array
