"""Magnetic fields. Each is one module, and `protocol` says what it must offer."""

from collections.abc import Callable
from functools import lru_cache

from wigglewave.model.case import Equilibrium
from wigglewave.model.fields.paper import paper_field
from wigglewave.model.fields.patch import patch_field
from wigglewave.model.fields.protocol import Chart, MagneticField
from wigglewave.model.fields.table import tabulated_field
from wigglewave.model.fields.uniform import UniformField
from wigglewave.model.fields.widened import WidenedField

__all__ = ["Chart", "MagneticField", "field_of"]

_FIELDS: dict[str, Callable[[Equilibrium], MagneticField]] = {
    "paper": paper_field,
    "patch": patch_field,
    "table": tabulated_field,
    "uniform": UniformField,
}


@lru_cache(maxsize=4)
def field_of(equilibrium: Equilibrium) -> MagneticField:
    plain = _FIELDS[equilibrium.field](equilibrium)
    return WidenedField(plain, equilibrium) if equilibrium.expansion else plain
