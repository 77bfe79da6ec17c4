"""Names for the arrays that functions pass around."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
#: Coordinates, which broadcast against each other.
Points = Array | float
#: The r and z components.
Vector = tuple[Array, Array]

#: The place of v and of b in any pair of the two.
V, B = 0, 1
