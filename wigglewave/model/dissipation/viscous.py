"""A constant kinematic viscosity, nu."""

from wigglewave.model.arrays import Points, V
from wigglewave.model.dissipation.term import Medium, Term


class Viscosity(Term):
    cause, field = "viscous", V

    @property
    def acts(self) -> bool:
        return self.keys.viscosity > 0

    def diffusivity(self, medium: Medium, r: Points, z: Points) -> Points:
        return self.keys.viscosity
