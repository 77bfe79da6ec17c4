"""Where the elements go: as many as the equilibrium, the damping and the wave's phase ask for.

If little is reflected, the upward wave's phase omega tau is divided out of the unknowns, and the
mesh need not resolve the wavelength. A strong downward wave would then turn twice as fast, so the
cheaper of the two ways is taken.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analytic.models.steady.elements import Demand, Elements
from wigglewave.model.absorption import Absorption
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import base_of
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.fieldlines import FieldLines, end_of_domain, fine_change, fine_positions
from wigglewave.model.tube import Tube
from wigglewave.planning.rays import damping_rates, diffusion_length, fitting_radius, outermost_foot
from wigglewave.planning.resonance import layer_number

_LINES = 24
_ENTERED = 0.7  # of the layers; what is left of the wave there leaves through the mesh's end
_FADED = 4.5  # e-folds of amplitude past which a wave's detail no longer counts
_FAINTEST_ECHO = 4e-3  # that is resolved; it changes the flux by its square
_MOST_FOR_KINKS = 60  # nodes; a noisy table has no end of them
_MOST_IN_A_STEP = 6  # nodes for a resonant layer in a 192nd of the tube; adaptation finds the rest
_SUDDEN = 0.04  # gamma / 2 omega above which a smooth gradient sends a free wave back


@dataclass(frozen=True)
class Mesh:
    demands: tuple[Demand, Demand]
    degree: int
    phased: bool  # whether the travel-time phase is divided out
    absorption: Absorption | None  # None in a loop, or if the corona goes on

    @cached_property
    def across(self) -> Elements:
        """In the foot radius."""
        return self.demands[0].elements(self.degree)

    @cached_property
    def along(self) -> Elements:
        return self.demands[1].elements(self.degree)

    @property
    def unknowns(self) -> int:
        return 2 * len(self.across) * len(self.along) * self.degree**2

    def with_demands(self, across: Demand, along: Demand) -> "Mesh":
        return replace(self, demands=(across, along))

    def refined(self, factor: float) -> "Mesh":
        return self.with_demands(*(demand * factor for demand in self.demands))


class MeshPlanner:
    """Sizes the mesh from rays, once for all the modes of a case."""

    def __init__(self, case: Case) -> None:
        tube, r_max, z_max = Tube.of(case), case.grid.r_max, case.grid.z_max
        self._case, self._tube, self._absorption = case, tube, None
        end = leaves = end_of_domain(tube, r_max, z_max)
        if case.grid.top == "open" and not tube.is_loop:
            # A domain too narrow for the top surface would absorb what crosses it.
            edge = tube.edge_radius(np.linspace(tube.base_height, z_max, 50))
            r_max = r_max if edge.max() <= r_max else fitting_radius(case)
            self._absorption = layers = Absorption.of(case, r_max)
            outer = min(r_max + _ENTERED * layers.side_rise, max(r_max, 0.85 * tube.field.wall))
            end = end_of_domain(tube, outer, z_max + _ENTERED * layers.top_rise)
        feet = tube.r0 * (np.arange(_LINES) + 0.5) / _LINES
        self._rays = FieldLines(tube, feet, fine_positions(tube, end))
        axis_top = float(tube.chart.to_field_lines(1e-6 * tube.r0, z_max)[1])
        self._breaks = (0.0, axis_top, end) if self._absorption else (0.0, end)
        self._spread = diffusion_length(case, leaves)
        self._outermost = outermost_foot(case, leaves)
        damping = np.sum([*damping_rates(case, self._rays, 1.0).values()], axis=0)
        absorbing = self._absorption.rate(*self._rays.points) if self._absorption else 0 * damping
        self._damped, self._absorbed = (
            np.abs(self._rays.integrate(x)) for x in (damping, absorbing)
        )
        self._ways = {phased: self._demands(phased) for phased in (True, False)}

    def mesh(self) -> Mesh:
        cost = {way: a.nodes[-1] * b.nodes[-1] for way, (a, b) in self._ways.items()}
        phased = bool(cost[True] < (0.5 if self._tube.has_thin_layers else 1.5) * cost[False])
        phased &= not self._tube.is_loop  # its waves run both ways
        # High degrees pay where there are many wavelengths.
        degree = 5 if phased and cost[phased] < 10_000 else 7
        return Mesh(self._ways[phased], degree, phased, self._absorption)

    def _demands(self, phased: bool) -> tuple[Demand, Demand]:
        """About a node for each radian of phase, and a few for each e-fold of anything else."""
        rays, modes = self._rays, driver_of(self._case).spectrum
        damped, absorbed = self._damped, self._absorbed
        slowest = min(mode.omega for mode in modes)
        turning, fading = np.zeros_like(damped), np.zeros(len(rays.along) - 1)
        for mode in modes:
            faint = math.log(driver_of(self._case).amplitude / mode.amplitude)
            depth = np.maximum.accumulate(faint + mode.omega**2 * damped + absorbed, axis=1)
            resolved = self._has_echo(mode.omega, depth) if phased else depth < _FADED
            turning = np.maximum(turning, (1 + phased) * mode.omega * resolved)
            fading = np.maximum(fading, np.diff(-np.expm1(-depth / 3), axis=1).max(axis=0))
        absorbing = (np.diff(-np.expm1(-absorbed / 3)) * np.exp(-damped * slowest**2)[:, 1:]).max(0)
        radians = (turning[:, :-1] * np.diff(rays.travel_time, axis=1)).max(axis=0)
        along = 3.5 * fine_change(self._tube, rays.along) + 12 * rays.along / rays.along[-1]
        along += self._for_kinks()
        # Diffusion first has to round off the driver's kink.
        rounding = min(self._spread / (0.1 * self._tube.r0), 1.0)
        along += 3 * rounding * np.log1p(100 * rays.along / rays.along[-1])
        along += np.append(0.0, np.cumsum(np.hypot(radians, 9 * fading) + 14 * absorbing))
        # Only diffusion couples the lines, so errors across them do not pile up as those along do.
        mixing = (turning * np.abs(np.gradient(rays.travel_time, axis=0))).max(axis=1)
        across = self._across(mixing if phased else 0.8 * mixing)
        return across, Demand(rays.along, along, self._breaks)

    def _for_kinks(self) -> Array:
        """Nodes for where a table's scale height changes, or the quadrature would miss mass."""
        rays = self._rays
        if not self._tube.has_thin_layers:
            return np.zeros_like(rays.along)
        slope = np.abs(np.gradient(np.log(rays.density[0]), rays.along))
        mean = (np.ptp(np.log(rays.density[0])) + 1) / rays.along[-1]
        nodes = 2 * np.append(0.0, np.cumsum(np.abs(np.diff(np.log(slope + mean)))))
        return np.asarray(nodes / max(nodes[-1] / _MOST_FOR_KINKS, 1.0))

    def _has_echo(self, omega: float, depth: Array) -> Array:
        """Where a free downward wave matters: below a sudden gradient, or the top's own step."""
        r, z = self._rays.points
        ratio = np.minimum(np.abs(self._rays.reflection_rate) / (2 * omega), 1.0)
        sudden = (ratio > _SUDDEN) | self._tube.has_thin_layers
        if self._absorption:
            outside = (z > self._absorption.z_max) | (r > self._absorption.r_max)
            ratio, sudden = ratio * ~outside, sudden | np.roll(outside, -1, axis=1)
        faintest = _FAINTEST_ECHO
        if base_of(self._case).reflectivity:
            # A base that fixes v feels the echo itself, unless the lines are far out of phase.
            faintest *= np.clip(omega * np.ptp(self._rays.travel_time, axis=0) / 40, 1 / 8, 1)
        strong = sudden & (ratio * np.exp(-depth) > faintest)
        return np.logical_or.accumulate(strong[:, ::-1], axis=1)[:, ::-1]

    def _across(self, radians: Array) -> Demand:
        """Nodes crowd at the axis and the edge, where damping changes fast and the driver ends."""
        r0, outside = self._tube.r0, self._outermost - self._tube.r0
        x = np.linspace(0, 1, 8 * _LINES + 1)
        profile = np.log(self._tube.density(r0 * x, 0.0) / self._tube.stratification(0.0))
        calm = 10 * x + 12 * np.arccos(1 - 2 * x) / np.pi
        rates = np.hypot(np.diff(calm) + 3 * np.abs(np.diff(profile)), np.repeat(radians, 8) / 8)
        layers = layer_number(self._case, (x[1:] + x[:-1]) / 2) * x[1]
        inside = np.append(0.0, np.cumsum(np.hypot(rates, np.minimum(3 * layers, _MOST_IN_A_STEP))))
        first = np.clip(self._spread, 0.02 * r0, 0.1 * r0)
        beyond = inside[-1] + 3.5 * np.log1p(outside * x[1:] / first)
        points = np.append(r0 * x, r0 + outside * x[1:])
        return Demand(points, np.append(inside, beyond), (0.0, r0, self._outermost))
