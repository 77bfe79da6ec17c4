"""Local time stepping. A zone is a range of rows that share a step, twice or half the next zone's.

A zone steps on ghost rows of its neighbours, just as a slab does, so nothing is interpolated in
time. For its one step the coarser zone borrows 8 rows of the finer. The finer borrows 16: its
first step also advances 8 *shadow* rows of the coarser zone, which its second step then reads.

        finer zone       | coarser zone
    t + 2dt  ############|
    t +  dt  ############|ssssssss
    t        ############|gggggggggggggggg
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from wigglewave.mesh.layout import GHOST_ROWS, Slab
from wigglewave.model.arrays import Array

HIGHEST_LEVEL = 9
THINNEST_ZONE = 2 * GHOST_ROWS  # so that ghost rows reach only into the next zone


@dataclass(frozen=True)
class Zones:
    """Row j takes steps of dt * 2^levels[j]."""

    levels: Array

    @classmethod
    def within(cls, limits: Array, dt: float, highest: int) -> "Zones":
        """Return the highest levels that keep each row's step, ghost rows too, under its limit."""
        allowed = np.floor(np.log2(limits / dt) + 1e-9).astype(int).clip(0, highest)
        levels = _least_nearby(allowed, GHOST_ROWS)
        while True:
            # Terraces: no level lies within a zone's thickness of one that is two lower.
            lowered = np.minimum(levels, _least_nearby(levels, THINNEST_ZONE) + 1)
            for start, stop in pairwise(_edges(lowered)):
                is_summit = lowered[start] == lowered[max(start - 1, 0) : stop + 1].max()
                if stop - start < min(THINNEST_ZONE, len(levels)):
                    if is_summit:
                        lowered[start:stop] -= 1
                    else:
                        near = slice(max(stop - THINNEST_ZONE, 0), start + THINNEST_ZONE)
                        lowered[near] = np.minimum(lowered[near], lowered[start])
                    break
            if np.array_equal(lowered, levels):
                return cls(levels)
            levels = lowered

    @cached_property
    def edges(self) -> list[int]:
        return _edges(self.levels)

    def subdomains(self, slab: Slab) -> list[Slab]:
        """Return the parts of a slab that lie in one zone each, from the lowest up."""
        found = []
        for start, stop in pairwise(self.edges):
            low, high, level = max(start, slab.start), min(stop, slab.stop), int(self.levels[start])
            if low < high:
                below = self.levels[max(low - GHOST_ROWS, 0)] > level
                above = self.levels[min(high + GHOST_ROWS, len(self.levels)) - 1] > level
                part = Slab(low, high, level, (bool(below), bool(above)))
                found.append(replace(part, needs_top=part.held.stop == len(self.levels) - 1))
        return found


def _least_nearby(values: Array, reach: int) -> Array:
    padded = np.pad(values, reach, mode="edge")
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).min(axis=1))


def _edges(levels: Array) -> list[int]:
    return [0, *(1 + np.flatnonzero(np.diff(levels))).tolist(), len(levels)]
