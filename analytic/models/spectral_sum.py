"""The energies of a pulse or a record, as a sum of steady solutions over its spectrum.

By Parseval's theorem, the time integral of any product of the fields is

    the integral over f > 0 of 4 |transform(f)|^2 H(f)

where H is that product's mean in the periodic state of unit amplitude. H is far smoother than the
spectrum of a measured record. So H is solved at a few frequencies and joined by cubics in ln f,
which are integrated against the whole spectrum. Intervals are halved where the cubics miss most.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from analytic.models.continuum import band_edges
from analytic.models.static_twist import static_twist
from analytic.models.steady.refinement import solve_steady
from analytic.models.waves import PeriodicSolution
from wigglewave.diagnostics.curves import RMS_CURVES, curve_names
from wigglewave.diagnostics.interpolation import cubic_weights
from wigglewave.diagnostics.maps import squares_of
from wigglewave.diagnostics.shares import FATES, half_heights, shares_of
from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Driver
from wigglewave.model.drivers.transient import TransientDriver
from wigglewave.planning.advice import axis_warnings, never_settles
from wigglewave.planning.resonance import is_lossless

_LEFT_OUT = 2e-3  # of the energy times f^2, as weak heating goes, above the highest frequency
_LOWEST = 0.01  # cycles in the driver's duration, under which H is taken to be constant
_FIRST_NODES, _MOST_NODES = 8, 160
_TARGET, _TOLERABLE_ERROR = 0.002, 0.01  # of each share
_FAINTEST = 1e-3  # of the net energy; a smaller share is not judged against itself
_LEFT_AFTER_HALVING = 0.2  # of what the cubics missed, in each half
_LASTING = 1e5  # durations; a static twist that outlives this counts as staying


@dataclass(frozen=True)
class _Node:
    """What is kept of the periodic state at one frequency."""

    powers: Array  # incident, and then each of FATES
    curves: dict[str, Array]
    error: float
    solution: Callable[[], PeriodicSolution]


class SpectralSum:
    def __init__(self, case: Case, driver: TransientDriver) -> None:
        if is_lossless(case):
            raise InputError(f"there is no final state to sum: {never_settles(case)}")
        self._case, self._driver, self.doubts = case, driver, axis_warnings(case)
        self._nodes: dict[float, _Node] = {}
        lowest, (self._remaining, decay) = _LOWEST / driver.duration, static_twist(case, driver)
        if decay * driver.duration * _LASTING > 1:  # the spectrum then holds its decay too
            self._remaining, lowest = 0.0, min(lowest, 0.1 * decay / (2 * np.pi))
        fine = np.union1d(driver.frequency, np.geomspace(lowest, driver.frequency[-1], 4000))
        energy = np.interp(fine, driver.frequency, np.abs(driver.transform) ** 2) * np.gradient(
            fine
        )
        self._fine, self._energy = fine, energy * 2 * driver.square / energy.sum()
        self._solve_first(lowest, driver.frequency_leaving(_LEFT_OUT, exponent=2))
        self._quadrature_error = self._refine()

    def _solve_first(self, lowest: float, highest: float) -> None:
        """Start with even shares of the energy, even steps of ln f, and a loop's resonances."""
        is_inside = (self._fine >= lowest) & (self._fine <= highest)
        fine, spread = (
            self._fine[is_inside],
            np.sqrt(self._energy * np.gradient(self._fine))[is_inside],
        )
        measure = _FIRST_NODES * np.cumsum(spread) / spread.sum() + np.log(fine) / np.log(6)
        even = np.linspace(measure[0], measure[-1], int(measure[-1] - measure[0]) + 2)
        edges = band_edges(self._case, highest)[: _MOST_NODES // 3]
        for frequency in np.union1d(np.interp(even, measure, fine), edges):
            try:
                self._nodes[frequency] = self._node(frequency)
            except InputError as refusal:  # of too short a wave
                missed = self._energy[self._fine > frequency].sum() / self._energy.sum()
                if missed > _TOLERABLE_ERROR:
                    raise InputError(f"at a period of {1 / frequency:.3g} s, {refusal}") from None
                self.doubts.append(
                    f"periods from {1 / frequency:.3g} s down are too short to solve, and count "
                    f"as the last that was; they hold {missed:.1g} of the energy"
                )
                return

    def _node(self, frequency: float) -> _Node:
        keys = Driver(period=1 / frequency, amplitude=1.0, boundary=self._case.driver.boundary)
        found = solve_steady(self._case.with_worked_out(driver=keys))
        shares = [1.0, *(found.attrs[f"{fate}_share"] for fate in FATES)]
        curves = {name: found.curves[name] for name in curve_names(self._case, has_peaks=False)}
        powers = found.attrs["incident_power"] * np.array(shares)
        assert found.solve_again is not None
        return _Node(powers, curves, found.attrs["estimated_error"], found.solve_again)

    def _interpolation(self, frequency: Array) -> Array:
        """Return the weight of each node, in rising order, in H at each frequency."""
        logs = np.log(sorted(self._nodes))
        first, weights = cubic_weights(logs, np.log(frequency.clip(*np.exp(logs[[0, -1]]))))
        matrix = np.zeros((len(frequency), len(logs)))
        np.put_along_axis(matrix, first[:, None] + np.arange(len(weights)), weights.T, axis=1)
        return matrix

    def _weighted(self) -> list[tuple[float, _Node]]:
        bands = np.array_split(np.arange(len(self._fine)), 32)
        weights = np.sum([self._energy[k] @ self._interpolation(self._fine[k]) for k in bands], 0)
        return [
            (weight, self._nodes[f]) for weight, f in zip(weights, sorted(self._nodes), strict=True)
        ]

    def _refine(self) -> float:
        """Halve intervals until each share has settled, and return the error that is left."""
        missed = dict.fromkeys(pairwise(sorted(self._nodes)), np.inf)
        while (error := float(np.linalg.norm([*missed.values()]))) > _TARGET:
            if len(self._nodes) >= _MOST_NODES:
                break
            low, high = max(missed, key=missed.__getitem__)
            middle, powers = (
                np.sqrt(low * high),
                [self._nodes[f].powers for f in sorted(self._nodes)],
            )
            expected = self._interpolation(np.array([middle]))[0] @ powers
            self._nodes[middle] = self._node(middle)
            totals = np.abs(sum(weight * node.powers for weight, node in self._weighted()))[2:]
            energy = self._energy[(self._fine >= low) & (self._fine < high)].sum()
            gaps = energy * np.abs(self._nodes[middle].powers - expected)[2:]
            left = _LEFT_AFTER_HALVING * (gaps / np.maximum(totals, _FAINTEST * totals.sum())).max()
            del missed[low, high]
            missed[low, middle] = missed[middle, high] = left
        return error

    def curves(self) -> dict[str, Array]:
        parts = self._weighted()
        found = dict(parts[0][1].curves)
        for name in found.keys() - {"height"}:
            if name in RMS_CURVES:
                square = np.sum([weight * node.curves[name] ** 2 for weight, node in parts], axis=0)
                found[name] = np.sqrt(np.maximum(square, 0.0) / self._driver.duration)
            else:
                found[name] = np.sum([weight * node.curves[name] for weight, node in parts], axis=0)
        return found

    def attributes(self) -> dict[str, Any]:
        parts = self._weighted()
        incident, *fates = np.sum([weight * node.powers for weight, node in parts], axis=0)
        energies = {"incident": incident + self._remaining, **dict(zip(FATES, fates, strict=True))}
        net = np.array([abs(weight * node.powers[2:].sum()) for weight, node in parts])
        error = self._quadrature_error + np.average([node.error for _, node in parts], weights=net)
        if not error < _TOLERABLE_ERROR:
            self.doubts.append(
                f"after {len(parts)} frequencies the shares are still uncertain by "
                f"{error:.1g} of themselves"
            )
        found = shares_of(self._case, energies) | half_heights(self.curves())
        remaining = self._remaining / found["incident_energy"]
        return found | {
            "remaining_share": remaining,
            "estimated_error": float(error),
            "frequencies": len(parts),
        }

    def maps(self, r: Array, z: Array, bands: list[slice]) -> dict[str, Array]:
        """The peaks and the fields at one time would need the phases too, and are left out."""
        totals: dict[str, Array] = {}
        for weight, node in self._weighted():
            solution = node.solution()
            for band in bands:
                maps = dict(solution.maps_at(r, z[band, None]))
                maps["v_squared"], maps["b_squared"] = squares_of(maps)
                for name in maps.keys() - {"v_envelope", "b_envelope"}:
                    if name not in totals:
                        totals[name] = np.zeros((len(z), len(r)))
                    totals[name][band] += weight * maps[name]
        for name in totals.keys() - {"flux_density", "ponderomotive_acceleration"}:
            np.maximum(totals[name], 0.0, out=totals[name])  # a cubic's weights can be negative
        return dict(sorted(totals.items()))
