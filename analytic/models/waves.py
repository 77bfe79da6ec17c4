"""A WKB solution on field lines, and its values anywhere else."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wigglewave.diagnostics.interpolation import Interpolator
from wigglewave.diagnostics.maps import Maps, Means, heating_maps, maps_from
from wigglewave.diagnostics.solution import Solution
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.background import Background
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
    b_tension: Array  # Re(b conj(a)), for the acceleration a that magnetic tension gives
    heating: dict[str, Array]  # by cause
    delay: Array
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
            heat = {f"{c}_heating": np.maximum(self(x), 0.0) for c, x in wave.heating.items()}
            heat["heating"] = sum(heat.values(), np.zeros(v.shape))
            products = np.abs(v) ** 2 / 2, np.abs(b) ** 2 / 2, (v * b.conj()).real / 2
            b_tension = self.odd(wave.b_tension) / 2
            sums += [*products, b_tension, *(heat[name] for name in self._heating)]
        heating = dict(zip(self._heating, sums[4:], strict=True))
        r = self._points[0]
        return maps_from(Means(sums[0], sums[1], sums[2], sums[3], heating, r, self.field))

    def fields(self, waves: Iterable[Wave], time: float) -> dict[str, Array]:
        """Return the complex v and b at a time."""
        v = b = np.zeros(self._inside.shape, complex)
        for wave in waves:
            turn = np.exp(1j * wave.mode.omega * self(wave.delay)) * wave.mode.phasor(time)
            v, b = v + self.odd(wave.v) * turn, b + self.odd(wave.b) * turn
        return {"v": v, "b": b}


class PeriodicSolution(Solution):
    """A `Solution` made of waves on one mesh. Its lines go on past r_max, so no curve has a NaN."""

    has_echo = False

    def __init__(self, case: Case, waves: list[Wave]) -> None:
        self.case, self.waves, self.surfaces = case, waves, Surfaces.of(Background.of(case))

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

    def everything_at(self, r: Array, z: Array, time: float) -> dict[str, Array]:
        """Return the maps, the fields at a time, and with one period the formula's own terms."""
        probe, waves = self.probe(r, z), self.waves
        found = probe.maps(waves) | probe.fields(waves, time)
        if len(waves) == 1:
            found |= {name: probe(waves[0].extras[name]) for name in ("h", "Upsilon", "R", "Q")}
            found["W"] = probe.odd(waves[0].extras["W"])
        return found
