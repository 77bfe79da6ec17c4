"""Replacing each table of an input by its rows in SI, so that a case needs no other file."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import scipy
from pydantic import ValidationError

from wigglewave.errors import InputError
from wigglewave.model.atmospheres import atmosphere_of
from wigglewave.model.case import KINDS_OF_DRIVER, Conflict, Equilibrium
from wigglewave.model.constants import ELECTRONS_PER_HYDROGEN, MASS_PER_HYDROGEN
from wigglewave.model.equilibrium import AlongTheTube
from wigglewave.reading.document import BUILD_CASE, Settings
from wigglewave.reading.objects import carries_units, is_rows, plain
from wigglewave.reading.options import ReaderOptions, is_spherical
from wigglewave.reading.tables.along import read_expansion, read_viscosity
from wigglewave.reading.tables.atmosphere import read_atmosphere
from wigglewave.reading.tables.driver import read_driver
from wigglewave.reading.tables.field import read_field
from wigglewave.reading.tables.formats import read_table
from wigglewave.reading.tables.losses import read_losses
from wigglewave.reading.tables.profile import read_profile
from wigglewave.reading.tables.table import Table

#: The section and key of a table, the key that chooses its columns, and its reader.
_WITH_COLUMNS: tuple[tuple[str, str, str, Callable[[Table, Any], Any]], ...] = (
    ("equilibrium", "atmosphere", "atmosphere_columns", read_atmosphere),
    ("equilibrium", "field_table", "field_columns", read_field),
    ("equilibrium", "expansion", "expansion_columns", read_expansion),
    ("dissipation", "viscosity_table", "viscosity_columns", read_viscosity),
    ("dissipation", "loss_table", "loss_columns", read_losses),
)
_MAIN_COLUMNS = {"atmosphere": "density", "expansion": "area", "viscosity_table": "viscosity"}


def inline_tables(settings: Settings) -> None:
    """Read every table, and remove the keys such as `table_columns` that only say how to."""
    sections, taken = {}, {}
    for name, field in ReaderOptions.model_fields.items():
        sections[name], taken[name] = _split(settings.values[name], field.annotation)
    options = ReaderOptions.model_validate(taken)
    equilibrium, driver = sections["equilibrium"], sections["driver"]

    def opened(given: Any, key: str) -> Table:
        table = read_table(given, key, is_from_python=settings.source == BUILD_CASE)
        names = {c.number: max(c.names, key=len, default="") for c in table.columns}
        settings.readings[key] = table.source, len(table.lines), names, table.readings
        return table

    for section, key, choices, read in _WITH_COLUMNS:
        keys, of_section = sections[section], getattr(options, section)
        has_choices = choices in of_section.model_fields_set
        if keys.get(key) is None or (key == "expansion" and is_spherical(keys[key])):
            if has_choices:
                raise Conflict(f"{section}.{choices}", f"is used only when {key} names a file")
        elif has_choices or not _is_as_stored(key, keys[key]):
            keys[key] = read(opened(keys[key], f"{section}.{key}"), getattr(of_section, choices))
    profile = equilibrium.get("profile_table")
    if profile is not None and not _is_as_stored("profile_table", profile):
        table = opened(profile, "equilibrium.profile_table")
        equilibrium["profile_table"] = _profile(table, equilibrium)
    if options.driver.table is not None:
        for other in driver.keys() & {*KINDS_OF_DRIVER, "amplitude", "rms_speed"}:
            if driver[other] is not None:
                raise Conflict(f"driver.{other}", "cannot be given together with table")
        table = opened(options.driver.table, "driver.table")
        kind = options.driver.table_as
        driver.update(read_driver(table, options.driver))
        settings.places["driver", kind] = f"the {kind} of {table.source}"
    elif unused := options.driver.model_fields_set:
        raise Conflict(f"driver.{min(unused)}", "is used only with table")


def _split(section: Any, options: Any) -> tuple[dict[str, Any], Any]:
    """Move the keys of `options` out of a section, and return both the section and those keys."""
    keys = section if isinstance(section, dict) else {}  # the schema reports any other value
    taken = {key: keys.pop(key, None) for key in options.model_fields}
    return keys, {key: value for key, value in taken.items() if value is not None}


def _is_as_stored(key: str, value: Any) -> bool:
    """Whether a table has the form in which a case holds it: bare numbers in SI."""
    if key not in _MAIN_COLUMNS or (key == "expansion" and is_rows(value)):
        return is_rows(value) and not carries_units(plain(value))
    if isinstance(value, Mapping) and not hasattr(value, "dims"):
        has_its_columns = _MAIN_COLUMNS[key] in value and value.keys() & {"height", "distance"}
        return bool(has_its_columns) and not carries_units(plain([*value.values()]))
    is_typed = key == "viscosity_table" and is_rows(value)  # the schema reads each value's unit
    return is_typed or isinstance(value, AlongTheTube)


def _profile(table: Table, keys: dict[str, Any]) -> list[tuple[float, float]]:
    unprofiled = {"profile_table": None, "profile": "paper", "loop_length": None}
    try:
        rest = Equilibrium.model_validate(plain(keys | unprofiled))
    except ValidationError:
        return [(0, 1), (1, 1)]  # a placeholder: the other keys' error is reported later
    return read_profile(table, rest.tube_radius, partial(_at_base, table.source, rest))


def _at_base(path: str, equilibrium: Equilibrium, quantity: str) -> float:
    """The density or number density at z = 0, by which a profile with units is divided."""
    atmosphere, table = atmosphere_of(equilibrium), equilibrium.atmosphere
    if quantity == "density":
        return atmosphere.rho0
    if table is not None and (column := getattr(table, quantity)) is not None:
        base = table.places[0] - atmosphere.levels[0]
        log_value = scipy.interpolate.pchip_interpolate(table.places, np.log(column), base)
        return float(np.exp(log_value))
    if quantity == "hydrogen_density":
        return atmosphere.rho0 / MASS_PER_HYDROGEN
    if table is not None:
        raise InputError(f"{path} counts electrons, but the atmosphere has no n_e to compare with")
    return ELECTRONS_PER_HYDROGEN * atmosphere.rho0 / MASS_PER_HYDROGEN
