"""Reading v and b along chosen field lines, on either grid."""

from wigglewave.kernels.compiler import kernel
from wigglewave.model.arrays import Array


@kernel
def read_lines(fields: Array, columns: Array, weights: Array, out: Array) -> None:
    """Fill out[row, field, line] from neighbouring cells, the first in columns[row, line]."""
    for row in range(out.shape[0]):
        for field in range(2):
            for line in range(out.shape[2]):
                value = 0.0
                for k in range(weights.shape[3]):
                    cell = fields[row, field, columns[row, line] + k]
                    value += weights[row, field, line, k] * cell
                out[row, field, line] = value
