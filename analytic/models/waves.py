"""A periodic solution on field lines, whichever model gave it, and its values anywhere else."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Mode
from wigglewave.model.driver import phasor
from wigglewave.model.fieldlines import FieldLines
from wigglewave.model.interpolation import Interpolator
from wigglewave.model.surfaces import Surfaces, curves, flux_density


@dataclass(frozen=True)
class Wave:
    """One mode on a mesh of field lines.

    `v` and `b` are complex amplitudes in SI. Both lack the factor exp(i omega (tau - t)), which
    leaves them smooth however short the wavelength, and the driver's own phase.
    """

    mode: Mode
    lines: FieldLines
    v: Array
    b: Array
    heating: Array
    #: Other maps that belong to the model, under their names in the file.
    extras: dict[str, Array] = field(default_factory=dict)


class Probe:
    """Reads values on a mesh of field lines at points (r, z). Beyond the mesh they are zero."""

    def __init__(self, lines: FieldLines, r: Array, z: Array) -> None:
        tube = lines.tube
        edge = lines.foot[-1] + lines.foot[0]  # feet are cell centres
        self._inside = (r < tube.field.wall) & (tube.field.psi(r, z) < tube.field.psi(edge, 0.0))
        points = (x[self._inside] for x in np.broadcast_arrays(r, z))
        foot, along = tube.chart.to_field_lines(*points)
        self._interpolate = Interpolator(lines.foot, lines.along, foot, along)
        self._lines, self._off_axis, self._field_strength = lines, r > 0, tube.field_strength(r, z)

    def __call__(self, values: Array) -> Array:
        found = np.zeros(self._inside.shape, values.dtype)
        found[self._inside] = self._interpolate(values)
        return found

    def odd(self, values: Array) -> Array:
        """For what vanishes on the axis."""
        return self(values) * self._off_axis

    def maps(self, waves: Iterable[Wave], time: float | None = None) -> dict[str, Array]:
        """The averaged maps, summed over modes, and the complex fields if given a time."""
        sums: dict[str, Array] = {}
        travel_time = None if time is None else self(self._lines.travel_time)
        for wave in waves:
            v, b = self.odd(wave.v), self.odd(wave.b)
            terms = {
                "v_envelope": np.abs(v) ** 2,
                "b_envelope": np.abs(b) ** 2,
                "flux_density": flux_density(self._field_strength, -(v * b.conj()).real),
                "tawas_density": flux_density(self._field_strength, -v.real * b.real),
                "heating": np.maximum(self(wave.heating), 0.0),
            }
            if time is not None and travel_time is not None:
                turn = np.exp(1j * wave.mode.omega * travel_time) * phasor(wave.mode, time)
                terms |= {"v": v * turn, "b": b * turn}
            sums = {name: sums.get(name, 0.0) + values for name, values in terms.items()}
        return sums | {name: np.sqrt(sums[name]) for name in ("v_envelope", "b_envelope")}


class SurfaceProbe(Probe):
    """On the magnetic surfaces. Field lines go on past r_max, so every one has a valid flux."""

    def __init__(self, case: Case, lines: FieldLines) -> None:
        self.surfaces = Surfaces.of(case)
        super().__init__(lines, self.surfaces.r, self.surfaces.z)

    def curves(self, waves: Iterable[Wave]) -> dict[str, Array]:
        surfaces, maps = self.surfaces, self.maps(waves)
        flux_tawas = surfaces.integrate(maps["tawas_density"])
        return {"height": surfaces.height, **curves(surfaces, maps), "flux_tawas": flux_tawas}
