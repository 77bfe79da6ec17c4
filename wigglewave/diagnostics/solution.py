"""What a diagnostic may ask of a solution. Runs and the analytic models both provide it."""

from collections.abc import Mapping
from typing import Protocol

from wigglewave.diagnostics.maps import Maps
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case


class Solution(Protocol):
    case: Case
    surfaces: Surfaces  # with points close enough together for this solution's finest structure
    has_echo: bool  # false of WKB, which knows of no downward wave for the base to send up again

    def maps_at(self, r: Array, z: Array) -> Maps:
        """Return the averaged maps at some points. They are zero where the wave does not go."""

    @property
    def on_surfaces(self) -> Maps:
        """The same at the surfaces' points, and NaN on a surface that leaves the domain."""

    def powers(self) -> Mapping[str, float]:
        """Return, in watts, those of `shares.FATES` that the solver can sum on its own mesh."""
