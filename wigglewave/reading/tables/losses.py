"""`dissipation.loss_table`: the radiative loss function against the temperature."""

import math

from wigglewave.reading.options import LossColumns
from wigglewave.reading.tables.atmosphere import TEMPERATURE
from wigglewave.reading.tables.columns import Finder, Role
from wigglewave.reading.tables.table import Table

_NAMES = "lambda(t)?|λ|[qp]t?|(rad(iative)?)?loss(es|function|rate)?|cooling(function|rate)?"
_ROLES = {"temperature": TEMPERATURE, "loss": Role("W m^3", _NAMES, {"erg cm^3/s": math.inf})}
_USUAL_PEAK = 1e-37, 1e-32  # W m^3; the Sun's is about 5e-35


def read_losses(table: Table, given: LossColumns) -> list[tuple[float, float]]:
    """Rows of (T in K, Lambda in W m^3), in rising order."""
    finder = Finder(table, _ROLES, "dissipation.loss_columns", given)
    finder.match_unnamed_by_unit(*_ROLES)
    temperature, loss = finder.read(_ROLES).values()
    table.refuse_rows((temperature <= 0) | (loss <= 0), "both values must be positive")
    if not _USUAL_PEAK[0] < loss.max() < _USUAL_PEAK[1]:
        table.warn(f"it reaches {loss.max():.2g} W m^3, and the Sun's 5e-35: check its unit")
    order = table.rising_order(temperature, "temperature")
    return [(float(temperature[i]), float(loss[i])) for i in order]
