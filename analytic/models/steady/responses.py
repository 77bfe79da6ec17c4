"""The wave that one frequency drives on a mesh. This is the work that processes can share."""

import pickle
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from analytic.models.steady.equations import Equations
from analytic.models.steady.system import Kept, System
from wigglewave.model.arrays import Array, B, V
from wigglewave.model.background import Background
from wigglewave.model.constants import MU0

#: A wave's quantities, in SI. After v and b come these, and then the slopes.
TENSION, WAVE_B, ECHO, SLOPES = 2, 3, 4, 5

_SHORTER_LIFE = 5e4  # times, which makes it 20 of the driver's durations
_KEPT_BYTES = 1.5e8


class Responses:
    """Given omega and the drive at each end, it gives the quantities, and then the ends' totals."""

    def __init__(self, equations: Equations, has_several: bool = True) -> None:
        self._equations = e = equations
        # A phase that is divided out, or a continued top's echo, puts omega into every term.
        shares_terms = has_several and not e.mesh.removes_phase and e.case.grid.top == "open"
        self._kept = Kept(_KEPT_BYTES if shares_terms else 0)

    def __reduce__(self) -> tuple[Callable[[bytes], "Responses"], tuple[bytes]]:
        """A worker builds its own, once for each mesh."""
        e = self._equations
        return _rebuilt, (pickle.dumps((e.case, e.mesh, e.rates)),)

    @np.errstate(all="ignore")  # judged by the result
    def __call__(self, omega: float, drives: tuple[complex, complex]) -> Array:
        e = self._equations
        response = System(e, omega, drives, self._kept).solve()
        units = 1 / e.s, e.s * np.sqrt(MU0 * e.tube.rho0)
        v, b = response.fields[V] * units[V], response.fields[B] * units[B]
        tension = (e.fading - 1j * omega) * response.u_of_tension * units[V]
        slopes = [x * units[g.field] for g, x in zip(e.gradients, response.slopes, strict=True)]
        # A twist that stays has no finite integral of b^2, so there it counts only for a while.
        wave_b = b * (omega + 1j * e.fading) / (omega + 1j * e.fading * _SHORTER_LIFE)
        # An upward wave pulls at right angles to its b, so the ponderomotive force errs as this.
        echo = -1j * omega * (v + b / np.sqrt(MU0 * e.lines.density))
        return np.append([v, b, tension, wave_b, echo, *slopes], response.totals)


@lru_cache(maxsize=1)
@np.errstate(all="ignore")
def _rebuilt(pickled: bytes) -> Responses:
    case, mesh, rates = pickle.loads(pickled)
    return Responses(Equations(case, Background.of(case), mesh, rates))
