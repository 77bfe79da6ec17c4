"""The input schema: every key with its unit, range and default. Values are held in SI."""

import math
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from wigglewave.model.quantities import Count, Quantity

#: Stands for a key that `defaults.complete` works out from the rest of the case.
AUTO = math.nan

MAX_MODES = 256
MAX_TABLE_ROWS = 2000

# No coronal length is under a kilometre; the floor catches `20 mm` and a forgotten unit.
_LENGTH = Quantity("m", least=1e3, most=1e20)
_FOLD_CASE = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)

Length = Annotated[float, BeforeValidator(_LENGTH)]
Duration = Annotated[float, BeforeValidator(Quantity("s", least=1e-6, most=1e12))]
Interval = Annotated[float, BeforeValidator(Quantity("s", least=1e-6, may_be_infinite=True))]
Speed = Annotated[float, BeforeValidator(Quantity("m/s", least=1e-6, most=3e8))]
Diffusivity = Annotated[float, BeforeValidator(Quantity("m^2/s", least=0, most=1e16))]
Cells = Annotated[int, BeforeValidator(Count(8, 1_000_000))]
TableRadius = Annotated[float, BeforeValidator(Quantity(least=0, most=100))]
DensityRatio = Annotated[float, BeforeValidator(Quantity(least=1e-4, most=1e4))]


class Conflict(ValueError):
    """Values that are each possible but not together; `key` is the one to point at."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Equilibrium(Section):
    """The paper's H, H_rho, B0, rho0, r0 and zeta, and the density across the tube."""

    magnetic_scale_height: Length
    density_scale_height: Annotated[
        float, BeforeValidator(Quantity("m", least=_LENGTH.least, may_be_infinite=True))
    ]
    field_strength: Annotated[float, BeforeValidator(Quantity("T", 1e-12, 100))] = 1e-3
    density: Annotated[float, BeforeValidator(Quantity("kg/m^3", 1e-24, 1e3))] = 1.66e-12
    tube_radius: Length = 5e6
    density_contrast: DensityRatio = 5.0
    profile: Annotated[Literal["paper", "step", "table"], _FOLD_CASE] = "paper"
    step_width: Annotated[float, BeforeValidator(Quantity(least=0.01, most=1))] = 0.5
    profile_table: tuple[tuple[TableRadius, DensityRatio], ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        # psi_b = r0^2/2H names a field line only while r0 < 1.58 H.
        if self.tube_radius > 1.5 * self.magnetic_scale_height:
            raise Conflict("tube_radius", "must be at most 1.5 times magnetic_scale_height")
        if self.profile_table is None:
            if self.profile == "table":
                raise Conflict("profile", "'table' needs profile_table, the name of a CSV file")
            return self
        if self.profile != "table":
            raise Conflict("profile_table", "is used only with 'profile: table'")
        radii = [radius for radius, _ in self.profile_table]
        if not 2 <= len(radii) <= MAX_TABLE_ROWS:
            raise Conflict("profile_table", f"needs 2 to {MAX_TABLE_ROWS} rows")
        if radii[0] != 0 or np.any(np.diff(radii) <= 0):
            raise Conflict("profile_table", "its radii must start at 0 and rise from row to row")
        return self


class Dissipation(Section):
    """Kinematic viscosity nu and magnetic diffusivity eta."""

    viscosity: Diffusivity
    magnetic_diffusivity: Diffusivity = 0.0


class Mode(Section):
    """One harmonic of the driver: amplitude * sin(phase - omega t)."""

    period: Duration
    amplitude: Speed
    phase: Annotated[float, BeforeValidator(Quantity("rad"))] = 0.0

    @property
    def omega(self) -> float:
        return 2 * math.pi / self.period


class Spectrum(Section):
    """Modes evenly spaced in frequency f, with power as f^index and seeded phases."""

    shortest_period: Duration
    longest_period: Duration
    index: Annotated[float, BeforeValidator(Quantity(least=-10, most=10))] = -5 / 3
    count: Annotated[int, BeforeValidator(Count(2, MAX_MODES))] = 8
    seed: Annotated[int, BeforeValidator(Count(0, 2**32 - 1))] = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.longest_period <= self.shortest_period:
            raise Conflict("longest_period", "must be longer than shortest_period")
        return self


class Driver(Section):
    """The twisting motion at z = 0: one period, a list of modes, or a power law."""

    period: Duration | None = None
    modes: tuple[Mode, ...] | None = None
    spectrum: Spectrum | None = None
    amplitude: Speed = 1e5
    ramp_time: Annotated[float, BeforeValidator(Quantity("s", 0, 1e12))] = 150.0
    boundary: Annotated[Literal["incoming", "velocity"], _FOLD_CASE] = "incoming"

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [key for key in ("period", "modes", "spectrum") if getattr(self, key) is not None]
        if not given:
            raise Conflict("period", "is required, unless modes or spectrum is given")
        if len(given) > 1:
            raise Conflict(given[1], f"cannot be given together with {given[0]}")
        if self.modes is not None:
            if not 1 <= len(self.modes) <= MAX_MODES:
                raise Conflict("modes", f"needs 1 to {MAX_MODES} entries")
            if len({mode.period for mode in self.modes}) < len(self.modes):
                raise Conflict("modes", "two modes have the same period")
            if self.amplitude != Driver.model_fields["amplitude"].default:
                raise Conflict("amplitude", "has no effect with modes, which each have their own")
        return self


class Domain(Section):
    """The physical domain and its cell counts. Absorbing layers are added outside it."""

    r_max: Length = AUTO
    z_max: Length = 1e8
    nr: Cells = 500
    nz: Cells = 2000
    stretch: bool = False


class Time(Section):
    end: Duration = AUTO
    stop_when_steady: bool = False


class Numerics(Section):
    precision: Annotated[Literal["double", "single"], _FOLD_CASE] = "double"
    skip_unreached: bool = True
    courant: Annotated[float, BeforeValidator(Quantity(least=1e-3, most=4))] = 0.9
    filter: Annotated[float, BeforeValidator(Quantity(least=0, most=1))] = 0.1


class Output(Section):
    snapshot_interval: Interval = 500.0
    checkpoint_interval: Interval = 900.0


class Case(Section):
    """One problem, for the time-domain solver and the analytic models alike."""

    equilibrium: Equilibrium
    dissipation: Dissipation
    driver: Driver
    grid: Domain = Domain()
    time: Time = Time()
    numerics: Numerics = Numerics()
    output: Output = Output()

    @model_validator(mode="after")
    def _check(self) -> Self:
        tube = self.equilibrium
        if self.grid.r_max <= tube.tube_radius:
            raise Conflict("grid.r_max", "must be larger than equilibrium.tube_radius")
        for key in ("magnetic_scale_height", "density_scale_height"):
            if self.grid.z_max > 20 * getattr(tube, key):
                raise Conflict(f"equilibrium.{key}", "must be at least a twentieth of grid.z_max")
        return self

    def flattened(self) -> dict[str, Any]:
        """Every value under its `section.key` name."""
        sections = self.model_dump(mode="python")
        return {f"{name}.{key}": sections[name][key] for name in sections for key in sections[name]}


def schema(section: type[Section] = Case, prefix: str = "") -> dict[str, str]:
    """The dotted name of every section and key, with its SI unit if it has one."""
    units: dict[str, str] = {}
    for name, field in section.model_fields.items():
        units[prefix + name] = ""
        parts: list[Any] = [field.annotation, *field.metadata]
        for part in parts:
            parts += get_args(part)
            if isinstance(part, BeforeValidator) and isinstance(part.func, Quantity):
                units[prefix + name] = part.func.unit
            elif isinstance(part, type) and issubclass(part, Section):
                units |= schema(part, f"{prefix}{name}.")
    return units
