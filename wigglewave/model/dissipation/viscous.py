"""A kinematic viscosity nu: a constant, and what a table adds along the tube."""

from wigglewave.model.arrays import Points, V
from wigglewave.model.dissipation.term import Medium, Term

_TRACE = 1e-10  # of a table's largest value. With none at all, a field's slope is undetermined.


class Viscosity(Term):
    cause, field = "viscous", V

    @property
    def acts(self) -> bool:
        table = self.keys.viscosity_table
        return self.keys.viscosity > 0 or bool(table and any(table.viscosity))

    def diffusivity(self, medium: Medium, r: Points, z: Points) -> Points:
        if (table := self.keys.viscosity_table) is None:
            return self.keys.viscosity
        least = _TRACE * max(table.viscosity)
        return self.keys.viscosity + medium.read(table, table.viscosity, z).clip(least)
