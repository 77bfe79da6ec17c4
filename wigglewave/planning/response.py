"""A quick estimate of the power that a tube takes in, and turns into heat, at each frequency.

A few field lines are solved one by one. The power under a resonance does not depend on how it is
damped, so a rough damping rate will do. The lines between those solved answer as they do, at
frequencies scaled by their travel times.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.boundaries import ends_of
from wigglewave.model.case import Case, cached_by_physics
from wigglewave.model.drivers import driver_of
from wigglewave.model.fieldlines import graded_heights
from wigglewave.planning.single_lines import SingleLines, between

_LINES, _NEIGHBOURS, _STEPS, _PLACES = 6, 16, 96, 4
_FIRST_FREQUENCIES, _MOST_IN_A_PASS, _MOST_PASSES = 600, 400, 12
_LARGEST_CHANGE = 0.2  # in ln(power), from one frequency to the next
_FAINTEST = 1e-12  # of the incident power; less is rounding error


@dataclass(frozen=True)
class Response:
    """Powers over the incident one, in cells of frequency that are narrow at a resonance."""

    edges: Array
    net: Array  # that enters at the base
    heat: Array  # as [height, cell]: below each of a few heights, of which the last is the top
    by_cause: Array  # as [cause, cell]


def _powers(lines: SingleLines, far_echo: float, index: int, frequency: Array) -> Array:
    """Return one line's net power, the heat below each place, and each term's heat."""
    omega, line = 2 * np.pi * frequency, slice(index, index + 1)
    upward, echo = lines.waves(omega, line, far_echo, np.full(len(omega), _STEPS))
    flux = (upward * (1 - np.abs(echo) ** 2))[:: _STEPS // _PLACES, :, 0]
    # Over a step of many radians the two waves' interference averages out.
    radians = omega[:, None] * lines.delay[:, None, line]
    interference = between(2 * upward * echo.real) / (1 + radians**4)
    squares = between(upward * (1 + np.abs(echo) ** 2)) + np.multiply.outer([1, -1], interference)
    heat = 2 * (lines.damping(omega, line) * squares).sum(axis=(1, 2, 4))
    return np.vstack([np.maximum([flux[0], *(flux[0] - flux[1:])], _FAINTEST), heat])


def _resolved(powers_at: Callable[[Array], Array], frequency: Array) -> tuple[Array, Array]:
    """Add frequencies where the net power changes fast, which leads to each resonance."""
    powers = powers_at(frequency)
    for _ in range(_MOST_PASSES):
        is_steep = np.abs(np.diff(np.log(powers[0]))) > _LARGEST_CHANGE
        # A peak may lie between two equal values, but its flanks are then steep.
        coarse = np.flatnonzero(np.convolve(is_steep, np.ones(3), "same"))
        coarse = coarse[:_MOST_IN_A_PASS]  # the lowest resonances, since high ones overlap
        if not len(coarse):
            break
        added = (frequency[coarse] + np.outer([1, 2], np.diff(frequency)[coarse]) / 3).ravel()
        frequency, order = np.unique(np.append(frequency, added), return_index=True)
        powers = np.hstack([powers, powers_at(added)])[:, order]
    return frequency, powers


@cached_by_physics
def response_of(case: Case) -> Response:
    """Return the response over the frequencies of the driver's continuum."""
    tube, continuum, (base, far) = Background.of(case), driver_of(case).continuum, ends_of(case)
    assert continuum is not None
    # The lowest row above zero may lie above most of the power.
    rows = continuum.frequency
    lowest, highest = rows[0] or rows[1] / 30, rows[-1]
    lines = SingleLines(tube, base, graded_heights(tube, 0.0, tube.top, _STEPS + 1))
    drive, log_delay = lines.drive / lines.drive.sum(), np.log(lines.delay.sum(axis=0))
    solved, width = [], len(drive) / _LINES
    for group in range(_LINES):
        middle = int((group + 0.5) * width)
        places = (group + np.linspace(0, 1, _NEIGHBOURS + 1)) * width - 0.5
        shifts = np.interp(places, np.arange(len(drive)), log_delay) - log_delay[middle]
        weights = np.interp(between(places), np.arange(len(drive)), drive)
        span = lowest * np.exp(shifts.min() - 0.01), highest * np.exp(shifts.max() + 0.01)
        found = _resolved(partial(_powers, lines, -far.reflectivity, middle), _spread(*span))
        solved.append((*found, shifts, weights * width / _NEIGHBOURS))

    edges = np.unique(np.concatenate([rows, *(frequency for frequency, *_ in solved)]))
    edges = np.append(lowest, edges[edges > lowest])
    edges = edges[edges <= highest]
    powers = np.sum([_with_neighbours(between(edges), *line) for line in solved], axis=0)
    return Response(edges, powers[0], powers[1 : 1 + _PLACES], powers[1 + _PLACES :])


def _spread(lowest: float, highest: float) -> Array:
    """Return frequencies that are even in ln f at first, and in f where overtones crowd."""
    fine = np.geomspace(lowest, highest, _FIRST_FREQUENCIES)
    measure = np.linspace(0, 1, len(fine)) + (fine - lowest) / (highest - lowest)
    return np.interp(np.linspace(0, 2, len(fine)), measure, fine)


def _with_neighbours(
    wanted: Array, frequency: Array, powers: Array, shifts: Array, weights: Array
) -> Array:
    """Sum the means of a line's powers between each two shifts of ln f, with their weights."""
    x, total = np.log(frequency), np.zeros((len(powers), len(wanted)))
    areas = np.diff(x) * (powers[:, 1:] + powers[:, :-1]) / 2
    below = np.pad(np.cumsum(areas, axis=1), ((0, 0), (1, 0)))
    shifts = shifts + 1e-7 * np.arange(len(shifts))  # equal travel times would give 0 / 0
    for row, integral in zip(total, below, strict=True):
        ends = np.interp(np.log(wanted) + shifts[:, None], x, integral)
        row[:] = (weights / np.diff(shifts)) @ np.diff(ends, axis=0)
    return total
