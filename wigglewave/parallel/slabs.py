"""Splitting the rows into slabs of equal work."""

from itertools import pairwise

import numpy as np

from wigglewave.errors import InputError
from wigglewave.planning.layout import CLOSURE_ROWS, Slab
from wigglewave.planning.work import Work

FEWEST_ROWS = CLOSURE_ROWS
_BISECTIONS = 24


def split(work: Work, ranks: int) -> list[Slab]:
    """Return the slabs for which the busiest rank has the least to do, ghost rows included."""
    rows = len(work.rows)
    if ranks * FEWEST_ROWS > rows:
        raise InputError(
            f"too many ranks for this grid: each needs {FEWEST_ROWS} of its {rows} computed rows, "
            f"so use at most {rows // FEWEST_ROWS} ranks, not {ranks}, or raise grid.nz"
        )
    # The slab from row a to row b costs ends[b] - starts[a].
    summed = np.append(0.0, np.cumsum(work.rows))
    starts, ends = summed - work.over_cut, summed + work.under_cut
    least_from = np.minimum.accumulate(ends[::-1])[::-1]

    def filled_to(load: float) -> list[int]:
        """Give each rank in turn as many rows as the load allows, and the last one the rest."""
        edges = [0]
        for left in reversed(range(1, ranks)):
            furthest = int(np.searchsorted(least_from, starts[edges[-1]] + load, "right")) - 1
            edges.append(min(max(furthest, edges[-1] + FEWEST_ROWS), rows - left * FEWEST_ROWS))
        return [*edges, rows]

    low, high = 0.0, ends.max() - starts.min()
    for _ in range(_BISECTIONS):
        edges = filled_to(load := (low + high) / 2)
        fits = (ends[edges[1:]] - starts[edges[:-1]]).max() <= load
        low, high = (low, load) if fits else (load, high)
    return [Slab(start, stop) for start, stop in pairwise(filled_to(high))]
