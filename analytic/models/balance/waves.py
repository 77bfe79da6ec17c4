"""The corona that a case's own waves sustain. They heat it, and its density steers them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from analytic.models.balance.setting import Setting
from analytic.models.balance.static import Corona, NoStaticLoop, corona_for, heating_for
from analytic.models.solutions import solve_for_heat
from wigglewave.errors import InputError, WigglewaveError
from wigglewave.model.arrays import Array
from wigglewave.model.drivers import driver_of
from wigglewave.model.fixed_point import Mixer
from wigglewave.storage.results import Result

#: K. A cooler loop is no corona, and its losses are not optically thin.
COOLEST = 2e5
FIRST_GUESS = 1.5e6

#: Cells from one transition region to the other. The heating moves with those, so that a
#: chromosphere's, which is far stronger, never falls into the next round's corona.
_EDGES = np.sin(np.linspace(0, np.pi / 2, 49)) ** 2
_MOST_ROUNDS, _MOST_SETBACKS = 30, 4
#: The relative misfit that is left in the whole heat, and in where it lies.
_IN_ALL, _IN_SHAPE = 0.002, 0.02
#: The steady model's tolerances: while the misfit is over a tenth, and afterwards.
_ROUGH, _FINE = 0.05, 0.001


class TooWeak(WigglewaveError):
    def __init__(self, what: str, part: float) -> None:
        super().__init__(
            f"{what} too weak to hold a corona: that is {part:.3g} of the heating which a loop of "
            f"{COOLEST / 1e6:g} MK needs"
        )


@dataclass(frozen=True)
class CellHeating:
    """A `Heating` that is linear between the centres of the cells."""

    rates: Array

    def __call__(self, z: Array, ends: Array) -> Array:
        centres = ends[0] + (ends[1] - ends[0]) * (_EDGES[1:] + _EDGES[:-1]) / 2
        return np.asarray(np.interp(z, centres, self.rates))


def sustained(
    setting: Setting, jobs: int, tell: Callable[[str], None]
) -> tuple[Corona, CellHeating, Result]:
    """Return the corona, its heating, and the waves in it."""
    loop, mixer, setbacks, misfit = setting.loop, Mixer(), 0, np.inf
    least, widths, supplied = heating_for(COOLEST, loop.length), np.diff(_EDGES), np.inf
    rates = last = np.full(len(widths), heating_for(FIRST_GUESS, loop.length))
    for number in range(1, _MOST_ROUNDS + 1):
        is_coolest = rates @ widths <= least
        rates = rates * max(least / (rates @ widths), 1.0)
        try:
            corona = corona_for(loop, heating := CellHeating(rates))
        except NoStaticLoop:
            if (setbacks := setbacks + 1) > _MOST_SETBACKS:
                if supplied < least:  # wherever it lies
                    raise TooWeak("the waves are", supplied / least) from None
                raise
            rates, mixer = np.sqrt(rates * last), Mixer()
            continue
        case, tolerance = setting.case_on(setting.table(corona)), _ROUGH if misfit > 0.1 else _FINE
        if driver_of(case).duration:
            raise InputError("a pulse or a record ends, so it sustains no loop: give the heating")
        waves = solve_for_heat(case, tolerance, jobs)
        found, volumes = _in_cells(waves, corona)
        ratio = (found @ volumes) / (rates @ volumes)
        misfit = np.abs(found - rates) @ volumes / (rates @ volumes)
        tell(
            f"round {number}: at {corona.hottest / 1e6:.4g} MK the waves supply {ratio:.4g} of the "
            "losses"
        )
        if tolerance == _FINE and abs(ratio - 1) < _IN_ALL and misfit < _IN_SHAPE:
            return corona, heating, waves
        if is_coolest and ratio < 1:
            raise TooWeak("the waves are", ratio)
        found, supplied, last = np.maximum(found, 1e-12 * least), float(found @ widths), rates
        if supplied < least / 10:  # so far short that the coolest loop that counts is tried at once
            rates = np.full_like(rates, least / 2)
        else:
            rates = mixer(rates, found, rates * volumes)
    raise NoStaticLoop(
        f"after {_MOST_ROUNDS} rounds the waves and the loop still drive each other apart"
    )


def _in_cells(waves: Result, corona: Corona) -> tuple[Array, Array]:
    """Return the waves' heating in each cell, and each cell's volume."""
    ends = corona.ends
    edges, fine = (np.interp(x, (0, 1), ends) for x in (_EDGES, np.linspace(0, 1, 4001)))
    volumes = np.diff(corona.loop.area.antiderivative()(edges))
    below = scipy.interpolate.PchipInterpolator(waves["height"], waves["heat_deposited"])
    found = np.diff(below(edges)) / volumes
    # Beside a chromosphere, the curve's own points lie too far apart.
    found[[0, -1]] = np.minimum(found[[0, -1]], 10 * found[[1, -2]])
    heat = scipy.integrate.trapezoid(CellHeating(found)(fine, ends) * corona.loop.area(fine), fine)
    return found * waves.attrs["coronal_heat"] / (heat or 1.0), volumes
