"""A case and a model's name to a `Result`, in the same layout as a run's."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from analytic.models.steady.refinement import TOLERANCE, solve_steady
from analytic.models.wkb import REFLECTION_FACTORS, solve_wkb, why_wkb_fails
from analytic.workers import workers
from wigglewave.diagnostics.checks import verdict
from wigglewave.diagnostics.shares import SHARES
from wigglewave.errors import InputError, InputWarning, WigglewaveError, shown
from wigglewave.mesh.nodes import radial_nodes
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.quantities import Quantity
from wigglewave.observing.motion import ModeMap
from wigglewave.planning.geometry import map_nodes
from wigglewave.planning.machine import require_memory
from wigglewave.reading.arguments import as_case, as_count, as_flag, as_value
from wigglewave.storage import hdf5
from wigglewave.storage.results import Result

MODELS = ("wkb", "extended", "steady")

_OF_THE_POWER = ("flux_poynting", "flux_envelope", "heat_deposited", *SHARES)
_SWEPT = (*_OF_THE_POWER, "mean_flux", "nonlinearity", "coronal_heat")
_COMPARED = (*_OF_THE_POWER, "v_envelope", "b_envelope", "v_squared")
_MOST_MAPS = 19


def solve(
    case: Case | str | Path,
    model: str = "wkb",
    reflection: str = "corrected",
    maps: bool = True,
    time: Any = None,
    tolerance: float = TOLERANCE,
    jobs: int = 1,
) -> Result:
    """Find a case's periodic state without stepping in time; or, for a pulse, its energies.

    Args:
        case: A `Case`, or the path of an input file.
        model: ``steady`` for the full equations, ``wkb`` for the paper's formula, or ``extended``
            for that formula with diffusion along the field.
        reflection: Which of the paper's WKB formulas: ``corrected``, ``uncorrected`` or ``none``.
        maps: False gives only the curves against height and the shares, which is quicker.
        time: When ``v`` and ``b`` are taken, by default ``time.end``: seconds, text with a unit,
            or a quantity.
        tolerance: For ``steady``, the error that each share, curve and map may have, over its own
            largest value: from 1e-6 to 0.1. `Result.errors` says what was reached.
        jobs: Processes that share the frequencies of a spectrum or a pulse in ``steady``; 0 takes
            every core. It needs no main guard, and does not change the answer.

    Returns:
        A `Result`, laid out as a run's is.

    Raises:
        InputError: If the model does not suit the case, or the case has no steady state.
        WigglewaveError: If the solution is not finite.

    Warns:
        InputWarning: For each line of ``attrs["warnings"]``, as where WKB fails.

    Example:
        >>> from analytic import solve
        >>> steady = solve("inputs/C60.yaml", "steady", maps=False)
        >>> print(f"{steady.attrs['viscous_share']:.0%} becomes heat")
        85% becomes heat
    """
    case, maps, jobs = as_case(case), as_flag("maps", maps), as_count("jobs", jobs, least=0)
    check_model(model, reflection)
    time = case.time.end if time is None else as_value("time", Quantity("s"), time)
    tolerance = as_value("tolerance", Quantity(least=1e-6, most=0.1), tolerance)
    if model != "steady" and tolerance != TOLERANCE:
        raise InputError(f"a tolerance belongs to the steady model, not to {model}")
    result = _stamped(_solved(case, model, reflection, maps, time, tolerance, jobs=jobs), time)
    for line in result.attrs["warnings"].splitlines():
        warnings.warn(line, InputWarning, stacklevel=2)
    return result


def solve_beside(
    run: Result, model: str, tolerance: float = TOLERANCE, names: Collection[str] | None = _COMPARED
) -> Result:
    """Solve a run's case at its time and on its rows, which an earlier release may have chosen."""
    time = run.attrs["time"]
    found = _solved(run.case, model, "corrected", True, time, tolerance, run["z"], names)
    return _stamped(found, time)


def _solved(
    case: Case, model: str, reflection: str, maps: bool, time: float, tolerance: float = TOLERANCE,
    rows: Array | None = None, names: Collection[str] | None = None, jobs: int = 1,
) -> Result:  # fmt: skip
    require_suited(case, model)
    nodes, axes = None, {}
    if maps:
        require_memory(8 * _MOST_MAPS * (case.grid.nr + 1) * (case.grid.nz + 1))
        nodes = map_nodes(case) if rows is None else (radial_nodes(case, case.grid.nr + 1), rows)
        axes = dict(zip("rz", nodes, strict=True))
    with np.errstate(all="ignore"):  # judged by the result
        if model == "steady":
            with workers(jobs) as pool:
                found = solve_steady(case, tolerance, time, nodes, names, pool)[0]
        else:
            found = solve_wkb(case, model, reflection, time, nodes)
    if not all(np.isfinite(x).all() for x in found.arrays.values() if x.ndim == 1):
        raise WigglewaveError(f"the {model} model has no finite solution for this case")
    result = Result(case, found.arrays | axes, found.attrs | {"model": model})
    doubts = verdict(result, [*found.doubts, *driver_of(case).warnings])
    return replace(result, attrs={**result.attrs, **doubts})


def solve_for_sweep(case: Case, model: str, reflection: str, all_curves: bool) -> Result:
    """Return no maps. Without `all_curves`, only what a sweep's table shows has to converge."""
    return _solved(case, model, reflection, False, 0.0, names=None if all_curves else _SWEPT)


def solve_for_heat(case: Case, tolerance: float, jobs: int) -> Result:
    """Return `steady` with its maps, of which only the heat has to converge."""
    names = "heat_deposited", "coronal_heat"
    return _solved(case, "steady", "corrected", True, 0.0, tolerance, names=names, jobs=jobs)


@lru_cache(maxsize=1)
@np.errstate(all="ignore")
def modes_of(
    case: Case, tolerance: float | None, r: tuple[float, ...], z: tuple[float, ...]
) -> tuple[list[ModeMap], float]:
    """Return each mode's v in `steady`, and their part of the spectrum's mean v^2 in the tube."""
    require_memory(16 * len(driver_of(case).sines) * len(r) * len(z))
    with workers(1) as pool:
        solution = solve_steady(case, tolerance or TOLERANCE, None, None, ("v_rms",), pool)[1]
    modes, nodes = (
        list(solution.modes_at(np.array(r), np.array(z))),
        (np.array(r), np.array(z)[:, None]),
    )
    volume = (Background.of(case).flux_share(*nodes) < 1) * nodes[0] * np.gradient(z)[:, None]
    power = sum(np.sum(volume * np.abs(mode.v) ** 2) for mode in modes)
    return modes, float(power / np.sum(volume * solution.maps_at(*nodes)["v_envelope"] ** 2))


def _stamped(result: Result, time: float) -> Result:
    return replace(result, attrs={**result.attrs, **hdf5.stamp(result.case, "solution", time)})


def models_for(case: Case) -> tuple[str, ...]:
    return ("steady",) if why_wkb_fails(case) else MODELS


def require_suited(case: Case, model: str) -> None:
    if model not in models_for(case):
        raise InputError(f"the {model} model {why_wkb_fails(case)}: use the steady model")


def check_model(model: str, reflection: str) -> None:
    choices = ("model", model, MODELS), ("reflection", reflection, REFLECTION_FACTORS)
    for name, value, known in choices:
        if not isinstance(value, str) or value not in known:
            raise InputError(f"unknown {name} {shown(value)}: choose from {', '.join(known)}")
    if model == "steady" and reflection != "corrected":
        raise InputError("the choice of reflection belongs to the WKB models, not to steady")
