"""The WKB solution of Boocock & Tsiklauri (2022), section 2, integrated once along each line.

    v = u0 W exp[i omega (tau - t)],     W = Q A0 (rho0/rho)^(1/4),     dQ/dphi = (i R - Upsilon) Q

In the travel time tau = h / V0, with gamma = d ln(r rho^(1/4)) / d tau, the paper's terms are

    Upsilon dphi = (nu + eta) omega^2 |grad_across tau|^2 / 2  dtau
          R dphi = -(d gamma / d tau + gamma^2) / (2 omega)    dtau
               b = sqrt(mu0 rho) v [(i / omega) d ln(W/r) / d tau - 1]

The extended model keeps the whole of grad tau, and so the diffusion along the field too.
"""

import numpy as np

from analytic.models.waves import Wave
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Mode
from wigglewave.model.driver import radial_shape
from wigglewave.model.fieldlines import FieldLines, cover, end_of_domain
from wigglewave.model.forecast import damping_rates
from wigglewave.model.tube import MU0, Tube

#: What multiplies R in dQ/dphi. The uncorrected formula is the one that the paper mends.
REFLECTION_FACTORS = {"corrected": 1j, "uncorrected": -1.0, "none": 0.0}

_LINES, _POSITIONS = 64, 320


def wkb_mesh(case: Case) -> FieldLines:
    tube = Tube(case.equilibrium, case.grid.z_max)  # WKB knows nothing of what lies above
    return cover(tube, end_of_domain(tube, case.grid.r_max, case.grid.z_max), _LINES, _POSITIONS)


def wkb_wave(case: Case, lines: FieldLines, mode: Mode, reflection: str, extended: bool) -> Wave:
    tube, omega, gamma = lines.tube, mode.omega, lines.reflection_rate
    damping = np.sum([*damping_rates(case, lines, omega, extended).values()], axis=0)
    reflecting = -(lines.rate_of_change(gamma) + gamma**2) / (2 * omega)
    growth = REFLECTION_FACTORS[reflection] * reflecting - damping + 0j
    q = np.exp(lines.integrate(growth))

    density = lines.density
    w = q * radial_shape(lines.foot, tube.r0)[:, None] * (density[:, :1] / density) ** 0.25
    v = mode.amplitude * w
    change_per_radian = (growth - gamma) / omega
    b = np.sqrt(MU0 * density) * v * (1j * change_per_radian - 1)

    time_per_phi = tube.B0 / (lines.field_strength * lines.speed)
    extras: dict[str, Array] = {
        "h": tube.V0 * lines.travel_time,
        "Upsilon": damping * time_per_phi,
        "R": reflecting * time_per_phi,
        "Q": q,
        "W": w,
        "wkb_parameter": np.abs(change_per_radian),
    }
    return Wave(mode, lines, v, b, heating=damping * density * np.abs(v) ** 2, extras=extras)
