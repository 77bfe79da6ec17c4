"""How a slab's fields lie in memory: fields[row, V or B, PAD + column].

v and b of one row are neighbours, so a block of ghost rows is a single message.
Rows start on cache lines. The padding holds the mirror image across the axis, and zeros outside.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wigglewave.model.arrays import Array

PAD = 16  # cells: the most that any vector holds
BLOCK = 8  # a row's width is a multiple of this on every processor, so checkpoints move freely
STAGES = 4
RADIUS = 2  # of the stencils
MIRRORED = 4  # columns across the axis: the radius of the filter
CLOSURE_ROWS = 4  # at the base, with one-sided stencils
CLOSURE_SPAN = 6  # rows that those stencils read
GHOST_ROWS = STAGES * RADIUS  # enough for a whole step
EXTRA_LINE_SUMS = 3  # averages that only the grid along the lines keeps; its sampling names them

_CACHE_LINE = 64


def whole_blocks(cells: Any) -> Any:
    return -(-cells // BLOCK) * BLOCK


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype) -> Array:
    size = int(np.prod(shape)) * dtype.itemsize
    raw = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def row_pitch(columns: int, dtype: np.dtype) -> int:
    """An odd number of cache lines, so that neighbouring rows use different cache sets."""
    per_line = _CACHE_LINE // dtype.itemsize
    return (-(-(columns + 2 * PAD) // per_line) | 1) * per_line


@dataclass(frozen=True)
class Slab:
    """The global rows that one rank owns, or the subdomain of them that lies in one zone."""

    start: int
    stop: int
    level: int = 0
    shadows: tuple[bool, bool] = (False, False)  # whether a coarser zone is near below, and above
    needs_top: bool = False  # whether a one-sided stencil reaches one row past its ghost rows

    @property
    def period(self) -> int:
        """Its own step, in those of the finest zone."""
        return 1 << self.level

    @property
    def owned(self) -> range:
        return range(self.start, self.stop)

    @property
    def shadowed(self) -> range:
        """The rows of the first of two steps, which `zones` explains."""
        below, above = self.shadows
        return range(self.start - below * GHOST_ROWS, self.stop + above * GHOST_ROWS)

    @property
    def held(self) -> range:
        """Owned and ghost rows. A closure row needs every row down to the base."""
        first, stop = self.shadowed.start - GHOST_ROWS, self.shadowed.stop + GHOST_ROWS
        return range(first if first >= CLOSURE_ROWS - RADIUS else 0, stop + self.needs_top)

    def local(self, rows: range) -> slice:
        return slice(rows.start - self.held.start, rows.stop - self.held.start)

    def owned_below(self, stop: int) -> range:
        return range(min(self.start, stop), min(self.stop, stop))


class Link(NamedTuple):
    """Rows that one subdomain owns and another holds, copied whenever both are at the same time."""

    source: Slab
    target: Slab
    rows: range
    period: int

    def columns(self, widths: Array) -> int:
        """How far into its rows, padding included, a value may be other than zero."""
        return PAD + int(widths[self.rows.start : self.rows.stop].max())


def links(sources: list[Slab], targets: list[Slab]) -> list[Link]:
    return [
        Link(source, target, rows, max(source.period, target.period))
        for source in sources
        for target in targets
        if source != target
        if (rows := range(max(source.start, target.held.start), min(source.stop, target.held.stop)))
    ]
