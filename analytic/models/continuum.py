"""The Alfvén continuum of a loop: the periods at which each of its lines resonates, if ideal.

Take the wave that meets the undriven boundary at one foot, and follow it to the apex. With
N + i F = conj(Omega) G there, the loop transmits 1 / (1 + F^2 / N^2) if its ends are open. N is
the power that leaves through the foot, and is zero if they are tied. Either way the line resonates
where F = 0, since the wave then fits its own mirror image in the other leg.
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
from wigglewave.model.splines import mirrored
from wigglewave.model.transfer import HalfLoop
from wigglewave.reading.arguments import as_case
from wigglewave.reading.loading import case_to_text

if TYPE_CHECKING:
    import xarray

_FEET = np.arange(41) / 40
_SAMPLES_A_TURN = 4  # F changes sign at most once in pi / (travel time) of omega
_MOST_TURNS = 500
_FAINTEST_PEAK = 1e-6  # in F / N; a loop that reflects less has no resonances, only rounding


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
    """Return omega, F and N of each line. It starts at zero, so that harmonics can be counted."""
    feet, fastest = tube.r0 * np.maximum(_FEET, 1e-4), 2 * np.pi / shortest
    turn = np.pi / (2 * HalfLoop(tube, feet[::8], 0.0).travel_time.max())
    if fastest > _MOST_TURNS * turn:
        least = 2 * np.pi / (_MOST_TURNS * turn)
        raise InputError(
            f"a wave of {shortest:.3g} s has over {_MOST_TURNS} half wavelengths in this loop: the "
            f"shortest period must be at least {least:.3g} s"
        )
    omega = np.arange(0, 1.05 * fastest + 4 * turn, turn / _SAMPLES_A_TURN)
    ((twist, g),) = deque(HalfLoop(tube, feet, fastest).waves(omega, base_of(case)), maxlen=1)
    return [(omega, line.imag, float(line[0].real)) for line in twist.conj() * g]


def _on_one_line(omega: Array, f: Array, leaving: float) -> list[tuple[float, float]]:
    """Return the period and the width of each harmonic."""
    if np.abs(f).max() < _FAINTEST_PEAK * leaving:
        return []
    # F is odd, and so smooth that a spline of high degree through its samples gives six digits.
    curve = scipy.interpolate.make_interp_spline(*mirrored(omega, f, parity=-1), k=9)
    fine = np.linspace(0, omega[-1], 64 * len(omega))[1:]
    values = curve(fine)

    def where(level: float) -> Array:
        k = np.flatnonzero(np.diff(values > level))
        found = fine[k] + (level - values[k]) * np.diff(fine)[k] / np.diff(values)[k]
        return np.asarray(found - (curve(found) - level) / curve(found, 1))  # Newton's method

    peaks = where(0.0)
    if not leaving:
        return [(2 * np.pi / peak, 0.0) for peak in peaks]
    # Half of the power passes where F = N or -N, unless the next peak comes first.
    halves = np.union1d(where(leaving), where(-leaving))
    marks = np.concatenate([[0.0], peaks, omega[-1:]])
    found = []
    for before, peak, after in zip(marks, peaks, marks[2:], strict=False):
        low = halves.max(where=(before < halves) & (halves < peak), initial=0.0)
        high = halves.min(where=(peak < halves) & (halves < after), initial=np.inf)
        width = 2 * np.pi * (1 / low - 1 / high) if low > 0 and high < np.inf else np.nan
        found.append((2 * np.pi / peak, width))
    return found
