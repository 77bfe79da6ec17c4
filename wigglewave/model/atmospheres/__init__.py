"""Atmospheres. Each is one module, and `protocol` says what it must offer."""

from functools import lru_cache

from wigglewave.model.atmospheres.loop import LoopAtmosphere
from wigglewave.model.atmospheres.paper import PaperAtmosphere
from wigglewave.model.atmospheres.protocol import Atmosphere
from wigglewave.model.atmospheres.table import TabulatedAtmosphere
from wigglewave.model.case import Equilibrium

__all__ = ["Atmosphere", "atmosphere_of"]


@lru_cache(maxsize=4)
def atmosphere_of(equilibrium: Equilibrium) -> Atmosphere:
    table, length = equilibrium.atmosphere, equilibrium.loop_length
    upright = (PaperAtmosphere if table is None else TabulatedAtmosphere)(equilibrium)
    return (
        upright if length is None or (table and table.distance) else LoopAtmosphere(upright, length)
    )
