"""Where a result's wave is found at other times than its own."""

import warnings
from functools import lru_cache
from importlib import import_module
from pathlib import Path

import numpy as np

from wigglewave.diagnostics.measured import Measured
from wigglewave.errors import InputError, InputWarning
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.drivers import driver_of
from wigglewave.observing.motion import ModeMap, Modes, Motion, Snapshots
from wigglewave.storage import hdf5
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.layout import arrays_in

_MISSED_POWER = 0.1


def motion_of(result: Measured, nodes: Vector) -> Motion:
    driver, model = driver_of(result.case), result.attrs.get("model")
    if result.attrs.get("kind") != "solution":
        return _of_a_run(result)
    if driver.duration:
        raise InputError(
            "a pulse's solution holds only totals: observe a run of it, with snapshots"
        )
    if len(driver.sines) == 1 and "v_imag" in result:
        omega = driver.sines[0].omega
        v = (result["v"] + 1j * result["v_imag"]) * np.exp(1j * omega * result.attrs["time"])
        return Modes([ModeMap(omega, v)], driver)
    if model != "steady":
        raise InputError(f"{model} can be observed only with its maps, at one period: use steady")
    # A file that kept every mode would be many times as large, so they are solved for again. This
    # is the one place where `wigglewave` calls on `analytic`.
    solved = import_module("analytic.models.solutions").modes_of
    modes, power = solved(result.case, result.attrs.get("tolerance"), *map(tuple, nodes))
    if abs(power - 1) > _MISSED_POWER:
        cause = f"the modes that stand for the spectrum carry {power:.2g} of its mean v^2"
        warnings.warn(
            f"{cause}: lower grid.tolerance, which adds modes", InputWarning, stacklevel=2
        )
    return Modes(modes, driver)


def _of_a_run(result: Measured) -> Snapshots:
    """The result's own map is the last, unless a snapshot is of the same time."""
    source, end, paths = Path(result.source), result.attrs["time"], {}
    for path in RunFolder(source.parent).snapshots() if source.name == "result.h5" else ():
        with hdf5.open_to_read(path) as file:
            if (time := float(np.ravel(file.attrs["time"])[0])) < end * (1 - 1e-7):
                paths[time] = path
    times = np.array([*paths, end])

    @lru_cache(maxsize=8)
    def read(number: int) -> Array:
        if number == len(paths):
            return result["v"]
        with hdf5.open_to_read(paths[times[number]]) as file:
            return np.asarray(arrays_in(file)["v"][:])

    return Snapshots(times, read, driver_of(result.case))
