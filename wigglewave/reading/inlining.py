"""File names in the settings replaced by what the files hold, so that a case stands alone."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from wigglewave.errors import InputError
from wigglewave.model.atmospheres import atmosphere_of
from wigglewave.model.case import Conflict, Equilibrium
from wigglewave.paths import user_path
from wigglewave.reading.atmosphere import MASS_PER_HYDROGEN, read_atmosphere
from wigglewave.reading.document import Settings
from wigglewave.reading.driver import read_modes
from wigglewave.reading.field import read_field
from wigglewave.reading.options import DriverOptions, EquilibriumOptions, ReaderOptions
from wigglewave.reading.profile import read_profile

#: The keys that may name a file.
FILE_KEYS = (
    ("equilibrium", "atmosphere"),
    ("equilibrium", "field_table"),
    ("equilibrium", "profile_table"),
    ("driver", "table"),
)

_ELECTRONS_PER_HYDROGEN = 1.2  # fully ionised, with the tenth of helium that its mass implies


def inline_tables(settings: Settings) -> None:
    """Read every file that is named, and remove the keys that say how."""
    equilibrium, driver = (_keys_of(settings, name) for name in ("equilibrium", "driver"))
    options = ReaderOptions.model_validate(
        {
            "equilibrium": _take(equilibrium, EquilibriumOptions),
            "driver": _take(driver, DriverOptions),
        }
    )
    for key, choices, read in (
        ("atmosphere", "atmosphere_columns", read_atmosphere),
        ("field_table", "field_columns", read_field),
    ):
        if _names_file(equilibrium.get(key)):
            given = getattr(options.equilibrium, choices)
            equilibrium[key] = read(user_path(equilibrium[key]), given)
        elif choices in options.equilibrium.model_fields_set:
            raise Conflict(f"equilibrium.{choices}", f"is used only when {key} names a file")
    if _names_file(equilibrium.get("profile_table")):
        equilibrium["profile_table"] = _profile(equilibrium)
    if options.driver.table is not None:
        for rival in driver.keys() & {"period", "modes", "spectrum", "amplitude"}:
            if driver[rival] is not None:
                raise Conflict(f"driver.{rival}", "cannot be given together with table")
        driver["modes"] = read_modes(user_path(options.driver.table), options.driver)
        settings.places["driver", "modes"] = f"the modes of {options.driver.table}"
    elif unused := options.driver.model_fields_set:
        raise Conflict(f"driver.{min(unused)}", "is used only with table")


def _keys_of(settings: Settings, section: str) -> dict[str, Any]:
    """A section that is not a mapping has no keys; the schema reports it."""
    keys = settings.values[section]
    return keys if isinstance(keys, dict) else {}


def _take(
    keys: dict[str, Any], options: type[EquilibriumOptions | DriverOptions]
) -> dict[str, Any]:
    taken = {key: keys.pop(key) for key in options.model_fields if key in keys}
    return {key: value for key, value in taken.items() if value is not None}


def _names_file(value: Any) -> bool:
    return isinstance(value, (str, Path))


def _profile(keys: dict[str, Any]) -> list[tuple[float, float]]:
    try:
        rest = Equilibrium.model_validate(keys | {"profile_table": None, "profile": "paper"})
    except ValidationError:
        return [(0, 1), (1, 1)]  # the full check reports what is wrong with the rest
    path = user_path(keys["profile_table"])
    return read_profile(path, rest.tube_radius, partial(_at_base, path, rest))


def _at_base(path: Path, equilibrium: Equilibrium, quantity: str) -> float:
    """What a profile table in absolute units is relative to."""
    atmosphere, table = atmosphere_of(equilibrium), equilibrium.atmosphere
    if quantity == "density":
        return atmosphere.rho0
    if table is not None and (column := getattr(table, quantity)) is not None:
        from scipy.interpolate import pchip_interpolate  # slow to import

        return float(np.exp(pchip_interpolate(atmosphere.levels, np.log(column), 0.0)))
    if quantity == "hydrogen_density":
        return atmosphere.rho0 / MASS_PER_HYDROGEN
    if table is not None:
        raise InputError(f"{path} counts electrons, but the atmosphere has no n_e to compare with")
    return _ELECTRONS_PER_HYDROGEN * atmosphere.rho0 / MASS_PER_HYDROGEN
