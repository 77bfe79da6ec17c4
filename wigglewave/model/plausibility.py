"""Checks of physical sense on an equilibrium's tables, whether they were read or typed.

They catch what no parser can: a column that holds another quantity, unit or direction than its
heading says. They are no part of the schema, since a stored case must open whatever it holds.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from wigglewave.model.constants import HYDROGEN_MASS
from wigglewave.model.equilibrium import AtmosphereTable, Equilibrium

_ATMOSPHERE = "equilibrium.atmosphere"
# Factors by which the density rises with height. A prominence can reach the second.
_ODD_RISE, _IMPOSSIBLE_RISE = 3, 100
_LEAST_DIP = 1.5  # the density at a loop's footpoints over that at its apex
_SIMULATED_ROWS = 20  # a shorter table was probably typed, and ends at a round height by chance
_TO_HEIGHTS = "for a loop of length L give them the heights (L/pi) sin(pi s/L)"
# A column that stays under these values must hold logarithms without saying so.
_LOGARITHMS_BELOW = {
    "temperature": (20, "K"),
    "hydrogen_density": (3e7, "m^-3"),
    "electron_density": (3e7, "m^-3"),
}
#: Per hydrogen nucleus. Helium and metals bring the mass to 1.4 m_H, and the electrons to 1.2.
_MASSES_PER_HYDROGEN, _MOST_ELECTRONS = (0.8, 2.5), 2.5
#: What the Sun has, from some 100 Mm under the photosphere to a flare or the wind at 1 au.
_RANGES = {"density": (1e-22, 100, "kg/m^3"), "temperature": (1e3, 1e9, "K")}
# Only the transition region loses a decade of density in under 200 km, and it has under three.
# Below it, where the density is over _DENSE, none takes over 2 Mm. These leave a wide margin.
_THINNEST_DECADE, _THICKEST_DECADE = 5e4, 3e7  # m
_THIN_DECADES, _DENSE = 3, -9  # log10 of kg/m^3
_FARTHEST = 1e15  # m, far outside the heliosphere
_STRONGEST_FIELD = 1.0  # T; no sunspot has had as much


class Doubt(NamedTuple):
    key: str
    cause: str  # with its cure
    is_fatal: bool = False


def doubts_about(equilibrium: Equilibrium) -> Iterator[Doubt]:
    if (table := equilibrium.atmosphere) is not None:
        yield from _of_sizes(table)
        yield from _of_heights(table)
        yield from _of_composition(table)
        if table.height:
            yield from _of_stratification(table, equilibrium.loop_length)
        elif equilibrium.base_height:
            yield Doubt("equilibrium.base_height", "has no effect on a table along the whole loop")
    strongest = max((abs(b_z) for _, b_z in equilibrium.field_table or ()), default=0.0)
    if strongest > _STRONGEST_FIELD:
        cause = f"reaches {strongest:.3g} T, more than any sunspot: are its values in gauss?"
        yield Doubt("equilibrium.field_table", cause)


def _of_sizes(table: AtmosphereTable) -> Iterator[Doubt]:
    for name, (least, unit) in _LOGARITHMS_BELOW.items():
        if (largest := max(getattr(table, name) or [least])) < least:
            cure = f"Correct its unit; for logarithms, write it like dex({unit})"
            yield Doubt(_ATMOSPHERE, f"its {name} reaches only {largest:.3g} {unit}. {cure}", True)
    if (farthest := max(map(abs, table.places))) > _FARTHEST:
        cause = f"it has a height of {farthest:.3g} m: is that a fill value?"
        yield Doubt(_ATMOSPHERE, cause, True)
    for name, (least, most, unit) in _RANGES.items():
        for height, value in zip(table.places, getattr(table, name) or (), strict=False):
            if not least <= value <= most:
                cause = f"its {name} is {value:.3g} {unit} at {height / 1e6:.4g} Mm"
                cure = "check that value and its unit"
                yield Doubt(_ATMOSPHERE, f"{cause}, unlike the Sun's: {cure}")
                break


def _of_heights(table: AtmosphereTable) -> Iterator[Doubt]:
    """Heights in a wrong unit make the density fall far faster or slower than gravity does."""
    rows = list(zip(table.places, np.log10(table.density).tolist(), strict=True))
    decades, span = _extent(rows)
    if decades < _THIN_DECADES or span > _THINNEST_DECADE * decades:
        decades, span = _extent([rows[0], *takewhile(lambda row: row[1] > _DENSE, rows)])
        if decades < 1 or span < _THICKEST_DECADE * decades:
            return
    yield Doubt(
        _ATMOSPHERE,
        f"its density changes by {decades:.2g} decades in {span / 1e6:.3g} Mm, where the "
        "chromosphere's takes 0.3 Mm for each: check the height's unit",
    )


def _extent(rows: list[tuple[float, float]]) -> tuple[float, float]:
    """The decades of density and the span of height in rows of (height, log10 density)."""
    heights, logs = zip(*rows, strict=True)
    return max(logs) - min(logs), heights[-1] - heights[0]


def _of_composition(table: AtmosphereTable) -> Iterator[Doubt]:
    """Medians, so that one misprint does not speak for a column."""
    density = np.log(table.density) - np.log(HYDROGEN_MASS)
    cure = "check the columns and units of both"
    if table.hydrogen_density is not None:
        masses = np.exp(np.median(density - np.log(table.hydrogen_density)).clip(-99, 99))
        if not _MASSES_PER_HYDROGEN[0] < masses < _MASSES_PER_HYDROGEN[1]:
            cause = f"its density is {masses:.3g} m_H n_H, where the Sun's is 1.4 m_H n_H"
            yield Doubt(_ATMOSPHERE, f"{cause}: {cure}")
    if table.electron_density is not None:
        excess = np.quantile(np.log(table.electron_density) - density, 0.8).clip(-99, 99)
        if np.exp(excess) > _MOST_ELECTRONS:
            cause = f"it has {np.exp(excess):.3g} electrons for each m_H of its density"
            yield Doubt(_ATMOSPHERE, f"{cause}, and can have no more than one: {cure}")


def _shape(table: AtmosphereTable, loop_length: float | None) -> tuple[float, ...]:
    """Return the e-folds of density down to its least and up again, and that least one's height.

    Then come the distances from the first row to that one and to the last, over the loop's length.
    """
    logs, thinnest = np.log(table.density), int(np.argmin(table.density))
    apex, end = (np.take(table.places, [thinnest, -1]) - table.places[0]) / (loop_length or np.inf)
    return logs[0] - logs[thinnest], logs[-1] - logs[thinnest], table.places[thinnest], apex, end


def spans_a_loop(table: AtmosphereTable, loop_length: float | None) -> bool:
    """Return whether a table's heights look like the distance along a whole loop."""
    fall, rise, _, apex, end = _shape(table, loop_length)
    has_two_feet = min(fall, rise) > max(np.log(_LEAST_DIP), max(fall, rise) / 2)
    is_as_long = abs(end - 1) < 0.05 and abs(apex - 0.5) < 0.25 and rise > 0
    return bool(table.height and ((has_two_feet and len(table.density) > 4) or is_as_long))


def _of_stratification(table: AtmosphereTable, loop_length: float | None) -> Iterator[Doubt]:
    """Find heights that are depths, or distances along a loop, by where the density is least."""
    (fall, rise, thinnest, _, end), logs = _shape(table, loop_length), np.log(table.density)
    where = f"{thinnest / 1e6:.4g} Mm"
    if spans_a_loop(table, loop_length) or fall > rise > np.log(_ODD_RISE):
        yield Doubt(
            _ATMOSPHERE,
            f"its density falls up to {where} and then comes back, so its height looks like the "
            "distance along a whole loop. If so, name that column 'distance'",
        )
    elif abs(2 * end - 1) < 0.01 and len(logs) >= _SIMULATED_ROWS and fall > rise:
        yield Doubt(
            _ATMOSPHERE,
            "it ends at half the loop's length, but is used only up to the apex, at a height of "
            f"L/pi. If its rows are at distances s along one leg, {_TO_HEIGHTS}",
        )
    elif rise > np.log(_ODD_RISE):
        yield Doubt(
            _ATMOSPHERE,
            f"its density rises by {rise / np.log(10):.2g} decades from {where} to the top, as if "
            "its height were a depth. If so, turn it over with a minus sign in the height's unit: "
            "for km, atmosphere_columns: {height: {unit: -1 km}}",
            logs[-1] - logs[0] > np.log(_IMPOSSIBLE_RISE),
        )
