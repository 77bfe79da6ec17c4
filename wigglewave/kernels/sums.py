"""What both grids sum as they run: products for the averages, and terms of the energy budget.

Averages of products serve any number of modes. With samples that divide the period they equal the
Fourier amplitudes' products exactly, and having no fast phase they interpolate well.
"""

from wigglewave.kernels.compiler import inline
from wigglewave.kernels.simd import Vector, load, store
from wigglewave.model.arrays import Array

V_SQUARED, B_SQUARED, V_TIMES_B, HEATING, OHMIC_HEATING, AMBIPOLAR_HEATING = range(6)
#: The last of the sums, however many parts the heating has. Formats 1 and 2 end before it.
B_TIMES_TENSION = -1
STORED, DISSIPATED, ABSORBED, INPUT, FILTERED = range(5)


@inline
def add(sums: Array, product: int, i: int, value: Vector) -> None:
    store(sums[product], i, load(sums[product], i) + value)
