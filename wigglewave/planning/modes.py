"""The harmonics that a run drives in place of a continuum, and how far off they leave it.

The modes are a quadrature rule for the integral of spectrum * response over frequency. A run
averages over their common period, so the finer the rule, the longer the run.
"""

from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import MAX_MODES, Case, cached_by_physics
from wigglewave.model.drivers import driver_of, drivers_at_the_feet, has_independent_feet
from wigglewave.model.drivers.harmonics import seeded_phases
from wigglewave.model.drivers.protocol import shared_between
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.rays import trace_rays
from wigglewave.planning.resonance import LONGEST_RINGING, decay_time, is_lossless, ringing_time
from wigglewave.planning.response import response_of

_USUAL_TOLERANCE = 0.01  # where the cells are given, and the run has none
_COUNTS = (12, 16, 24, 32, 48, 64, 96, 128, 192, MAX_MODES)
# The common period may grow by this factor, or to twice the time that the loop rings anyway.
_LONGEST_STRETCH = 8
# With under three, one mode's upper sideband would be the next one's lower.
_WINDOWS_A_BEAT = np.unique(np.geomspace(3, 3000, 25).round()).tolist()
_FAINTEST_HEAT, _FAINT_TRANSMISSION = 1e-6, 0.01  # of the net power


@dataclass(frozen=True)
class _Integrand:
    """In narrow frequency bins: the driver's share of power, and each response, normalised."""

    edges: Array
    frequency: Array
    power: Array
    responses: Array

    def at(self, nodes: Array) -> Array:
        return np.array([np.interp(nodes, self.frequency, row) for row in self.responses])

    def error_of(self, nodes: Array, shares: Array) -> float:
        """Return the quadrature's relative error, for rising frequencies and their weights."""
        values = self.at(nodes)
        linear = np.array([np.interp(self.frequency, nodes, row) for row in values])
        gap = np.searchsorted(nodes, self.frequency)
        by_gap = np.array([np.bincount(gap, self.power * row) for row in linear - self.responses])
        in_all = values @ shares - self.responses @ self.power
        uncancelled = FITTED["uncancelled"] * np.linalg.norm(by_gap, axis=1)
        return float(np.hypot(in_all, uncancelled).max())

    def rule(self, wanted: Array, period: float) -> tuple[float, Array, Array]:
        """Return the error, frequencies and shares of the harmonics nearest those wanted."""
        nodes = np.unique(np.maximum(np.round(wanted * period), 1)) / period
        shares = shared_between(nodes, self.frequency, self.power)
        used = np.flatnonzero(shares > 1e-12)
        return self.error_of(nodes[used], shares[used]), nodes[used], shares[used]

    def placed(self, count: int) -> Array:
        """Return frequencies that crowd where a response changes and there is power.

        Each gap between them has about the same product of power and change of response.
        """
        f, widths = self.frequency, np.diff(self.edges)
        slope = np.abs(np.gradient(self.responses, f, axis=1)).max(axis=0)
        # Where a response is level, the modes still follow the power, evenly in ln f.
        change = slope + FITTED["level_slope"] * np.abs(self.responses).max(axis=0) / f
        density = np.sqrt(self.power / widths * change)
        gaps = (density @ widths) / (count * density + 1e-9 * density.max())
        # Grading leaves modes beside each resonance, in case its true place is a little off.
        for side in (slice(None), slice(None, None, -1)):
            reach = FITTED["grading"] * np.abs(f[side] - f[side][0])
            gaps[side] = np.minimum.accumulate(gaps[side] - reach) + reach
        measure = np.append(0.0, np.cumsum(widths / gaps))
        even = np.linspace(0.25, count - 0.25, count) * measure[-1] / count
        return np.interp(even, measure, self.edges)


@cached_by_physics
def _integrand(case: Case) -> _Integrand | None:
    continuum = driver_of(case).continuum
    if continuum is None or not driver_of(case).sines or is_lossless(case):
        return None
    found = response_of(case)
    frequency = (found.edges[1:] + found.edges[:-1]) / 2
    power = continuum.at(frequency) * np.diff(found.edges)
    power /= power.sum()
    net = found.net @ power
    heat = max(found.heat[-1] @ power, _FAINTEST_HEAT * net)
    causes = [row / (row @ power) for row in found.by_cause if row @ power > 0]
    leaving = found.net - found.heat[-1]
    leaving /= max(leaving @ power, _FAINT_TRANSMISSION * net)
    responses = np.vstack([found.net / net, found.heat / heat, leaving, *causes])
    return _Integrand(found.edges, frequency, power, responses)


@cached_by_physics
def sampling_error(case: Case) -> float:
    """Return the relative error that driving modes for a continuum leaves in a run.

    It is the largest in the net power, the power that leaves, and the heat by height and by cause.
    The sidebands of a far driver stand for their mode in the same way.
    """
    plain = case.with_chosen("driver", harmonics=None, far_beat=None)
    if (integrand := _integrand(plain)) is None:
        beat = case.driver.far_beat
        return (2 * np.pi * _memory(plain) / beat) ** 2 / 2 if beat else 0.0
    errors = []
    for driver in (x for x in drivers_at_the_feet(case) if x.amplitude):
        rows = sorted((1 / mode.period, mode.amplitude / driver.amplitude) for mode in driver.sines)
        nodes, amplitudes = np.transpose(rows)
        errors.append(integrand.error_of(nodes, amplitudes**2))
    return max(errors)


def _memory(case: Case) -> float:
    """Return the time whose inverse is the change of omega that the tube's response would feel."""
    longest = driver_of(case).longest_period / (2 * np.pi)
    return max(longest, trace_rays(case).lines.travel_time.max(), decay_time(case))


def with_far_beat(case: Case) -> Case:
    """Choose the shortest beat that leaves the far driver's powers as they are."""
    if not has_independent_feet(case) or is_lossless(case):
        return case
    enough = max(case.grid.tolerance or _USUAL_TOLERANCE, 1.2 * sampling_error(case))
    for count in _WINDOWS_A_BEAT:
        beating = case.with_chosen("driver", far_beat=count * driver_of(case).window.length)
        if sampling_error(beating) <= enough:
            break
    return beating


def sampling_warnings(case: Case) -> list[str]:
    if (error := sampling_error(case)) <= 2 * (case.grid.tolerance or _USUAL_TOLERANCE):
        return []
    return [
        f"the run drives {len(driver_of(case).spectrum)} modes in place of a continuous spectrum, "
        f"which may leave its power and heat off by {error:.0%}; `tawas solve --model steady` "
        "integrates over the whole spectrum, and a narrower range of periods would help a run"
    ]


def with_harmonics(case: Case) -> Case:
    """Choose the shortest common period, and then the fewest modes, that meet the tolerance."""
    case = case.with_chosen("driver", harmonics=None)
    tolerance = case.grid.tolerance or _USUAL_TOLERANCE
    if (least := sampling_error(case)) <= tolerance:
        return case
    integrand, driver = _integrand(case), driver_of(case)
    assert integrand is not None
    usual = driver.window.length
    longest = max(_LONGEST_STRETCH * usual, min(2 * ringing_time(case), LONGEST_RINGING * usual))
    wanted, keys = [integrand.placed(count) for count in _COUNTS], case.driver
    for period in usual * 2 ** np.arange(0, np.log2(longest / usual) + 0.01, 0.5):
        for error, nodes, shares in (integrand.rule(each, period) for each in wanted):
            # Short of the tolerance, a costlier run has to be clearly better.
            if error <= max(tolerance, 0.7 * least):
                phases = seeded_phases(keys.spectrum.seed if keys.spectrum else 0, len(nodes))
                rows = np.column_stack([1 / nodes, driver.amplitude * np.sqrt(shares), phases])
                keys = keys.with_worked_out(harmonics=tuple(map(tuple, rows.tolist())))
                least = error
            if least <= tolerance:
                return case.with_worked_out(driver=keys)
    return case.with_worked_out(driver=keys)
