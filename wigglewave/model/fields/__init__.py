"""Magnetic fields. Each is one module, and `protocol` says what it must offer."""

from functools import lru_cache

from wigglewave.model.case import Equilibrium
from wigglewave.model.fields.paper import PaperField
from wigglewave.model.fields.protocol import Chart, MagneticField

__all__ = ["Chart", "MagneticField", "field_of"]


@lru_cache(maxsize=4)
def field_of(equilibrium: Equilibrium) -> MagneticField:
    return PaperField(equilibrium)
