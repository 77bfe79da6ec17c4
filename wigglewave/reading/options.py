"""Input keys that only say how to read a table. A case keeps the rows, and not these keys."""

import re
from functools import cache
from numbers import Integral
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, model_validator

from wigglewave.model.case import MAX_MODES, Duration, Section, schema
from wigglewave.model.quantities import Count, as_text, unit_text
from wigglewave.model.sections import FOLD_CASE
from wigglewave.reading.tables.headings import is_unit, split_heading

#: The keys that take a table.
TABLE_KEYS = (
    ("equilibrium", "atmosphere"),
    ("equilibrium", "expansion"),
    ("equilibrium", "field_table"),
    ("equilibrium", "profile_table"),
    ("dissipation", "viscosity_table"),
    ("dissipation", "loss_table"),
    ("driver", "table"),
)


def is_spherical(value: Any) -> bool:
    """Whether a key that takes a table holds the one word that names no file."""
    return isinstance(value, str) and value.strip().lower() == "spherical"


Text = Annotated[str, BeforeValidator(lambda value: str(value).strip())]


def _unit(value: Any) -> str:
    """A unit as text, given as text, an astropy unit, or a quantity such as 725 * u.km."""
    return as_text(value) if hasattr(value, "unit") else unit_text(value)


class ColumnChoice(Section):
    """A column by its name or its number from 1, and its unit. Either may be left to the file."""

    column: Text = ""
    unit: Annotated[str, BeforeValidator(_unit)] = ""

    @model_validator(mode="before")
    @classmethod
    def _from_heading(cls, value: Any) -> Any:
        """Expand the short forms: `h [km]` or `1 km` is a column and its unit, `km` a unit."""
        if hasattr(value, "decompose"):  # an astropy unit or quantity
            return {"unit": value}
        if isinstance(value, bool) or not isinstance(value, (str, Integral)):
            return value
        text = str(value).strip()
        if re.match(r"10+\s*[^\d\s.^*eE]", text) and is_unit(text):
            return {"column": text}  # `10 km` may be a column or a scale: `Finder` decides
        if is_unit(text) and len(text) > 1 and " " not in text[:2]:
            return {"unit": text}
        column, unit, remark = split_heading(text)
        if remark:
            return {"column": text}
        return {"column": column, "unit": unit}


class PlaceColumns(Section):
    height: ColumnChoice | None = None
    distance: ColumnChoice | None = None


class ExpansionColumns(PlaceColumns):
    field: ColumnChoice | None = None
    area: ColumnChoice | None = None


class ViscosityColumns(PlaceColumns):
    viscosity: ColumnChoice | None = None


class AtmosphereColumns(PlaceColumns):
    density: ColumnChoice | None = None
    temperature: ColumnChoice | None = None
    hydrogen_density: ColumnChoice | None = None
    neutral_density: ColumnChoice | None = None
    proton_density: ColumnChoice | None = None
    electron_density: ColumnChoice | None = None


class FieldColumns(Section):
    radius: ColumnChoice | None = None
    field: ColumnChoice | None = None


class LossColumns(Section):
    temperature: ColumnChoice | None = None
    loss: ColumnChoice | None = None


class DriverColumns(Section):
    time: ColumnChoice | None = None
    velocity: ColumnChoice | None = None
    frequency: ColumnChoice | None = None
    period: ColumnChoice | None = None
    power: ColumnChoice | None = None
    amplitude: ColumnChoice | None = None


class EquilibriumOptions(Section):
    atmosphere_columns: AtmosphereColumns = AtmosphereColumns()
    field_columns: FieldColumns = FieldColumns()
    expansion_columns: ExpansionColumns = ExpansionColumns()


class DissipationOptions(Section):
    viscosity_columns: ViscosityColumns = ViscosityColumns()
    loss_columns: LossColumns = LossColumns()


class DriverOptions(Section):
    table: Any = None
    table_columns: DriverColumns = DriverColumns()
    table_modes: Annotated[int, BeforeValidator(Count(1, MAX_MODES))] | None = None
    table_as: Annotated[Literal["modes", "series"], FOLD_CASE] = "modes"
    table_velocity: Annotated[Literal["u0", "peak"], FOLD_CASE] = "u0"
    table_shortest_period: Duration | None = None
    table_longest_period: Duration | None = None


class ReaderOptions(Section):
    equilibrium: EquilibriumOptions
    dissipation: DissipationOptions
    driver: DriverOptions


@cache
def known_keys() -> dict[str, str]:
    """The dotted name of everything that an input may hold, with its SI unit if it has one."""
    return schema() | schema(ReaderOptions)
