"""Ohmic diffusion: a constant, and what the electrons' collisions with ions and neutrals add.

    eta = m_e (nu_ei + nu_en) / (mu0 e^2 n_e)

docs/atmospheres.md gives the sources.
"""

import numpy as np

from wigglewave.model.arrays import B, Points
from wigglewave.model.constants import CHARGE, ELECTRON_MASS, MU0
from wigglewave.model.dissipation.term import Medium, Term


class Resistivity(Term):
    cause, field = "ohmic", B

    @property
    def acts(self) -> bool:
        return self.keys.collisions or self.keys.magnetic_diffusivity > 0

    def diffusivity(self, medium: Medium, r: Points, z: Points) -> Points:
        if not self.keys.collisions:
            return self.keys.magnetic_diffusivity
        temperature, _, _, electrons = plasma = medium.plasma(r, z)
        coulomb = 23.4 - 1.15 * np.log10(electrons / 1e6) + 3.45 * np.log10(temperature / 11604.5)
        rate = 3.64e-6 * electrons * np.maximum(coulomb, 1.0) / temperature**1.5
        rate += plasma.rate_with_neutrals(self.keys.electron_neutral_cross_section, ELECTRON_MASS)
        return self.keys.magnetic_diffusivity + ELECTRON_MASS * rate / (MU0 * CHARGE**2 * electrons)
