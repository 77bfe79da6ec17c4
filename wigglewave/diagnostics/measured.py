"""All that was measured on one solution, as pictures and reports take it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wigglewave.diagnostics.shares import SHARES
from wigglewave.errors import MissingName, shown
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case

_ERROR_OF = "error_of_"


def error_attributes(errors: Mapping[str, float]) -> dict[str, float]:
    """Return the attributes under which a result keeps what `Measured.errors` gives."""
    return {_ERROR_OF + name: float(error) for name, error in errors.items()}


@dataclass(frozen=True, repr=False)
class Measured:
    case: Case
    arrays: Mapping[str, Array]
    attrs: Mapping[str, Any]
    #: What messages call it.
    source: str = field(default="this result", compare=False)

    @property
    def tube(self) -> Background:
        return Background.of(self.case)

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            is_attribute = isinstance(name, str) and name in self.attrs
            hint = "that is in attrs" if is_attribute else f"it holds {', '.join(self.arrays)}"
            raise MissingName(f"{self.source} has no array {shown(name)}: {hint}")
        return self.arrays[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self.arrays

    def shares(self) -> dict[str, float]:
        """Say what becomes of the incident power, or of a pulse's energy.

        Returns:
            The shares that are known and not zero, by their fate.

        Example:
            >>> from analytic import solve
            >>> list(solve("inputs/C60.yaml", "steady", maps=False).shares())
            ['reflected', 'transmitted', 'viscous']
        """
        names = *SHARES, "remaining_share"
        found = {name.removesuffix("_share"): self.attrs.get(name, np.nan) for name in names}
        return {name: float(share) for name, share in found.items() if abs(share) > 0}

    def errors(self) -> dict[str, float]:
        """Say how far each figure may be from the exact solution of the case.

        Returns:
            For each share, curve or map that has one, its estimated error over its own largest
            value. The WKB models, and files from before format 4, state none.
        """
        names = (name for name in self.attrs if name.startswith(_ERROR_OF))
        return {name.removeprefix(_ERROR_OF): float(self.attrs[name]) for name in names}
