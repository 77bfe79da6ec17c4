"""Solving on one mesh after another, each time until any turbulent rates are the wave's own."""

from collections.abc import Callable, Iterable

import numpy as np

from analytic.models.steady.elements import Piecewise
from analytic.models.steady.equations import Equations
from analytic.models.steady.mesh import Mesh
from analytic.models.steady.products import Products
from analytic.models.steady.rational import Band
from analytic.models.steady.solution import ElementSolution
from analytic.models.steady.spectrum import Spectrum
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of, radial_shape
from wigglewave.model.fixed_point import Mixer
from wigglewave.model.turbulence import FAINT_ECHO

_MOST_ROUNDS = 25  # on one mesh
_FINER = 10  # times the last misfit, to which a round interpolates between frequencies
_OUTSIDE = 0.02  # of the driver's amplitude: the first guess where it has none


class Solver:
    """It carries from each solution to the next the frequencies that mattered, and Z+ and Z-."""

    def __init__(
        self, case: Case, tube: Background, spectrum: Spectrum, time: float | None,
        map_over: Callable[..., Iterable[Array]],
    ) -> None:  # fmt: skip
        self._case, self._tube, self._spectrum, self._time = case, tube, spectrum, time
        self._map_over, self._bands = map_over, list[Band]()
        self._guess: tuple[Mesh, Array, Mixer] | None = None
        #: The relative change in turbulent heating that the last solution's own rates would make.
        self.misfit = 0.0

    def settled(self, mesh: Mesh, between: float, goal: float) -> ElementSolution:
        """`between` is the error that is allowed between frequencies, and `goal` the `misfit`."""
        for _ in range(_MOST_ROUNDS):
            allowed = max(between, min(self.misfit / _FINER, 1 / _FINER))
            solution = self.once(mesh, allowed)
            self._bands = solution.products.bands
            if self._tube.turbulence:
                self._learn_from(solution)
            if self.misfit <= goal and (allowed == between or not self._spectrum.continuum):
                break
        return solution

    def once(self, mesh: Mesh, between: float) -> ElementSolution:
        """Solve with the best rates that are known, and change nothing."""
        equations = Equations(self._case, self._tube, mesh)
        if cascade := self._tube.turbulence:
            per_speed = cascade.rate_per_speed(equations.lines.field_strength)
            equations.rates = per_speed * self._speeds_on(equations)[::-1]
        rest = self._spectrum, between, self._time, self._map_over, self._bands
        return ElementSolution(Products(equations, *rest))

    def _speeds_on(self, e: Equations) -> Array:
        if self._guess is None:  # a travelling wave, and an echo as strong
            shape = np.maximum(radial_shape(e.lines.foot, self._tube.r0), _OUTSIDE)[:, None]
            growth = (e.density[:, :1] / e.density) ** 0.25
            return np.array([driver_of(self._case).amplitude * shape * growth] * 2)
        mesh, speeds, _ = self._guess
        if mesh is e.mesh:
            return speeds
        nodes = np.meshgrid(e.mesh.across.nodes, e.mesh.along.nodes, indexing="ij")
        squares = Piecewise((mesh.across, mesh.along), speeds**2)(*(x.ravel() for x in nodes))
        return np.asarray(np.sqrt(np.abs(squares)).reshape(2, *e.density.shape))

    def _learn_from(self, solution: ElementSolution) -> None:
        e, found = solution.products.equations, solution.speeds
        assert self._tube.turbulence
        guess = self._speeds_on(e)
        # Each speed sets the rate of the other wave, so it heats by that one's square.
        weights = e.density * self._tube.turbulence.rate_per_speed(e.lines.field_strength)
        weights = weights * found[::-1] ** 2
        change = (weights * np.abs(found - guess)).sum(axis=0)
        heating = weights * np.maximum(found, FAINT_ECHO * found.max(axis=0))
        in_all = np.sum(e.volume * change) / np.sum(e.volume * heating)
        self.misfit = float(max(in_all, change.max() / heating.sum(axis=0).max()))
        mixer = self._guess[2] if self._guess and self._guess[0] is e.mesh else Mixer()
        both = heating / heating.sum() + heating * e.volume / np.sum(heating * e.volume)
        self._guess = e.mesh, mixer(guess, found, both), mixer
