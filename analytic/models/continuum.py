"""The Alfvén continuum of a loop: the periods at which each of its lines resonates, if ideal.

At each foot take the wave that meets an undriven boundary, and follow both to the middle. There
form X = conj(Omega_1) G_2 - conj(G_1) Omega_2, with G_2 as in the far leg's mirror image. With N_1
and N_2 the powers that leave through the feet, the loop transmits 1 / (1 + |X|^2 / (4 N_1 N_2)) if
its ends are open. A line resonates where X passes closest to zero. With tied ends, or equal legs,
X is imaginary and passes through it.
"""

from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.boundaries import base_of
from wigglewave.model.case import Case
from wigglewave.model.quantities import Quantity
from wigglewave.model.transfer import halves_of
from wigglewave.reading.arguments import as_case
from wigglewave.reading.loading import case_to_text

if TYPE_CHECKING:
    import xarray

_FEET = np.arange(41) / 40
_SAMPLES_A_TURN = 4  # X passes zero at most once in pi / (travel time) of omega
_MOST_TURNS = 500
_NEWTON_STEPS = 3
_FAINTEST_PEAK = 1e-6  # as an amplitude; a loop that reflects less has no resonances


def resonances(case: Case | str | Path, shortest: Any, longest: Any) -> "xarray.Dataset":
    """Find the periods at which each field line of a loop resonates.

    Args:
        case: A `Case` with ``equilibrium.loop_length``, or the path of its input file.
        shortest: The shortest period to look for: seconds, text with a unit, or a quantity.
        longest: The longest, likewise.

    Returns:
        An xarray Dataset with ``period`` and ``width`` in seconds, on the axes ``harmonic``, which
        counts from 1, and ``foot``, the foot radius over r0. Both are NaN outside the range. The
        width is the full one at half maximum: 0 for tied ends, and NaN for a peak too shallow.

    Raises:
        InputError: If the case is no loop, or the range is empty or spans over 500 harmonics.

    Example:
        >>> from analytic import resonances
        >>> found = resonances("inputs/loop.yaml", "30 s", "1 min")
        >>> round(found["period"].sel(harmonic=1, foot=0).item(), 1)
        48.6
    """
    import xarray  # slow to import

    case = as_case(case)
    shortest, longest = period_range(shortest, longest)
    if not (tube := Background.of(case)).is_loop:
        raise InputError("only a loop has resonances of its own: give equilibrium.loop_length")
    found = [_on_one_line(*line) for line in _scan(case, tube, shortest)]
    table = np.full((2, max(map(len, found)), len(_FEET)), np.nan)
    for line, pairs in enumerate(found):
        table[:, : len(pairs), line] = np.reshape(pairs, (-1, 2)).T
    table = np.where((shortest <= table[0]) & (table[0] <= longest), table, np.nan)
    harmonics = np.flatnonzero(np.isfinite(table[0]).any(axis=1))
    period, width = table[:, harmonics]
    axes = "harmonic", "foot"
    variables = {
        "period": (axes, period, {"units": "s", "long_name": "resonant period"}),
        "width": (axes, width, {"units": "s", "long_name": "full width at half maximum"}),
        "harmonic": ("harmonic", harmonics + 1, {"long_name": "harmonic"}),
        "foot": ("foot", _FEET, {"units": "1", "long_name": "foot radius over r0"}),
    }
    return xarray.Dataset(variables, attrs={"input": case_to_text(case)})


def period_range(shortest: Any, longest: Any) -> tuple[float, float]:
    """Return both in seconds, from numbers, text with a unit, or quantities."""
    low, high = _period("shortest", shortest), _period("longest", longest)
    if high <= low:
        raise InputError(f"the longest period, {high:g} s, must be over the shortest, {low:g} s")
    return low, high


def _period(name: str, value: Any) -> float:
    try:
        return Quantity("s", least=1e-6, may_be_infinite=name == "longest")(value)
    except ValueError as error:
        raise InputError(f"the {name} period: {error}") from None


def _scan(case: Case, tube: Background, shortest: float) -> list[tuple[Array, Array, float]]:
    """Return each line's omega, X and 4 N_1 N_2, from zero on so that harmonics can be counted."""
    feet, fastest = tube.r0 * np.maximum(_FEET, 1e-4), 2 * np.pi / shortest
    turn = np.pi / (2 * np.mean([x.travel_time for x in halves_of(tube, feet[::8], 0)], 0).max())
    if fastest > _MOST_TURNS * turn:
        least = 2 * np.pi / (_MOST_TURNS * turn)
        raise InputError(
            f"a wave of {shortest:.3g} s has over {_MOST_TURNS} half wavelengths in this loop: the "
            f"shortest period must be at least {least:.3g} s"
        )
    omega = np.arange(0, 1.05 * fastest + 4 * turn, turn / _SAMPLES_A_TURN)
    halves = halves_of(tube, feet, fastest)
    waves = [deque(half.waves(omega, base_of(case)), maxlen=1)[0] for half in halves]
    (twist, g), (far_twist, far_g) = waves[0], waves[-1]
    powers = (twist.conj() * g)[:, 0].real * (far_twist.conj() * far_g)[:, 0].real
    lines = zip(twist.conj() * far_g - g.conj() * far_twist, 4 * powers, strict=True)
    return [(omega, x, float(leaving)) for x, leaving in lines]


def _on_one_line(omega: Array, x: Array, leaving: float) -> list[tuple[float, float]]:
    """Return the period and the width of each harmonic."""
    if np.ptp(np.abs(x)) ** 2 < _FAINTEST_PEAK**2 * leaving:
        return []
    # X(-omega) is conj(X), and so smooth that a spline of high degree gives six digits.
    both_ways = np.append(-omega[:0:-1], omega), np.append(x[:0:-1].conj(), x)
    curve = scipy.interpolate.make_interp_spline(*both_ways, k=9)
    fine = np.linspace(0, omega[-1], 64 * len(omega))[1:]
    squares = np.abs(values := curve(fine)) ** 2
    is_rising = (values.conj() * curve(fine, 1)).real > 0
    turns = np.flatnonzero(np.diff(is_rising))
    found = []
    for before, k, after in zip([0, *turns], turns, [*turns[1:], len(fine) - 1], strict=False):
        # A dip in which X does not get past zero is a mere shoulder.
        if is_rising[k] or (values[before].conj() * values[after]).real >= 0:
            continue
        peak = fine[k]
        for _ in range(_NEWTON_STEPS):
            at, slope, bend = (curve(peak, order) for order in range(3))
            peak -= (at.conj() * slope).real / (abs(slope) ** 2 + (at.conj() * bend).real)
        half = leaving + 2 * abs(curve(peak)) ** 2  # where half as much power passes
        flanks = np.arange(k, before - 1, -1), np.arange(k + 1, after + 1)
        low, high = (_reaching(curve, half, peak, fine[side], squares[side]) for side in flanks)
        found.append((2 * np.pi / peak, 2 * np.pi * (1 / low - 1 / high) if leaving else 0.0))
    return found


def _reaching(curve: Any, level: float, peak: float, omega: Array, squares: Array) -> float:
    """Return where |X|^2 first reaches a level on one flank of a peak, or NaN."""
    if not len(past := omega[squares > level]) or abs(curve(peak)) ** 2 >= level:
        return np.nan
    return float(scipy.optimize.brentq(lambda x: abs(curve(x)) ** 2 - level, peak, past[0]))
