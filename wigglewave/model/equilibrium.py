"""The `equilibrium` section of the input: the field, the atmosphere and the tube."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, FiniteFloat, PositiveFloat, model_validator

from wigglewave.model.quantities import Quantity
from wigglewave.model.sections import FOLD_CASE, Conflict, Length, Section

MAX_TABLE_ROWS = 50_000

FieldStrength = Annotated[float, BeforeValidator(Quantity("T", 1e-12, 100))]
ScaleHeight = Annotated[float, BeforeValidator(Quantity("m", least=1e3, may_be_infinite=True))]
Height = Annotated[float, BeforeValidator(Quantity("m", -1e12, 1e12))]
TableRadius = Annotated[float, BeforeValidator(Quantity(least=0, most=100))]
DensityRatio = Annotated[float, BeforeValidator(Quantity(least=1e-4, most=1e4))]
Column = tuple[PositiveFloat, ...]


def _require_rising(key: str, values: list[float], name: str) -> None:
    if not 2 <= len(values) <= MAX_TABLE_ROWS:
        raise Conflict(key, f"needs 2 to {MAX_TABLE_ROWS} rows, not {len(values)}")
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise Conflict(key, f"its {name} must rise from row to row")


class AtmosphereTable(Section):
    """The columns of a model atmosphere in SI. Number densities count particles."""

    height: tuple[FiniteFloat, ...]
    density: Column
    temperature: Column | None = None
    hydrogen_density: Column | None = None
    neutral_density: tuple[Annotated[float, BeforeValidator(Quantity(least=0))], ...] | None = None
    electron_density: Column | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising("height", list(self.height), "values")
        for key, column in self:
            if column is not None and len(column) != len(self.height):
                raise Conflict(key, "needs one value for each height")
        return self

    def __repr__(self) -> str:
        low, high = self.height[0], self.height[-1]
        return f"<{len(self.height)} rows from {low / 1e6:.4g} to {high / 1e6:.4g} Mm>"

    def lacking_for_collisions(self) -> list[str]:
        needed = {
            "the temperature": self.temperature,
            "the density of all hydrogen, n_H": self.hydrogen_density,
            "the density of neutral hydrogen, n_HI": self.neutral_density,
            "the electron density, n_e": self.electron_density,
        }
        return [name for name, column in needed.items() if column is None]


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
            _require_rising("field_table", [radius for radius, _ in self.field_table], "radii")
            if self.field_table[0][0] < 0:
                raise Conflict("field_table", "its radii must not be negative")

    def _check_atmosphere(self) -> None:
        if self.atmosphere is None:
            self.require("density_scale_height", reason="unless an atmosphere is given")
            self.forbid("base_height", reason="is used only with an atmosphere")
            return
        self.forbid("density", "density_scale_height", reason="has no effect with an atmosphere")
        low, *_, high = self.atmosphere.height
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
        _require_rising("profile_table", radii, "radii")
        if radii[0] != 0:
            raise Conflict("profile_table", "its radii must start at 0 and rise from row to row")
