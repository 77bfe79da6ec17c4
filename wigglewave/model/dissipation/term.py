"""What the solvers, the estimates and the diagnostics may ask of a dissipative term.

A term diffuses one field f, which is v or b. With w its `weight`,

    heating = w <|gradient|^2>            energy flux = -w <f gradient>

where the gradient is r grad(v/r) for v, and grad(r b)/r for b.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

from wigglewave.model.arrays import Array, B, Points
from wigglewave.model.atmospheres.protocol import Plasma
from wigglewave.model.case import Dissipation
from wigglewave.model.constants import MU0
from wigglewave.model.equilibrium import AlongTheTube


class Medium(Protocol):
    """What a term may depend on. A `Background` offers it."""

    def density(self, r: Points, z: Points) -> Array: ...

    def field_strength(self, r: Points, z: Points) -> Array: ...

    def plasma(self, r: Points, z: Points) -> Plasma: ...

    def read(self, table: AlongTheTube, column: Sequence[float], z: Points) -> Array: ...


@dataclass(frozen=True)
class Term(ABC):
    keys: Dissipation

    cause: ClassVar[str]  # which names its outputs, such as `ohmic_heat` and `ohmic_share`
    field: ClassVar[int]  # V or B
    is_isotropic: ClassVar[bool] = True  # or else it acts only along the field lines

    @property
    @abstractmethod
    def acts(self) -> bool:
        """Whether the keys turn it on."""

    @abstractmethod
    def diffusivity(self, medium: Medium, r: Points, z: Points) -> Points:
        """Return it in m^2/s. A constant stays a plain number."""

    def weight(self, medium: Medium, r: Points, z: Points) -> Points:
        """Return nu rho, or eta / mu0."""
        value = self.diffusivity(medium, r, z)
        return value / MU0 if self.field == B else value * medium.density(r, z)

    def heating(self, medium: Medium, r: Points, z: Points, along: Array, across: Array) -> Array:
        """Return it in W/m^3, given the mean squared gradient along the lines and across them."""
        weight = self.weight(medium, r, z)
        return weight * along + weight * across * self.is_isotropic

    def flux(self, medium: Medium, r: Points, z: Points, f_grad_f: Array, unit: Array) -> Array:
        """Return the energy flux, given the vector <f gradient> and the field's direction."""
        part = f_grad_f if self.is_isotropic else unit * (unit * f_grad_f).sum(axis=0)
        return -self.weight(medium, r, z) * part

    def damping_rate(
        self, medium: Medium, r: Points, z: Points, omega: float, slowness_squared: Array
    ) -> Array:
        """Return the decay rate of a travelling wave's amplitude, given its (k/omega)^2."""
        return self.diffusivity(medium, r, z) * omega**2 * slowness_squared / 2
