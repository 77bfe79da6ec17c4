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
    kind = PaperAtmosphere if equilibrium.atmosphere is None else TabulatedAtmosphere
    upright, length = kind(equilibrium), equilibrium.loop_length
    return upright if length is None else LoopAtmosphere(upright, length)
