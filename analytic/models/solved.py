"""What a model hands back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wigglewave.model.arrays import Array

_BAND_CELLS = 100_000


@dataclass(frozen=True)
class Solved:
    arrays: dict[str, Array]
    attrs: dict[str, Any]
    doubts: list[str]


def maps_on(
    r: Array, z: Array, at: Callable[[Array, Array], Mapping[str, Array]]
) -> dict[str, Array]:
    """Read maps a band of rows at a time. NetCDF has no complex type, so those become two."""
    maps: dict[str, Array] = {}
    size = max(1, _BAND_CELLS // len(r))
    for band in (slice(start, start + size) for start in range(0, len(z), size)):
        for name, values in at(r, z[band, None]).items():
            parts = {name: values}
            if np.iscomplexobj(values):
                real = name if name in ("v", "b") else f"{name}_real"
                parts = {real: values.real, f"{name}_imag": values.imag}
            for key, part in parts.items():
                if key not in maps:
                    maps[key] = np.empty((len(z), len(r)))
                maps[key][band] = part
    return maps
