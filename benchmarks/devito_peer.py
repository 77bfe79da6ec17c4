"""The same interior equations in Devito, given the same advantages as our kernel.

It has the separable coefficients, RK4 without a running sum, the last stage in place, and
Devito's own auto-tuner over its loop blocking. It has no driver, axis or lower boundary, which
only saves it work; the two are compared on a pulse that stays away from them.
"""

import time
from typing import Any

import numpy as np
from devito import Buffer, Eq, Function, Grid, Operator, TimeFunction, configuration

from wigglewave.model.arrays import Array
from wigglewave.planning.cylindrical.geometry import Cylinders
from wigglewave.planning.plan import Plan

configuration["log-level"] = "ERROR"

VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "blocked": {"blockinner": True, "blocklazy": False},
}


class DevitoPeer:
    """Fields in the solver's units, on the whole grid of a uniform plan."""

    def __init__(self, plan: Plan, variant: str, threads: int = 1) -> None:
        r, z = plan.grid.r, plan.grid.z
        self._grid = Grid(shape=(len(z), len(r)), extent=(z[-1], r[-1]), dtype=np.float64)
        tube, nu, dt = plan.tube, plan.case.dissipation.viscosity, plan.clock.dt
        row, column = self._grid.dimensions
        inverse_r = np.append(0.0, 1 / r[1:])
        bessel_1, bessel_0 = (part / tube.B0 for part in tube.field.vector(r, 0.0))
        drift_r, drift_z = tube.log_density_gradient(r, z[:, None])
        decay = tube.V0 * tube.field_strength(0.0, z) / tube.B0

        known = self._known
        j1, j0 = known("bessel1", bessel_1, column), known("bessel0", bessel_0, column)
        spreading = known("spreading", bessel_1 * inverse_r, column)
        tension = known("tension", decay, row)
        stiffness = known("stiffness", decay[:, None] * tube.rho0 / tube.density(r, z[:, None]))
        viscous_r = known("viscous_r", nu * (drift_r + inverse_r))
        viscous_z = known("viscous_z", nu * drift_z)
        assert isinstance(plan.geometry, Cylinders)
        sponges = plan.geometry.sponges
        side = known("speed", sponges.side_speed, row) * known("side", sponges.side, column)
        rate = known("top", sponges.top, row) + side

        # A buffer of one time level makes u.forward the same memory as u.
        common = {"grid": self._grid, "space_order": 4, "save": Buffer(1)}
        u, first, second = (
            [TimeFunction(name=f"{name}{k}", **common) for name in "vb"] for k in range(3)
        )
        self.v, self.b = (field.data[0] for field in u)
        new_u = [field.forward for field in u]
        equations = []
        stages = ((u, first, 4), (first, second, 3), (second, first, 2), (first, new_u, 1))
        for (v, b), out, divisor in stages:
            dv = stiffness * (j1 * b.dy + j0 * b.dx + spreading * b) - rate * v
            dv += nu * v.laplace + viscous_r * v.dy + viscous_z * v.dx
            db = tension * (j1 * v.dy + j0 * v.dx - spreading * v) - rate * b
            equations += [
                Eq(new, old + dt / divisor * slope)
                for new, old, slope in zip(out, u, (dv, db), strict=True)
            ]
        options = VARIANTS[variant] | {"openmp": threads > 1}
        self._operator = Operator(equations, subs=self._grid.spacing_map, opt=("advanced", options))
        self._arguments: dict[str, Any] = {"nthreads": threads} if threads > 1 else {}
        self._tune()

    def _known(self, name: str, values: Array, *dimensions: Any) -> Any:
        where = {"dimensions": dimensions, "shape": values.shape} if dimensions else {}
        function = Function(name=name, grid=self._grid, space_order=0, **where)
        function.data[:] = values
        return function

    def _tune(self) -> None:
        """Keep the fastest of the block shapes, if this variant has any."""
        self.advance(1)
        sizes = [p.name for p in self._operator.parameters if p.name.endswith("blk0_size")]
        columns = self._grid.shape[1]
        shapes = [(8, 64), (16, 128), (32, 256), (8, columns), (64, columns)] if sizes else []
        trials = [
            self._arguments | {name: shape[name.startswith("y")] for name in sizes}
            for shape in shapes
        ]

        def seconds(arguments: dict[str, Any]) -> float:
            self._arguments = arguments
            return min(self.advance(3) for _ in range(3))

        self._arguments = min(trials, key=seconds, default=self._arguments)

    def advance(self, steps: int) -> float:
        """Returns the seconds spent in the compiled code alone."""
        arguments = self._operator.arguments(time_m=0, time_M=steps - 1, **self._arguments)
        function = self._operator.cfunction
        start = time.perf_counter()
        function(*(arguments[parameter.name] for parameter in self._operator.parameters))
        return time.perf_counter() - start
