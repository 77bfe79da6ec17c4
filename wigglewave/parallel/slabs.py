"""Splitting the rows into slabs of equal work."""

from itertools import pairwise

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.planning.layout import CLOSURE_ROWS, Slab

FEWEST_ROWS = CLOSURE_ROWS


def split(row_work: Array, ranks: int) -> list[Slab]:
    rows = len(row_work)
    if ranks * FEWEST_ROWS > rows:
        raise InputError(
            f"too many ranks for this grid: each needs {FEWEST_ROWS} of its {rows} computed rows, "
            f"so use at most {rows // FEWEST_ROWS} ranks, not {ranks}, or raise grid.nz"
        )
    work = np.cumsum(row_work)
    edges = [0]
    for rank in range(1, ranks):
        even = int(np.searchsorted(work, work[-1] * rank / ranks)) + 1
        edges.append(min(max(even, edges[-1] + FEWEST_ROWS), rows - (ranks - rank) * FEWEST_ROWS))
    return [Slab(start, stop) for start, stop in pairwise([*edges, rows])]
