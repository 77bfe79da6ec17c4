"""The penalty that imposes a `Boundary` in the row at an end of the lines.

The condition holds for the total stress and electric field: G plus the viscous stress, and Omega
plus the resistive field. Imposed on the ideal fields alone it would leave a sawtooth as large as
the diffusive parts, which swamps the net flux where nearly all of the wave is reflected.

Those parts are one-sided slopes, whose work at the boundary must not exceed the row's own heating.
That limits them by each field's diffusion number, d = diffusivity / (V_A * the row's height).
"""

import numpy as np

from wigglewave.kernels.lines import coefficients as planes
from wigglewave.kernels.stencils import FIRST
from wigglewave.mesh.cells import Cells
from wigglewave.mesh.closure import CLOSURE_NORM
from wigglewave.model.arrays import Array, V
from wigglewave.model.boundaries import Boundary
from wigglewave.model.drivers import radial_shape

_NO_SLIP = 0.3  # times d; the energy estimate needs a quarter
_OF_THE_HEATING = 0.8  # that the work of the slopes may use up


def penalty(end: Boundary, cells: Cells, row: int) -> Array:
    """Return [field, term, line] for the row at an end."""
    x, stiffness = cells.x[row], cells.stiffness[:, row]
    impedance = np.sqrt(cells.inertia[V, row]) * x  # G over Omega in a travelling wave
    rate = np.sqrt(stiffness.prod(axis=0)) / CLOSURE_NORM[0]
    # Each field's diffusive flux, as what it adds to the other field.
    added, numbers = np.zeros((2, planes.END_TERMS, len(x))), np.zeros((2, len(x)))
    for field, k in cells.diffusion.items():
        zz, inertia = k.zz[row], cells.inertia[field, row]
        terms = np.add([planes.OF_VALUE, planes.OF_ALONG, planes.OF_ACROSS], field)
        flux = np.array([k.hoop_flux[1][row], FIRST * zz, FIRST * k.az[row]])
        added[field, terms] = flux / (stiffness[field] * inertia)
        numbers[field] = zz / (inertia * rate * CLOSURE_NORM[0] ** 2)
    strengths, counted = (_at_a_wall if end.holds_velocity else _at_an_open_end)(*numbers)
    added *= counted[:, None]
    totals = added[::-1] + np.eye(2, planes.END_TERMS, planes.OF_VALUE)[..., None]
    mismatch = (end.mismatch(impedance)[:, None] * totals).sum(axis=0)
    mismatch[planes.OF_SIGNAL] -= radial_shape(cells.foot, cells.tube.r0) / x
    push = strengths * rate * end.entering_wave(impedance)
    passing = end.inward * stiffness / CLOSURE_NORM[0]
    return np.asarray(-push[:, None] * mismatch - passing[:, None] * added)


def _at_an_open_end(viscous: Array, magnetic: Array) -> tuple[Array, Array]:
    """Return the penalty's strength on each field, and the part of its diffusive flux that counts.

    The field that diffuses more takes more of the penalty. All of the flux then counts, unless both
    diffuse so much that the rows resolve their boundary layer, of depth sqrt(nu eta) / V_A.
    """
    ratio = (1 + magnetic) / (1 + viscous)
    work = (ratio * viscous + magnetic / ratio) / (4 * _OF_THE_HEATING)
    counted = np.maximum(work, 1) ** -0.5
    return np.array([2 / (1 + ratio), 2 * ratio / (1 + ratio)]), np.array([counted, counted])


def _at_a_wall(viscous: Array, magnetic: Array) -> tuple[Array, Array]:
    """The same where v is given. A stiffer penalty holds a viscous plasma to the wall."""
    strength, whole = 1 / (1 + magnetic) + _NO_SLIP * viscous, np.ones_like(viscous)
    work = strength**2 * magnetic / ((4 * strength - viscous) * _OF_THE_HEATING)
    return np.array([strength, whole]), np.array([whole, np.maximum(work, 1) ** -0.5])
