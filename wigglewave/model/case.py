"""The input schema: every key with its unit, range and default. Values are held in SI."""

import cmath
import math
from collections.abc import Callable
from functools import lru_cache, wraps
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import BeforeValidator, Field, FiniteFloat, model_validator

from wigglewave.model.equilibrium import (
    MAX_TABLE_ROWS,
    AlongTheTube,
    AtmosphereTable,
    Equilibrium,
    require_rising,
)
from wigglewave.model.quantities import Count, Quantity
from wigglewave.model.sections import AUTO, FOLD_CASE, Conflict, Duration, Length, Section

# Pickles look for every section in this module.
__all__ = ["MAX_TABLE_ROWS", "AtmosphereTable", "Conflict", "Equilibrium"]

MAX_MODES, MAX_SERIES_ROWS, MAX_TRACES = 256, 8000, 64
KINDS_OF_DRIVER = ("period", "modes", "spectrum", "pulse_duration", "series")
DEFAULT_HEIGHT = 1e8  # of the domain, where the atmosphere reaches that far

#: Each key for an rms over time and the foot's area, and the amplitude that it stands for.
RMS_SPEEDS = {"rms_speed": "amplitude", "far_rms_speed": "far_amplitude"}
_RMS_TO_AMPLITUDE = math.sqrt(24)  # the mean squares of a sine and of the shape are 1/2 and 1/12

Found = TypeVar("Found")
Interval = Annotated[float, BeforeValidator(Quantity("s", least=1e-6, may_be_infinite=True))]
Speed = Annotated[float, BeforeValidator(Quantity("m/s", least=1e-6, most=3e8))]
Diffusivity = Annotated[float, BeforeValidator(Quantity("m^2/s", least=0, most=1e16))]
Cells = Annotated[int, BeforeValidator(Count(8, 1_000_000))]
Tolerance = Annotated[float, BeforeValidator(Quantity(least=1e-4, most=0.1))]
Foot = Annotated[float, BeforeValidator(Quantity(least=1e-3, most=1))]
NonNegative = Annotated[FiniteFloat, Field(ge=0)]
Positive = Annotated[FiniteFloat, Field(gt=0)]
CrossSection = Annotated[float, BeforeValidator(Quantity("m^2", least=1e-23, most=1e-16))]
_ONE_OR_SEVERAL = BeforeValidator(lambda x: [x] if isinstance(x, (str, int, float)) else x)


class ViscosityTable(AlongTheTube):
    viscosity: tuple[Diffusivity, ...]


class Dissipation(Section):
    """Kinematic viscosity nu and magnetic diffusivity eta, to which collisions add."""

    viscosity: Diffusivity = 0.0
    viscosity_table: ViscosityTable | None = None
    magnetic_diffusivity: Diffusivity = 0.0
    viscous_term: Annotated[Literal["paper", "stress"], FOLD_CASE] = "paper"
    collisions: bool = False
    electron_neutral_cross_section: CrossSection = 3e-19
    ion_neutral_cross_section: CrossSection = 1e-18
    correlation_length: Length | None = None
    loss_table: tuple[tuple[Positive, Positive], ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (rows := self.loss_table) is not None:
            require_rising("loss_table", [temperature for temperature, _ in rows], "temperatures")
        others = self.collisions, self.viscosity_table, self.correlation_length
        if not (any(others) or "viscosity" in self.model_fields_set):
            raise Conflict("viscosity", "is required, unless something else damps the wave")
        return self


class Mode(Section):
    """One harmonic of the driver: amplitude * sin(phase - omega t)."""

    period: Duration
    amplitude: Speed
    phase: Annotated[float, BeforeValidator(Quantity("rad"))] = 0.0

    @property
    def omega(self) -> float:
        return 2 * math.pi / self.period

    def phasor(self, t: float) -> complex:
        """Return the complex number whose real part is sin(phase - omega t)."""
        return -1j * cmath.exp(1j * (self.phase - self.omega * t))


class Spectrum(Section):
    """A power law, f^index, with seeded phases: a continuum, or `count` evenly spaced modes."""

    shortest_period: Duration
    longest_period: Duration
    index: Annotated[float, BeforeValidator(Quantity(least=-10, most=10))] = -5 / 3
    count: Annotated[int, BeforeValidator(Count(2, MAX_MODES))] | None = None
    seed: Annotated[int, BeforeValidator(Count(0, 2**32 - 1))] = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.longest_period <= self.shortest_period:
            raise Conflict("longest_period", "must be longer than shortest_period")
        return self


class Driver(Section):
    """The twisting motion at z = 0: one period, several, a power law, a pulse or a record."""

    period: Duration | None = None
    modes: tuple[Mode, ...] | None = None
    spectrum: Spectrum | None = None
    pulse_duration: Duration | None = None
    series: tuple[tuple[FiniteFloat, FiniteFloat], ...] | None = None
    #: Frequency and power per Hz of the table that `modes` came from, if that is a continuum.
    table_spectrum: tuple[tuple[NonNegative, NonNegative], ...] | None = None
    #: Period, amplitude and phase of a run's modes, where a continuum's usual ones are too few.
    harmonics: tuple[tuple[Positive, Positive, FiniteFloat], ...] | None = None
    amplitude: Annotated[float, BeforeValidator(Quantity("m/s", least=0, most=3e8))] = 1e5
    rms_speed: Speed | None = None
    far_amplitude: Annotated[float, BeforeValidator(Quantity("m/s", least=0, most=3e8))] = 0.0
    far_rms_speed: Speed | None = None
    far_phase: Annotated[float, BeforeValidator(Quantity("rad"))] = 0.0
    #: The period with which a run modulates the far driver, to make it independent of the other.
    far_beat: Duration | None = None
    ramp_time: Annotated[float, BeforeValidator(Quantity("s", 0, 1e12))] = 150.0
    boundary: Annotated[Literal["incoming", "velocity"], FOLD_CASE] = "incoming"

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [key for key in KINDS_OF_DRIVER if getattr(self, key) is not None]
        if not given:
            raise Conflict(
                "period", "is required, unless modes, spectrum, pulse_duration or table is given"
            )
        if len(given) > 1:
            raise Conflict(given[1], f"cannot be given together with {given[0]}")
        self._check_speeds()
        if self.modes is not None:
            if not 1 <= len(self.modes) <= MAX_MODES:
                raise Conflict("modes", f"needs 1 to {MAX_MODES} entries")
            if len({mode.period for mode in self.modes}) < len(self.modes):
                raise Conflict("modes", "two modes have the same period")
            if self.amplitude != Driver.model_fields["amplitude"].default:
                raise Conflict("amplitude", "has no effect with modes, which each have their own")
        if self.series is not None:
            self._check_series(self.series)
        rows = self.table_spectrum
        if rows and not (len(rows) > 1 and all(a[0] < b[0] for a, b in pairwise(rows))):
            raise Conflict("table_spectrum", "needs 2 or more rows, at rising frequencies")
        return self

    def _check_speeds(self) -> None:
        if self.modes or self.series:
            self.forbid("rms_speed", reason="has no effect with modes or a record")
        if self.pulse_duration or self.series:
            reason = "needs a driver that goes on: give its amplitude"
            self.forbid("rms_speed", "far_rms_speed", reason=reason)
        for rms, key in RMS_SPEEDS.items():
            if (speed := getattr(self, rms)) is not None:
                amplitude = _RMS_TO_AMPLITUDE * speed
                if key in self.model_fields_set and getattr(self, key) != amplitude:
                    raise Conflict(rms, f"cannot be given together with {key}")
                self.__dict__[key] = amplitude  # worked out, and so not "given"
        if max(self.amplitude, self.far_amplitude) < 1e-6:
            raise Conflict("amplitude", "must be at least 1e-06 m/s, unless the far foot is driven")
        if not (self.far_amplitude and (self.period or len(self.modes or ()) == 1)):
            self.forbid("far_phase", reason="needs a far driver of one period")

    def _check_series(self, rows: tuple[tuple[float, float], ...]) -> None:
        if not 4 <= len(rows) <= MAX_SERIES_ROWS:
            raise Conflict("series", f"needs 4 to {MAX_SERIES_ROWS} rows, not {len(rows)}")
        if any(later[0] - earlier[0] < 1e-9 for earlier, later in pairwise(rows)):
            raise Conflict("series", "its times must rise from row to row")
        if not 1e-6 <= max(abs(velocity) for _, velocity in rows) <= 3e8:
            raise Conflict("series", "its largest speed must be from 1e-6 to 3e8 m/s")
        self.forbid("amplitude", reason="has no effect with a series, which has its own")


class Domain(Section):
    """The physical domain and its cell counts. Absorbing layers are added outside it."""

    r_max: Length = AUTO
    z_max: Length = AUTO
    nr: Cells = 500
    nz: Cells = 2000
    stretch: bool = False
    top: Annotated[Literal["open", "continued"], FOLD_CASE] = "open"
    tolerance: Tolerance | None = None
    chosen_for: Annotated[float, BeforeValidator(Quantity(least=1e-6, most=0.1))] | None = None
    refine: bool = False

    @property
    def goal(self) -> float | None:
        """The error for which the cells and steps are chosen: less, once a run has been refined."""
        return self.tolerance and (self.chosen_for or self.tolerance)


class Time(Section):
    end: Duration = AUTO
    stop_when_steady: bool = False


class Numerics(Section):
    precision: Annotated[Literal["double", "single"], FOLD_CASE] = "double"
    skip_unreached: bool = True
    courant: Annotated[float, BeforeValidator(Quantity(least=1e-3, most=4))] = 0.9
    filter: Annotated[float, BeforeValidator(Quantity(least=0, most=1))] = 0.1
    local_steps: bool = True
    start: Annotated[Literal["rest", "periodic"], FOLD_CASE] = "rest"
    scheme: Annotated[int, BeforeValidator(Count(1, 2))] = 2  # 1 marks a run of format 1


class Output(Section):
    snapshot_interval: Interval = 500.0
    checkpoint_interval: Interval = 900.0
    traces: Annotated[tuple[Foot, ...], _ONE_OR_SEVERAL] = ()
    trace_interval: Duration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.traces) > MAX_TRACES or len(set(self.traces)) < len(self.traces):
            raise Conflict("traces", f"takes up to {MAX_TRACES} lines, each of them once")
        return self


class Case(Section):
    """One problem, for a run and for the analytic models alike.

    It is frozen. Make one with `load_case` or `build_case`, and read each input key as an
    attribute of its section, in SI.

    Example:
        >>> from wigglewave import load_case
        >>> load_case("inputs/demo.yaml").equilibrium.tube_radius
        5000000.0
    """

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
        top, name = self.grid.z_max, "grid.z_max"
        if tube.loop_length is not None:
            self._check_loop(tube.loop_length)
            top, name = tube.loop_length / 2, "half of equilibrium.loop_length"
        else:
            self._check_open_tube()
        for key in ("magnetic_scale_height", "density_scale_height"):
            if (DEFAULT_HEIGHT if math.isnan(top) else top) > 20 * (getattr(tube, key) or math.inf):
                raise Conflict(f"equilibrium.{key}", f"must be at least a twentieth of {name}")
        if self.dissipation.correlation_length and (
            self.driver.pulse_duration or self.driver.series
        ):
            raise Conflict(
                "dissipation.correlation_length",
                "needs a driver that goes on: the cascade's rates are means over time, which a "
                "pulse or a record does not have",
            )
        if self.dissipation.collisions:
            if tube.atmosphere is None:
                raise Conflict("dissipation.collisions", "needs equilibrium.atmosphere, a table")
            if lacking := tube.atmosphere.lacking_for_collisions():
                raise Conflict(
                    "dissipation.collisions",
                    f"the atmosphere's table lacks {' and '.join(lacking)}; a column under "
                    "another name can be given in equilibrium.atmosphere_columns",
                )
        return self

    def _check_open_tube(self) -> None:
        if self.driver.far_amplitude:
            key = "far_rms_speed" if self.driver.far_rms_speed else "far_amplitude"
            raise Conflict(f"driver.{key}", "needs a far foot: give equilibrium.loop_length")
        if (table := self.dissipation.viscosity_table) and table.distance:
            raise Conflict("dissipation.viscosity_table", "of an open tube runs against height")

    def _check_loop(self, length: float) -> None:
        if abs(self.grid.z_max - length) > 1e-9 * length:
            by_distance = any(table.distance for table in self.equilibrium.tables.values())
            hint = ". For an open tube, name the table's distance as its height" * by_distance
            raise Conflict(
                "grid.z_max", f"of a loop is equilibrium.loop_length: leave it out{hint}"
            )
        if self.grid.top != "open":
            raise Conflict(
                "grid.top", "has no effect in a loop, where driver.boundary sets both ends"
            )

    def __repr__(self) -> str:
        return "Case(\n" + "".join(f"    {section},\n" for section in self._changed_keys()) + ")"

    def _repr_html_(self) -> str:
        """A notebook shows what `wigglewave check` does."""
        from wigglewave import _as_html

        return _as_html(self)

    def with_chosen(self, section: str, **values: Any) -> Self:
        """Return a copy in which the program has chosen some keys of one section."""
        return self.with_worked_out(**{section: getattr(self, section).with_worked_out(**values)})

    def flattened(self) -> dict[str, Any]:
        """Every value under its `section.key` name."""
        sections = self.model_dump(mode="python")
        return {f"{name}.{key}": sections[name][key] for name in sections for key in sections[name]}


def cached_by_physics(work: Callable[[Case], Found]) -> Callable[[Case], Found]:
    """Cache a function of a case that depends on none of its cells, times or outputs.

    Those keys are filled in one by one, and would each make the case a new one.
    """
    cached = lru_cache(maxsize=4)(work)

    @wraps(work)
    def of_physics(case: Case) -> Found:
        grid = Domain().model_copy(update={"z_max": case.grid.z_max, "top": case.grid.top})
        rest = {"grid": grid, "time": Time(), "numerics": Numerics(), "output": Output()}
        return cached(case.model_copy(update=rest))

    vars(of_physics)["cache_clear"] = cached.cache_clear
    return of_physics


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
            elif isinstance(part, type) and issubclass(part, AlongTheTube):
                continue  # users name a file for it, and never its columns
            elif isinstance(part, type) and issubclass(part, Section):
                units |= schema(part, f"{prefix}{name}.")
    return units
