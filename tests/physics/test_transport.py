"""The collisional diffusivities, against figures from elsewhere."""

from types import SimpleNamespace

import numpy as np
import pytest

from wigglewave.model.atmospheres.protocol import Plasma
from wigglewave.model.atmospheres.table import TabulatedAtmosphere
from wigglewave.model.case import Dissipation
from wigglewave.model.dissipation import terms_of
from wigglewave.model.equilibrium import Equilibrium

#: Rows of model C7 (Avrett & Loeser 2008): h in km, T in K, and n_H, n_HI and n_e in cm^-3.
C7_ROWS = [
    (-100, 9380, 1.366e17, 1.328e17, 3.808e15),
    (450, 4485, 4.324e15, 4.322e15, 3.871e11),
    (490, 4435, 2.994e15, 2.993e15, 2.718e11),
    (525, 4410, 2.156e15, 2.155e15, 1.996e11),
    (560, 4400, 1.545e15, 1.545e15, 1.467e11),
    (1398, 6610, 2.012e12, 1.880e12, 1.438e11),
    (1520, 6623, 9.256e11, 7.956e11, 1.423e11),
    (1989, 6674, 7.917e10, 3.447e10, 4.826e10),
    (2024, 6680, 6.843e10, 2.916e10, 4.307e10),
    (3424.99, 432900, 6.403e8, 545.7, 7.695e8),
    (3752.71, 471600, 5.842e8, 436.1, 7.022e8),
    (4295.86, 524300, 5.193e8, 330.3, 6.242e8),
    (4968.64, 577400, 4.641e8, 256.0, 5.578e8),
]


def collisional_diffusivities(given, plasma, field_strength):
    medium = SimpleNamespace(plasma=lambda *_: plasma, field_strength=lambda *_: field_strength)
    return [term.diffusivity(medium, 0.0, 0.0) for term in terms_of(given)]


def test_c7_has_the_diffusivities_of_a_separate_calculation():
    """Those are quoted to two or three digits, at 10 G."""
    height, temperature, *densities = np.array(C7_ROWS).T
    hydrogen, neutrals, electrons = 1e6 * np.array(densities)
    table = {
        "height": 1e3 * height,
        "density": 1.4 * 1.6735e-27 * hydrogen,
        "temperature": temperature,
        "hydrogen_density": hydrogen,
        "neutral_density": neutrals,
        "electron_density": electrons,
    }
    columns = {name: values.tolist() for name, values in table.items()}
    atmosphere = TabulatedAtmosphere(Equilibrium(magnetic_scale_height=2e7, atmosphere=columns))
    plasma = atmosphere.plasma(1e6 * np.array([0, 0.6, 1.5, 2.1, 4]))
    given = Dissipation(
        collisions=True, electron_neutral_cross_section=1e-19, ion_neutral_cross_section=5e-19
    )
    ohmic, ambipolar = collisional_diffusivities(given, plasma, 1e-3)
    np.testing.assert_allclose(ohmic, [643, 1.59e4, 1880, 1940, 5.7], rtol=0.005)
    np.testing.assert_allclose(ambipolar, [1.8e-4, 204, 3.7e5, 1.4e7, 2.5e4], rtol=0.02)


def test_an_ionised_plasma_has_the_collision_rate_of_plasmapy():
    """The rate is PlasmaPy 2025.8's Maxwellian average, given the same Coulomb logarithm."""
    electrons, rate = 7.022e14, 147.8
    plasma = Plasma(*np.array([471600, electrons, 1e-12 * electrons, electrons]))
    expected = 9.1094e-31 * rate / (4e-7 * np.pi * 1.6022e-19**2 * electrons)
    found, _ = collisional_diffusivities(Dissipation(collisions=True), plasma, 1e-3)
    assert found == pytest.approx(expected, rel=0.003)
