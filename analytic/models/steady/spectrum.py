"""A driver's power against frequency, as quadrature rules for any band.

The periodic state at a frequency counts with the square of its amplitude. For a continuum that is
2 S(f) df. By Parseval's theorem a pulse or a record is such a continuum too, whose means are
integrals over time.
"""

from dataclasses import dataclass, replace

import numpy as np

from wigglewave.model.arrays import Array, Vector
from wigglewave.model.case import Case, Mode
from wigglewave.model.drivers import Continuum, driver_of, drives_of
from wigglewave.model.quadrature import gauss_points, running_trapezoid
from wigglewave.planning.response import response_of
from wigglewave.planning.single_lines import between

_LOWEST = 1e-12  # of the highest frequency, where the panels that are even in ln(f) begin
_LOG_PANELS = 100
#: Edges of the panels around a resonance, in its half widths. They grow by half at each step.
_AROUND_A_PEAK = np.sinh(0.4 * np.arange(-45, 46))


@dataclass(frozen=True)
class Spectrum:
    modes: tuple[Mode, ...]  # which make up the fields at one time; none for a pulse
    continuum: Continuum | None
    drives: tuple[complex, complex]  # the factors on it at the two ends

    def sources(self, are_independent: bool) -> list["Spectrum"]:
        """Return the parts whose powers add."""
        near, far = self.drives
        return (
            [replace(self, drives=x) for x in ((near, 0), (0, far))] if are_independent else [self]
        )

    @classmethod
    def of(cls, case: Case, left_out: float) -> "Spectrum":
        """A pulse has no highest frequency. It is cut where `left_out` of its heating lies above.

        Weak heating goes as f^2, unless a resonance far out in the pulse's tail takes in much of
        the energy, which single lines show. What is kept is scaled up to the whole energy.
        """
        driver = driver_of(case)
        if driver.sines:
            return cls(driver.sines, driver.continuum, drives_of(case))
        assert driver.continuum is not None
        f, density, taken = driver.continuum.frequency, driver.continuum.density, response_of(case)
        heating = running_trapezoid(density * f**2, f)
        driven = driver.continuum.at(between(taken.edges)) * np.diff(taken.edges)
        below = np.cumsum(np.vstack([taken.net, taken.by_cause]) * driven, axis=1)
        highest = taken.edges[1 + (below < (1 - left_out) * below[:, -1:]).sum(axis=1).max()]
        last = max(np.searchsorted(heating, (1 - left_out) * heating[-1]), np.sum(f < highest), 1)
        kept = Continuum(f[: last + 1], density[: last + 1]).scaled_to(driver.continuum.total)
        return cls((), kept, drives_of(case))

    def lines(self, low: float, high: float) -> Vector:
        """Return omega and the squared amplitude of the modes in a band."""
        omega = np.array([mode.omega for mode in self.modes])
        squares = np.array([mode.amplitude**2 for mode in self.modes])
        is_inside = (low <= omega) & (omega < high)
        return omega[is_inside], squares[is_inside]

    def rule(self, low: float, high: float, poles: Array) -> Vector:
        """Return the same for the whole power in a band, for a response with some complex poles."""
        if self.continuum is None:
            return self.lines(low, high)
        knots, density = 2 * np.pi * self.continuum.frequency, self.continuum.density / np.pi
        low, high = np.clip((low, high), knots[0], knots[-1])
        offsets = np.abs(poles.imag)[:, None] * _AROUND_A_PEAK
        near = (poles.real[:, None] + offsets)[np.abs(offsets) < (high - low) / 16]
        logs = knots[-1] * np.geomspace(_LOWEST, 1, _LOG_PANELS)
        edges = np.concatenate([knots, near, logs, np.linspace(low, high, 65)])
        edges = np.unique(edges.clip(low, high))
        nodes, weights = gauss_points(0.0, 1.0, 2)
        omega = (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel()
        return omega, np.outer(np.diff(edges), weights).ravel() * np.interp(omega, knots, density)
