"""A periodic solution on field lines, whichever model gave it, and its values anywhere else."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wigglewave.diagnostics.curves import Curves
from wigglewave.diagnostics.interpolation import Interpolator
from wigglewave.diagnostics.maps import Maps, Means, heating_maps, maps_from
from wigglewave.diagnostics.solution import Solution
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.case import Case, Mode
from wigglewave.model.fieldlines import FieldLines


@dataclass(frozen=True)
class Wave:
    """One mode on a mesh of field lines.

    `v` and `b` are complex amplitudes in SI. They lack the driver's own phase, and the
    factor exp(i omega (delay - t)). With the travel time as `delay`, an upward wave is smooth
    however short it is.
    """

    mode: Mode
    lines: FieldLines
    v: Array
    b: Array
    pulled: Array  # Re(b conj(a)), for the acceleration a that magnetic tension gives
    heating: dict[str, Array]  # by cause
    delay: Array
    #: -Re(v conj(b)), if the model knows it better than v and b would give it between nodes.
    cross: Array | None = None
    #: The reflected power, and the heat by cause, if the model sums them on its own mesh.
    powers: dict[str, float] = field(default_factory=dict)
    #: Other maps that belong to the model, under their names in the file.
    extras: dict[str, Array] = field(default_factory=dict)


class Probe:
    """Reads values on a mesh of field lines at points (r, z). Beyond the mesh they are zero."""

    def __init__(self, case: Case, lines: FieldLines, r: Array, z: Array) -> None:
        tube, self._heating = lines.tube, heating_maps(case)
        edge = lines.foot[-1] + lines.foot[0]  # half a cell past the last line
        self._inside = (r < tube.field.wall) & (tube.field.psi(r, z) < tube.field.psi(edge, 0.0))
        with np.errstate(all="ignore"):  # some of the points outside lie on no line from the base
            foot, along = (x[self._inside] for x in tube.chart.to_field_lines(r, z))
        self._interpolate = Interpolator(lines.foot, lines.along, foot, along)
        self._off_axis, self._tube, self._points = r > 0, tube, (r, z)

    @cached_property
    def field(self) -> Vector:
        return self._tube.field.vector(*self._points)

    def __call__(self, values: Array) -> Array:
        found = np.zeros(self._inside.shape, values.dtype)
        found[self._inside] = self._interpolate(values)
        return found

    def odd(self, values: Array) -> Array:
        """For what vanishes on the axis."""
        return self(values) * self._off_axis

    def maps(self, waves: Iterable[Wave]) -> dict[str, Array]:
        """Return the averaged maps. Different modes average to zero, so their products add."""
        sums = np.zeros((4 + len(self._heating), *self._inside.shape))
        for wave in waves:
            v, b = self.odd(wave.v), self.odd(wave.b)
            cross = -(v * b.conj()).real if wave.cross is None else self.odd(wave.cross)
            heat = {f"{c}_heating": np.maximum(self(x), 0.0) for c, x in wave.heating.items()}
            heat["heating"] = sum(heat.values(), np.zeros(v.shape))
            products = np.abs(v) ** 2 / 2, np.abs(b) ** 2 / 2, -cross / 2
            pulled = self.odd(wave.pulled) / 2
            sums += [*products, pulled, *(heat[name] for name in self._heating)]
        heating = dict(zip(self._heating, sums[4:], strict=True))
        return maps_from(
            Means(sums[0], sums[1], sums[2], sums[3], heating, self._points[0], self.field)
        )

    def fields(self, waves: Iterable[Wave], time: float) -> dict[str, Array]:
        """Return the complex v and b at a time."""
        v = b = np.zeros(self._inside.shape, complex)
        for wave in waves:
            turn = np.exp(1j * wave.mode.omega * self(wave.delay)) * wave.mode.phasor(time)
            v, b = v + self.odd(wave.v) * turn, b + self.odd(wave.b) * turn
        return {"v": v, "b": b}


class PeriodicSolution(Solution):
    """A `Solution` made of waves on one mesh. Its lines go on past r_max, so no curve has a NaN."""

    def __init__(
        self, case: Case, waves: list[Wave], has_echo: bool, panels: Sequence[float] = ()
    ) -> None:
        self.case, self.waves, self.has_echo = case, waves, has_echo
        self.surfaces = Surfaces.of(case, panels)

    def probe(self, r: Array, z: Array) -> Probe:
        return Probe(self.case, self.waves[0].lines, r, z)

    def maps_at(self, r: Array, z: Array) -> Maps:
        return self.probe(r, z).maps(self.waves)

    @cached_property
    def surface_probe(self) -> Probe:
        return self.probe(*self.surfaces.points)

    @cached_property
    def on_surfaces(self) -> Maps:
        return self.surface_probe.maps(self.waves)

    def powers(self) -> dict[str, float]:
        return {
            fate: sum(wave.powers[fate] for wave in self.waves) for fate in self.waves[0].powers
        }


@dataclass(frozen=True)
class Solved:
    """What a model hands back: its solution, what is measured on it, and why to doubt it."""

    solution: PeriodicSolution
    curves: Curves
    attrs: dict[str, Any]
    doubts: list[str] = field(default_factory=list)
    own_curves: dict[str, Array] = field(default_factory=dict)  # that only this model has
    #: Makes the solution again from far less memory than it takes.
    solve_again: Callable[[], PeriodicSolution] | None = None
