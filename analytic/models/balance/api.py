"""`analytic.balance`: a loop in balance, as a table that an input takes for its atmosphere."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from analytic.models.balance.setting import Setting
from analytic.models.balance.static import Corona, Heating, Loop, corona_for, heating_for, rtv
from analytic.models.balance.waves import COOLEST, TooWeak, sustained
from wigglewave.diagnostics.interpolation import Interpolator
from wigglewave.errors import InputError, InputWarning, WigglewaveError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.quantities import Quantity, split_quantity
from wigglewave.model.tracks import Semicircle
from wigglewave.paths import is_path
from wigglewave.reading.arguments import as_count, as_settings, as_value
from wigglewave.reading.tables.along import read_heating
from wigglewave.reading.tables.formats import read_table
from wigglewave.storage.results import Result
from wigglewave.terminal.progress import say

if TYPE_CHECKING:
    import xarray

LABELS = {
    "distance": ("m", "distance along the loop"),
    "temperature": ("K", "temperature"),
    "density": ("kg/m^3", "mass density on the axis"),
    "hydrogen_density": ("m^-3", "hydrogen nuclei"),
    "neutral_density": ("m^-3", "neutral hydrogen"),
    "electron_density": ("m^-3", "electrons"),
    "heating": ("W/m^3", "heating, averaged over the cross-section"),
    "radiative_loss": ("W/m^3", "optically thin losses, averaged over the cross-section"),
    "conduction": ("W/m^3", "heat that conduction brings"),
    "flow_speed": ("m/s", "slow flow along the loop, away from z = 0"),
    "foot": ("1", "foot radius over r0"),
    "assumed_density": ("kg/m^3", "the line's density in the middle of the loop"),
    "sustained_density": ("kg/m^3", "the density that the line's own heating could sustain there"),
}
_FEET = (np.arange(10) + 0.5) / 10
_MOST_TRIES = 12  # for an apex temperature


def balance(
    case: Case | str | Path, heating: Any = None, apex_temperature: Any = None, jobs: int = 1
) -> "xarray.Dataset":
    """Find a loop's temperature and density under conduction, radiation and gravity.

    With neither ``heating`` nor ``apex_temperature``, the case's own waves heat it.

    Args:
        case: A `Case` with ``equilibrium.loop_length``, or the path of its input file. Of its
            atmosphere only the chromosphere is kept.
        heating: In W/m^3: a number, text with a unit or a quantity; or a table of ``heating``
            against ``distance`` or ``height``.
        apex_temperature: The highest temperature, which a uniform heating is to give.
        jobs: Processes that share the frequencies of the waves' spectrum; 0 takes every core.

    Returns:
        An xarray Dataset that ``equilibrium.atmosphere`` takes as it is: ``temperature``,
        ``density`` and the terms of the balance against ``distance``. Against ``foot`` it has each
        line's ``assumed_density`` and ``sustained_density``.

    Raises:
        InputError: If the case is no loop, or its chromosphere cannot bear the corona.
        WigglewaveError: If no static loop exists, or the heat is too weak to hold a corona.

    Example:
        >>> from analytic import balance
        >>> found = balance("inputs/loop.yaml", apex_temperature="2 MK")
        >>> print(f"{found.attrs['mean_heating']:.1e} W/m^3")
        4.0e-04 W/m^3
    """
    return balance_of(
        Setting(as_settings(case)), heating, apex_temperature, as_count("jobs", jobs, least=0)
    )


def balance_of(
    setting: Setting, heating: Any, apex_temperature: Any, jobs: int
) -> "xarray.Dataset":
    if heating is not None and apex_temperature is not None:
        raise InputError("give the heating or the apex temperature, not both: each sets the other")
    waves = None
    rates: Heating
    if apex_temperature is not None:
        corona, rates = _with_apex_at(
            setting, as_value("apex_temperature", Quantity("K", COOLEST, 1e8), apex_temperature)
        )
    elif heating is not None:
        rates = _given(heating, setting.loop.length)
        corona = _corona_unless_weak(setting.loop, rates)
    else:
        corona, rates, waves = sustained(setting, jobs, say)
        for line in waves.attrs["warnings"].splitlines():
            warnings.warn(line, InputWarning, stacklevel=3)
    return _dataset(setting, corona, rates, waves)


def _uniform(rate: float) -> Heating:
    return lambda z, _: np.full_like(z, rate)


def _given(heating: Any, length: float) -> Heating:
    is_one_value = isinstance(heating, int | float) or getattr(heating, "shape", None) == ()
    with suppress(ValueError):
        is_one_value |= (
            isinstance(heating, str)
            and bool(split_quantity(heating))
            and not Path(heating).is_file()
        )
    if is_one_value:
        return _uniform(as_value("heating", Quantity("W/m^3", 0, 1e3), heating))
    table = read_heating(read_table(heating, "heating", is_from_python=not is_path(heating)))
    if "height" in table:
        return lambda z, _: np.interp(
            Semicircle(length).place(z), table["height"], table["heating"]
        )
    return lambda z, _: np.interp(z, table["distance"], table["heating"])


def _corona_unless_weak(loop: Loop, rates: Heating) -> Corona:
    z = np.linspace(0, loop.length, 1001)
    if (part := rates(z, z[[0, -1]]).mean() / heating_for(COOLEST, loop.length)) < 1:
        raise TooWeak("the heating is", part)
    return corona_for(loop, rates)


def _with_apex_at(setting: Setting, wanted: float) -> tuple[Corona, Heating]:
    """The temperature goes nearly as the heating to the power 2/7."""
    rate = heating_for(wanted, setting.loop.length)
    for _ in range(_MOST_TRIES):
        corona = corona_for(setting.loop, rates := _uniform(rate))
        if abs(corona.hottest / wanted - 1) < 1e-5:
            break
        rate *= (wanted / corona.hottest) ** 3.5
    return corona, rates


def _on_one_line(
    setting: Setting, corona: Corona, rates: Heating, waves: Result | None, foot: float
) -> float:
    """Return the density in the middle of a line that is in balance by itself, or NaN."""
    loop = replace(setting.loop, area=setting.area_along(foot), clumping=np.ones_like)
    if waves is not None:
        near, far = corona.ends
        z = waves["z"][(near < waves["z"]) & (waves["z"] < far)]
        radii = setting.tube.chart.to_cylindrical(foot, z)[0]
        own = np.maximum(Interpolator(waves["z"], waves["r"], z, radii)(waves["heating"]), 0.0)

        def rates(at: Array, ends: Array) -> Array:
            return np.asarray(np.interp(at, np.interp(z, (near, far), ends), own))

    with suppress(WigglewaveError):
        along = _corona_unless_weak(loop, rates).rows()
        return float(np.interp(loop.length / 2, along["distance"], along["density"]))
    return np.nan


def _dataset(
    setting: Setting, corona: Corona, rates: Heating, waves: Result | None
) -> "xarray.Dataset":
    import xarray  # slow to import

    table, loop, fine = setting.table(corona), setting.loop, corona.at(np.linspace(0, 1, 4001))
    z, tube = fine["distance"], setting.tube
    fine["heating"] = rates(z, corona.ends)
    fine["conduction"] = -np.gradient(loop.area(z) * fine["conductive_flux"], z) / loop.area(z)
    for name in "heating", "radiative_loss", "conduction", "flow_speed":
        table[name] = np.interp(table["distance"].clip(0, loop.length), z, fine[name], 0.0, 0.0)
    heat, loss, volume = (
        float(scipy.integrate.trapezoid(rate * loop.area(z), z))
        for rate in (fine["heating"], fine["radiative_loss"], 1.0)
    )
    middle = {name: float(np.interp(loop.length / 2, z, x)) for name, x in fine.items()}
    across = {
        "foot": _FEET,
        "assumed_density": middle["density"] * tube.density(tube.r0 * _FEET, 0.0) / tube.rho0,
        "sustained_density": [
            _on_one_line(setting, corona, rates, waves, tube.r0 * x) for x in _FEET
        ],
    }
    by_rtv = rtv(heat / volume, float(np.ptp(corona.ends)))
    attrs = {
        "apex_temperature": corona.hottest,
        "apex_density": middle["density"],
        "apex_pressure": middle["pressure"],
        "transition_regions": corona.ends,
        "mean_heating": heat / volume,
        "coronal_heat": heat,
        "coronal_loss": loss,
        "fastest_flow": float(np.abs(fine["flow_speed"]).max()),
        "rtv_temperature": by_rtv[0],
        "rtv_pressure": by_rtv[1],
    }
    variables = {
        name: (axis, values, {"units": LABELS[name][0], "long_name": LABELS[name][1]})
        for axis, columns in (("distance", table), ("foot", across))
        for name, values in columns.items()
    }
    return xarray.Dataset(variables, attrs=attrs)
