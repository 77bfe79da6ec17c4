"""The wave's velocity at any time, as a weighted sum of maps: of its modes, or of snapshots."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.drivers import Driver

_FRAMES_A_PERIOD, _MOST_USUAL_FRAMES = 24, 240
#: A quintic through so many snapshots a period follows a sine to 0.7% between them.
_SNAPSHOTS_A_PERIOD, _STENCIL = 6, 6


class Motion(Protocol):
    def weights(self, times: Array) -> Array:
        """Return [time, map]."""

    def map(self, number: int) -> Array:
        """Return one of the maps, as [z, r]."""

    def usual_times(self, exposure: float) -> Array:
        """Return the times that are observed if the user names none."""


def maps_with(motion: Motion, weights: Array) -> Array:
    """Return [sum, z, r] for some rows of weights."""
    used = np.flatnonzero(weights.any(axis=0)).tolist()
    return np.asarray(sum(weights[:, k, None, None] * motion.map(k) for k in used))


class ModeMap(NamedTuple):
    """The velocity is the real part of `v` exp(-i omega t)."""

    omega: float
    v: Array
    beat: float | None = None  # of a far driver, as in `PeriodicDriver.times`


@dataclass(frozen=True)
class Modes:
    modes: Sequence[ModeMap]
    driver: Driver

    def weights(self, times: Array) -> Array:
        columns = []
        for omega, _, beat in self.modes:
            size = math.sqrt(2) * np.cos(2 * np.pi * times / beat) if beat else 1.0
            columns += [size * np.cos(omega * times), size * np.sin(omega * times)]
        return np.transpose(columns)

    def map(self, number: int) -> Array:
        v = self.modes[number // 2].v
        return v.imag if number % 2 else v.real

    def usual_times(self, exposure: float) -> Array:
        """They span the time in which the signal repeats, if that is not too long."""
        span, shortest = self.driver.window.length, self.driver.shortest_period
        count = max(round(4 * span / shortest), _FRAMES_A_PERIOD)
        return np.arange(min(count, _MOST_USUAL_FRAMES)) * (span / count)


@dataclass(frozen=True)
class Snapshots:
    times: Array
    read: Callable[[int], Array]
    driver: Driver

    def map(self, number: int) -> Array:
        return self.read(number)

    def weights(self, times: Array) -> Array:
        known, found = self.times, np.zeros((len(times), len(self.times)))
        for row, t in zip(found, times, strict=True):
            if (is_there := np.isclose(known, t, rtol=1e-9, atol=0)).any():
                row[is_there.argmax()] = 1.0
                continue
            first = np.clip(
                np.searchsorted(known, t) - _STENCIL // 2, 0, max(len(known) - _STENCIL, 0)
            )
            self._require_close(near := known[first : first + _STENCIL])
            if not known[0] < t < known[-1]:
                raise InputError(
                    f"the snapshots span {known[0]:g} to {known[-1]:g} s, and an exposure reaches "
                    f"{t:g} s"
                )
            for k, node in enumerate(near):
                others = np.delete(near, k)
                row[first + k] = np.prod((t - others) / (node - others))
        return found

    def _require_close(self, times: Array) -> None:
        needed, gap = (
            self.driver.shortest_period / _SNAPSHOTS_A_PERIOD,
            np.diff(times).max(initial=0),
        )
        if len(times) < _STENCIL or gap > 1.001 * needed:  # the message rounds it
            held = f"{len(self.times)} snapshots, {gap:g} s apart" if gap else "only one instant"
            raise InputError(
                f"this run has {held}. To follow a wave of {self.driver.shortest_period:.4g} s, "
                f"run it with an output.snapshot_interval of {needed:.4g} s or less, for at least "
                f"{_STENCIL} snapshots; or give times at which it has one, and no exposure"
            )

    def usual_times(self, exposure: float) -> Array:
        """They are the snapshots' own. A last one that came early is left out."""
        times, gaps = self.times, np.diff(self.times)
        if len(times) == 1:
            return times
        self._require_close(times)
        fits = (times - exposure / 2 >= times[0]) & (times + exposure / 2 <= times[-1])
        fits[-1] &= math.isclose(gaps[-1], gaps[-2], rel_tol=1e-6)
        if not fits.any():
            raise InputError(f"the snapshots span {np.ptp(times):g} s, too little for the exposure")
        return np.asarray(times[fits])
