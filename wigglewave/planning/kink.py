"""The error in a cause's heat that comes from the driver's kink, at the tube's edge.

The driver's radial shape, (r/r0)(1 - r^2/r0^2), falls to zero at r0 with a finite slope. That is
the *kink*, and no kink mode: the shear is largest there and zero just outside. Until diffusion has
smoothed the jump, a grid misplaces part of one cell's heat, an error of first order in the spacing.
"""

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.case import Case
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.rays import trace_rays

# With s = r/r0, the driver f = s (1 - s^2) has the shear s d(f/s)/ds = -2 s^2. Its mean square is
# 16 times that of f, and a cell of width ds at s = 1 holds 6 ds of the heat that it makes.
_SHEAR, _AT_THE_EDGE = 16, 6


def kink_errors(case: Case, spacing: Points) -> dict[str, Array]:
    """Return that relative error by cause, for cell widths over r0 at [..., position]."""
    rays = trace_rays(case)
    lines, found = rays.lines, {}
    across = (np.hypot(*lines.foot_gradient) / lines.tube.r0) ** 2
    mixing, tube = np.hypot(*lines.travel_time_gradient), lines.tube
    shares = rays.shares.items()
    squares = sum(share * (_SHEAR * across + (m.omega * mixing) ** 2) for m, share in shares)
    at_the_edge = sum(x[:, 0].sum() * x[-1] / (x[-1, 0] + 1e-300) for _, x in shares)
    spreading = tube.diffusion(*lines.points).across * across * (squares > 0)
    variance = np.abs(lines.integrate(spreading)[-1])
    unresolved = _AT_THE_EDGE * np.power(spacing, 3) / (np.square(spacing) + variance)
    for term in (term for term in tube.terms if term.is_isotropic):
        value = term.diffusivity(tube, *lines.points)
        if heat := np.abs(lines.integrate(np.multiply(value, squares))[:, -1]).sum():
            shear = np.gradient(lines.integrate(value * _SHEAR * across)[-1])
            found[term.cause] = FITTED["kink"] * unresolved @ np.abs(shear * at_the_edge) / heat
    return found
