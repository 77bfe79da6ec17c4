"""A periodic solution on field lines, whichever model gave it, and its values anywhere else."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wigglewave.diagnostics.curves import Maps, curves, flux_density
from wigglewave.diagnostics.interpolation import Interpolator
from wigglewave.diagnostics.observer import Planes
from wigglewave.diagnostics.shares import shares
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Mode
from wigglewave.model.drivers.periodic import phasor
from wigglewave.model.fieldlines import FieldLines
from wigglewave.model.transport import CAUSES, magnetic_causes


@dataclass(frozen=True)
class Wave:
    """One mode on a mesh of field lines.

    `v` and `b` are complex amplitudes in SI. Both lack the driver's own phase, and the factor
    exp(i omega (delay - t)). With the travel time as `delay`, an upward wave is smooth however
    short it is.
    """

    mode: Mode
    lines: FieldLines
    v: Array
    b: Array
    heating: dict[str, Array]  # by cause
    delay: Array
    #: -Re(v conj(b)), if the model knows it better than v and b would give it between nodes.
    cross: Array | None = None
    #: The reflected power, and the heat by cause, if the model sums them on its own mesh.
    powers: dict[str, float] | None = None
    #: Other maps that belong to the model, under their names in the file.
    extras: dict[str, Array] = field(default_factory=dict)


class Probe:
    """Reads values on a mesh of field lines at points (r, z). Beyond the mesh they are zero."""

    def __init__(self, case: Case, lines: FieldLines, r: Array, z: Array) -> None:
        tube, self._causes = lines.tube, magnetic_causes(case)
        edge = (
            lines.foot[-1] + lines.foot[0]
        )  # as far past the last line as the first is from the axis
        self._inside = (r < tube.field.wall) & (tube.field.psi(r, z) < tube.field.psi(edge, 0.0))
        points = (x[self._inside] for x in np.broadcast_arrays(r, z))
        foot, along = tube.chart.to_field_lines(*points)
        self._interpolate = Interpolator(lines.foot, lines.along, foot, along)
        self._off_axis, self._tube, self._points = r > 0, tube, (r, z)

    @cached_property
    def _field_strength(self) -> Array:
        return self._tube.field_strength(*self._points)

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
        for wave in waves:
            v, b = self.odd(wave.v), self.odd(wave.b)
            cross = -(v * b.conj()).real if wave.cross is None else self.odd(wave.cross)
            heating = {c: np.maximum(self(x), 0.0) for c, x in wave.heating.items()}
            terms = {
                "v_envelope": np.abs(v) ** 2,
                "b_envelope": np.abs(b) ** 2,
                "flux_density": flux_density(self._field_strength, cross),
                "tawas_density": flux_density(self._field_strength, -v.real * b.real),
                "heating": sum(heating.values(), np.zeros(v.shape)),
                **{f"{cause}_heating": heating[cause] for cause in self._causes},
            }
            if time is not None:
                turn = np.exp(1j * wave.mode.omega * self(wave.delay)) * phasor(wave.mode, time)
                terms |= {"v": v * turn, "b": b * turn}
            sums = {name: sums.get(name, 0.0) + values for name, values in terms.items()}
        return sums | {name: np.sqrt(sums[name]) for name in ("v_envelope", "b_envelope")}


class SurfaceProbe(Probe):
    """On the magnetic surfaces. Field lines go on past r_max, so every one has a valid flux."""

    def __init__(self, case: Case, lines: FieldLines, panels: Sequence[float] = ()) -> None:
        self._case, self.surfaces = case, Surfaces.of(case, panels)
        super().__init__(case, lines, *self.surfaces.points)

    def flux(self, waves: Iterable[Wave]) -> Array:
        """`flux_poynting` alone, for waves whose v and b are smooth between the nodes."""
        cross = sum(-(self(wave.v) * self(wave.b).conj()).real for wave in waves)
        return self.surfaces.integrate(flux_density(self._field_strength, np.asarray(cross)))

    def curves(self, waves: Iterable[Wave]) -> dict[str, Array]:
        surfaces, maps = self.surfaces, self.maps(waves)
        tawas = surfaces.integrate(maps["tawas_density"])
        return curves(self._case, surfaces, maps) | {"flux_tawas": tawas}


def nonthermal_velocity(case: Case, waves: list[Wave], heights: Array) -> Array:
    planes = Planes(case, heights)
    probe = Probe(case, waves[0].lines, *planes.points)
    return planes.nonthermal_velocity(np.sqrt(sum(np.abs(probe(wave.v)) ** 2 for wave in waves)))


def shares_of(
    case: Case,
    waves: list[Wave],
    curves: Maps,
    sets_upward_wave: bool,
    panels: Sequence[float] = (),
) -> dict[str, float]:
    """Return the incident power of all the modes together, and its shares."""
    known = {cause: curves[f"{cause}_heat"][-1] for cause in CAUSES}
    if own := [wave.powers for wave in waves if wave.powers]:
        known = {name: sum(powers[name] for powers in own) for name in own[0]}

    def sample(r: Array, z: Array) -> Maps:
        return Probe(case, waves[0].lines, r, z).maps(waves)

    return shares(case, sample, known, sets_upward_wave, panels)
