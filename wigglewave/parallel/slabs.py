"""Splitting the rows into slabs of equal work."""

from itertools import pairwise

import numpy as np

from wigglewave.errors import InputError
from wigglewave.mesh.layout import CLOSURE_ROWS, GHOST_ROWS, Slab
from wigglewave.model.arrays import Array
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
    # A slab thinner than the ghost zone doubles its neighbours' messages, which costs more than
    # its few rows save them.
    thinnest = min(GHOST_ROWS, rows // ranks)
    # The slab from row a to row b costs ends[b] - starts[a].
    summed = np.append(0.0, np.cumsum(work.rows))
    starts, ends = summed - work.over_cut, summed + work.under_cut

    def possible_edges(load: float) -> list[Array]:
        """Mark the rows at which none, one, two ... slabs can end, if none has over this load."""
        found = [np.arange(rows + 1) == 0]
        for _ in range(ranks):
            best_start = np.maximum.accumulate(np.where(found[-1], starts, -np.inf))
            fits = ends[thinnest:] - best_start[:-thinnest] <= load
            found.append(np.append(np.zeros(thinnest, bool), fits))
        return found

    low, high = 0.0, ends.max() - starts.min()
    for _ in range(_BISECTIONS):
        load = (low + high) / 2
        low, high = (low, load) if possible_edges(load)[-1][rows] else (load, high)
    # Where one zone sets the load, the other edges are free: keep them near an even spacing.
    edges = [rows]
    for slabs_below, is_edge in reversed(list(enumerate(possible_edges(high)[:-1]))):
        top = edges[-1]
        allowed = np.flatnonzero((is_edge & (ends[top] - starts <= high))[: top - thinnest + 1])
        even = top * slabs_below / (slabs_below + 1)
        edges.append(int(allowed[np.abs(allowed - even).argmin()]))
    return [Slab(start, stop) for start, stop in pairwise(reversed(edges))]
