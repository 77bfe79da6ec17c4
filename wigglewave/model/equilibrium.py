"""The `equilibrium` section of the input: the field, the atmosphere and the tube."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, FiniteFloat, PositiveFloat, WrapValidator, model_validator

from wigglewave.model.quantities import Quantity
from wigglewave.model.sections import FOLD_CASE, Conflict, Length, Section

MAX_TABLE_ROWS = 50_000

FieldStrength = Annotated[float, BeforeValidator(Quantity("T", 1e-12, 100))]
ScaleHeight = Annotated[float, BeforeValidator(Quantity("m", least=1e3, may_be_infinite=True))]
Height = Annotated[float, BeforeValidator(Quantity("m", -1e12, 1e12))]
TableRadius = Annotated[float, BeforeValidator(Quantity(least=0, most=100))]
DensityRatio = Annotated[float, BeforeValidator(Quantity(least=1e-4, most=1e4))]
Column = tuple[PositiveFloat, ...]


def require_rising(key: str, values: list[float], name: str) -> None:
    if not 2 <= len(values) <= MAX_TABLE_ROWS:
        raise Conflict(key, f"needs 2 to {MAX_TABLE_ROWS} rows, not {len(values)}")
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise Conflict(key, f"its {name} must rise from row to row")


class AlongTheTube(Section):
    """A table in SI, against the height or else against the distance along a loop."""

    height: tuple[FiniteFloat, ...] | None = None
    distance: tuple[FiniteFloat, ...] | None = None

    @property
    def places(self) -> tuple[float, ...]:
        return self.height or self.distance or ()

    @model_validator(mode="before")
    @classmethod
    def _from_pairs(cls, rows: Any) -> Any:
        """A table with only one other column may be a list of rows."""
        names = [name for name in cls.model_fields if name != "distance"]
        if not (isinstance(rows, list) and len(names) == 2):
            return rows
        if not all(isinstance(row, list) and len(row) == 2 for row in rows):
            raise ValueError(f"needs rows of [{', '.join(names)}]")
        heights = [Quantity("m", -1e12, 1e12)(height) for height, _ in rows]
        return {"height": heights, names[1]: [value for _, value in rows]}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.height is not None:
            self.forbid("distance", reason="cannot be given together with height")
        require_rising("distance" if self.distance else "height", list(self.places), "values")
        for key, column in self:
            if column is not None and len(column) != len(self.places):
                raise Conflict(key, "needs one value for each height")
        return self

    def __repr__(self) -> str:
        low, high = self.places[0], self.places[-1]
        return f"<{len(self.places)} rows from {low / 1e6:.4g} to {high / 1e6:.4g} Mm>"


class AreaTable(AlongTheTube):
    area: Column  # up to a factor


class AtmosphereTable(AlongTheTube):
    """The columns of a model atmosphere. Number densities count particles."""

    density: Column
    temperature: Column | None = None
    hydrogen_density: Column | None = None
    neutral_density: tuple[Annotated[float, BeforeValidator(Quantity(least=0))], ...] | None = None
    electron_density: Column | None = None

    def lacking_for_collisions(self) -> list[str]:
        needed = {
            "the temperature": self.temperature,
            "the density of all hydrogen, n_H": self.hydrogen_density,
            "the density of neutral hydrogen, n_HI": self.neutral_density,
            "the electron density, n_e": self.electron_density,
        }
        return [name for name, column in needed.items() if column is None]


def _one_error(value: Any, _: object) -> Any:
    """Pydantic would report a bad table as a bad word too."""
    if not isinstance(value, str):
        return AreaTable.model_validate(value)
    if value.strip().lower() != "spherical":
        raise ValueError(f"must be 'spherical' or a table, not {value!r:.60}")
    return "spherical"


class Equilibrium(Section):
    """With the paper's field and atmosphere, these are its H, H_rho, B0, rho0, r0 and zeta."""

    field: Annotated[Literal["paper", "patch", "table", "uniform"], FOLD_CASE] = "paper"
    loop_length: Length | None = None
    magnetic_scale_height: Length | None = None
    density_scale_height: ScaleHeight | None = None
    field_strength: FieldStrength = 1e-3
    patch_radius: Length | None = None
    coronal_field: FieldStrength | None = None
    density: Annotated[float, BeforeValidator(Quantity("kg/m^3", 1e-24, 1e3))] = 1.66e-12
    base_height: Height | None = None
    tube_radius: Length = 5e6
    density_contrast: DensityRatio = 5.0
    profile: Annotated[Literal["paper", "step", "table"], FOLD_CASE] = "paper"
    step_width: Annotated[float, BeforeValidator(Quantity(least=0.01, most=1))] = 0.5
    profile_table: tuple[tuple[TableRadius, DensityRatio], ...] | None = None
    field_table: tuple[tuple[FiniteFloat, FiniteFloat], ...] | None = None
    atmosphere: AtmosphereTable | None = None
    above_table: Annotated[Literal["hydrostatic"], FOLD_CASE] | None = None
    expansion: Annotated[AreaTable | Literal["spherical"], WrapValidator(_one_error)] | None = None

    @property
    def tables(self) -> dict[str, AlongTheTube]:
        """Those that run along the tube, by their keys."""
        return {key: value for key, value in self if isinstance(value, AlongTheTube)}

    @model_validator(mode="wrap")
    @classmethod
    def _tube_fills_the_patch(cls, keys: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(keys, dict) or keys.get("patch_radius") is None or "tube_radius" in keys:
            return validate(keys)
        section = validate(keys)
        section.__dict__["tube_radius"] = section.patch_radius  # worked out, and so not "given"
        return section

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_field()
        self._check_atmosphere()
        self._check_profile()
        if self.expansion and self.field == "paper":
            raise Conflict(
                "expansion", "needs a uniform field, a patch or a table: the paper's widens itself"
            )
        for table in self.tables.values():
            if table.distance and self.loop_length is None:  # worked out, and so not "given"
                self.__dict__["loop_length"] = table.distance[-1] - table.distance[0]
        return self

    def _check_field(self) -> None:
        own_keys = {
            "paper": ("magnetic_scale_height",),
            "patch": ("patch_radius", "coronal_field"),
            "table": ("field_table",),
            "uniform": (),
        }
        for field, keys in own_keys.items():
            if field != self.field:
                self.forbid(*keys, reason=f"is used only with 'field: {field}'")
        self.require(*own_keys[self.field], reason=f"with 'field: {self.field}'")
        # psi_b = r0^2/2H names a field line only while r0 < 1.58 H.
        if self.magnetic_scale_height and self.tube_radius > 1.5 * self.magnetic_scale_height:
            raise Conflict("tube_radius", "must be at most 1.5 times magnetic_scale_height")
        if self.coronal_field and self.coronal_field >= self.field_strength:
            raise Conflict("coronal_field", "must be less than field_strength, the patch's peak")
        if self.field_table is not None:
            self.forbid("field_strength", reason="has no effect with a field table")
            require_rising("field_table", [radius for radius, _ in self.field_table], "radii")
            if self.field_table[0][0] < 0:
                raise Conflict("field_table", "its radii must not be negative")

    def _check_atmosphere(self) -> None:
        if self.atmosphere is None:
            self.require("density_scale_height", reason="unless an atmosphere is given")
            self.forbid("base_height", "above_table", reason="is used only with an atmosphere")
            return
        self.forbid("density", "density_scale_height", reason="has no effect with an atmosphere")
        if self.atmosphere.distance:
            return
        if self.atmosphere.temperature is None:
            self.forbid("above_table", reason="needs the temperature in the atmosphere's table")
        low, *_, high = self.atmosphere.places
        if self.base_height is not None and not low <= self.base_height < high:
            span = f"{low / 1e6:.6g} to {high / 1e6:.6g} Mm"
            raise Conflict("base_height", f"must lie within the atmosphere's heights, {span}")

    def _check_profile(self) -> None:
        if self.profile_table is None:
            if self.profile == "table":
                raise Conflict("profile", "'table' needs profile_table, the name of a CSV file")
            return
        if self.profile != "table":
            raise Conflict("profile_table", "is used only with 'profile: table'")
        radii = [radius for radius, _ in self.profile_table]
        require_rising("profile_table", radii, "radii")
        if radii[0] != 0:
            raise Conflict("profile_table", "its radii must start at 0 and rise from row to row")
