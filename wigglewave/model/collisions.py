"""Viscosity and magnetic diffusion: the constants of the input, and what collisions add.

    eta   = m_e (nu_ei + nu_en) / (mu0 e^2 n_e)                            in every direction
    eta_A = (n_HI/n_H)^2 B^2 / (mu0 n_e (m_H nu_in / 2 + m_e nu_en))       along the field

These are the single-fluid estimates for hydrogen; docs/atmospheres.md gives their sources.
"""

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.atmospheres.protocol import Plasma
from wigglewave.model.background import MU0, Background
from wigglewave.model.case import Case, Dissipation

#: What heats the plasma.
CAUSES = ("viscous", "ohmic", "ambipolar")

HYDROGEN_MASS = 1.6735e-27
_ELECTRON_MASS, _CHARGE, _BOLTZMANN = 9.1093837e-31, 1.602176634e-19, 1.380649e-23


def collisional_diffusivities(
    given: Dissipation, plasma: Plasma, field_strength: Points
) -> tuple[Array, Array]:
    """Return the Ohmic eta and the ambipolar eta_A in m^2/s."""
    temperature, hydrogen, neutrals, electrons = plasma
    coulomb = 23.4 - 1.15 * np.log10(electrons / 1e6) + 3.45 * np.log10(temperature / 11604.5)
    electron_ion = 3.64e-6 * electrons * np.maximum(coulomb, 1.0) / temperature**1.5
    thermal = 8 * _BOLTZMANN * temperature / np.pi
    electron_speed = np.sqrt(thermal / _ELECTRON_MASS)
    electron_neutral = given.electron_neutral_cross_section * neutrals * electron_speed
    ion_neutral = given.ion_neutral_cross_section * neutrals * np.sqrt(2 * thermal / HYDROGEN_MASS)
    ohmic = _ELECTRON_MASS * (electron_ion + electron_neutral) / (MU0 * _CHARGE**2 * electrons)
    friction = electrons * (HYDROGEN_MASS * ion_neutral / 2 + _ELECTRON_MASS * electron_neutral)
    return ohmic, (neutrals / hydrogen * field_strength) ** 2 / (MU0 * friction)


def diffusivities(case: Case, r: Points, z: Points) -> dict[str, Points]:
    """Return nu, eta and eta_A under the names of CAUSES. Constants stay plain numbers."""
    given = case.dissipation
    ohmic: Points = 0.0
    ambipolar: Points = 0.0
    if given.collisions:
        tube = Background.of(case)
        plasma, field_strength = tube.plasma(r, z), tube.field_strength(r, z)
        ohmic, ambipolar = collisional_diffusivities(given, plasma, field_strength)
    ohmic = given.magnetic_diffusivity + ohmic
    return {"viscous": given.viscosity, "ohmic": ohmic, "ambipolar": ambipolar}


def magnetic_causes(case: Case) -> tuple[str, ...]:
    """Return the causes besides viscosity that act in a case. Each has a heating map of its own."""
    if case.dissipation.collisions:
        return CAUSES[1:]
    return CAUSES[1:2] if case.dissipation.magnetic_diffusivity else ()
