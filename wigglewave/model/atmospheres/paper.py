"""The isothermal corona of Boocock & Tsiklauri (2022): rho = rho0 exp(-z / H_rho)."""

from typing import NoReturn

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.case import Equilibrium


class PaperAtmosphere:
    def __init__(self, equilibrium: Equilibrium) -> None:
        assert equilibrium.density_scale_height is not None
        self.rho0, self.H_rho = equilibrium.density, equilibrium.density_scale_height
        self.top, self.levels = np.inf, np.zeros(0)

    def describe(self) -> str:
        return f"H_rho = {self.H_rho / 1e6:.4g} Mm"

    def stratification(self, z: Points) -> Array:
        return np.asarray(np.exp(-z / self.H_rho))

    def log_gradient(self, z: Points) -> Array:
        return np.full(np.shape(z), -1 / self.H_rho)

    def temperature(self, z: Points) -> None:
        return None

    def plasma(self, z: Points) -> NoReturn:
        raise ValueError("the paper's atmosphere has no temperature and no neutrals")
