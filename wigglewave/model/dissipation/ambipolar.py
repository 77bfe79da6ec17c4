"""Ambipolar diffusion, by the drift of ions through neutral hydrogen.

    eta_A = (n_HI/n_H)^2 B^2 / (mu0 n_e (m_H nu_in / 2 + m_e nu_en))

docs/atmospheres.md gives the sources.
"""

from wigglewave.model.arrays import B, Points
from wigglewave.model.constants import ELECTRON_MASS, HYDROGEN_MASS, MU0
from wigglewave.model.dissipation.term import Medium, Term


class AmbipolarDiffusion(Term):
    cause, field, is_isotropic = "ambipolar", B, False

    @property
    def acts(self) -> bool:
        return self.keys.collisions

    def diffusivity(self, medium: Medium, r: Points, z: Points) -> Points:
        plasma = medium.plasma(r, z)
        ions = HYDROGEN_MASS / 2, self.keys.ion_neutral_cross_section
        electrons = ELECTRON_MASS, self.keys.electron_neutral_cross_section
        drags = (mass * plasma.rate_with_neutrals(area, mass) for mass, area in (ions, electrons))
        friction = plasma.electrons * sum(drags)
        neutral_share = plasma.neutrals / plasma.hydrogen
        return (neutral_share * medium.field_strength(r, z)) ** 2 / (MU0 * friction)
