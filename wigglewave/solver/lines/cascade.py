"""Turbulent damping in one subdomain. The rates come from the run's own last averaging window.

In the solver's unknowns the Elsässer variables are x (Omega -+ G / Z), where Z is the impedance.
Arrays are [row, z+ or z-, line].
"""

import numpy as np

from wigglewave.diagnostics.maps import heating_maps
from wigglewave.kernels import sums as summed
from wigglewave.kernels.lines.coefficients import CASCADE_PLANES
from wigglewave.mesh.cells import Cells
from wigglewave.mesh.layout import PAD, Slab
from wigglewave.model.arrays import Array, B, V
from wigglewave.model.turbulence import FAINT_ECHO
from wigglewave.planning.limits import MOST_DAMPING
from wigglewave.planning.plan import Plan
from wigglewave.solver.arrays import SlabLayout

#: The weight of a window's rates against the last. A whole step would overshoot at a resonance,
#: where twice the rate halves the wave.
_RELAXATION = 0.7
_SIGNS = np.array([[-1.0], [1.0]])


class Cascade:
    def __init__(self, plan: Plan, slab: Slab, cells: Cells) -> None:
        """`cells` are those of the held rows."""
        assert plan.tube.turbulence
        owned, self.columns = slab.local(slab.owned), slice(PAD, PAD + len(cells.label))
        self.planes = SlabLayout(plan, slab).zeros(len(slab.held), CASCADE_PLANES)
        self._impedance = np.sqrt(cells.inertia[V]) * cells.x
        self._of_g = _SIGNS / self._impedance[owned, None]
        per_speed = plan.tube.turbulence.rate_per_speed(np.hypot(*cells.field))
        self._per_twist = (plan.v_unit * cells.x * per_speed)[owned, None]
        self._inertia = cells.inertia[V, owned]
        self._area = (cells.volume * plan.grid.dz[0] / plan.grid.dz[cells.rows, None])[owned]
        steps = plan.clock.dt * 2.0 ** plan.zones.levels[slab.start : slab.stop, None, None]
        self._fastest = MOST_DAMPING / steps
        self._sums = [summed.HEATING, summed.HEATING + len(heating_maps(plan.case)) - 1]
        self.rates = np.zeros(self._of_g.shape, plan.real)
        self._means, self._squares = np.zeros((2, *self.rates.shape))

    def state(self) -> dict[str, Array]:
        names = "cascade_rates", "cascade_means", "cascade_squares"
        return dict(zip(names, (self.rates, self._means, self._squares), strict=True))

    def waves_in(self, fields: Array) -> Array:
        """Return z+ and z- over x, given [owned row, field, line]."""
        return np.asarray(fields[:, [V]] + self._of_g * fields[:, [B]])

    def rates_for(self, squares: Array) -> Array:
        return np.minimum(self._per_twist * np.sqrt(squares[:, ::-1]), self._fastest)

    def weights(self, squares: Array) -> Array:
        """Return the heat per unit height that each rate makes, over that rate."""
        return np.asarray((self._area * self._inertia)[:, None] * squares / 2)

    def misfit(self, squares: Array, rates: Array) -> Array:
        """Return the most by which other rates would change a row's heat, and the most heat."""
        weights, even = self.weights(squares), FAINT_ECHO * rates.max(axis=1, keepdims=True)
        parts = np.abs(rates - self.rates), np.maximum(rates, even)
        return np.array([(weights * x).sum(axis=2).sum(axis=1).max() for x in parts])

    def use(self, rates: Array) -> None:
        """Give the kernel the rates of all the held rows."""
        half = (rates[:, 0] - rates[:, 1]) / 2
        planes = rates.mean(axis=1), half / self._impedance, half * self._impedance
        self.planes[..., self.columns] = np.stack(planes, axis=1)

    def sample(self, fields: Array, weight: float, sums: Array, terms: Array) -> None:
        """Add the heating to the averages and the budget, which the kernel has just filled."""
        squares = (waves := self.waves_in(fields[..., self.columns])) ** 2
        self._means += weight * waves
        self._squares += weight * squares
        heating = self._inertia * (self.rates * squares).sum(axis=1) / 2
        for product in self._sums:
            sums[:, product, self.columns] += weight * heating
        terms[:, summed.DISSIPATED] += (self._area * heating).sum(axis=1)

    def finish_window(self) -> Array:
        """Move the rates toward this window's, and return their `misfit`."""
        squares = np.maximum(self._squares - self._means**2, 0.0)  # a static twist is no wave
        misfit = self.misfit(squares, rates := self.rates_for(squares))
        self.rates += _RELAXATION * (rates - self.rates)
        self._means[:] = self._squares[:] = 0.0
        return misfit
