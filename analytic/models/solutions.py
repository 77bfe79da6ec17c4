"""A case and a model's name to a `Result`, in the same layout as a run's."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analytic.models.spectral_sum import SpectralSum
from analytic.models.steady.refinement import solve_steady
from analytic.models.waves import PeriodicSolution, Probe, Wave
from analytic.models.wkb import REFLECTION_FACTORS, solve_wkb, why_wkb_fails
from wigglewave.diagnostics.checks import share_warnings
from wigglewave.errors import InputError, InputWarning, WigglewaveError, shown
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of, transient_of
from wigglewave.model.quantities import Quantity
from wigglewave.planning.geometry import geometry_for
from wigglewave.planning.machine import require_memory
from wigglewave.planning.nodes import radial_nodes
from wigglewave.reading.arguments import as_case, as_flag
from wigglewave.storage import hdf5
from wigglewave.storage.results import Result

MODELS = ("wkb", "extended", "steady")

_SWEPT = ("flux_poynting", "flux_envelope", "heat_deposited")
_MOST_MAPS = 19
_BAND_CELLS = 100_000


def solve(
    case: Case | str | Path,
    model: str = "wkb",
    reflection: str = "corrected",
    maps: bool = True,
    time: Any = None,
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
    case, maps = as_case(case), as_flag("maps", maps)
    check_model(model, reflection)
    try:
        time = case.time.end if time is None else Quantity("s")(time)
    except ValueError as error:
        raise InputError(f"time: {error}") from None
    result = _stamped(_solved(case, model, reflection, maps, time), time)
    for line in result.attrs["warnings"].splitlines():
        warnings.warn(line, InputWarning, stacklevel=2)
    return result


def solve_beside(run: Result, model: str) -> Result:
    """Solve a run's case at its time and on its rows, which an earlier release may have chosen."""
    time = run.attrs["time"]
    return _stamped(_solved(run.case, model, "corrected", True, time, run["z"]), time)


def _solved(
    case: Case, model: str, reflection: str, maps: bool, time: float, rows: Array | None = None,
    names: Collection[str] | None = None,
) -> Result:  # fmt: skip
    require_suited(case, model)
    if maps:
        require_memory(8 * _MOST_MAPS * (case.grid.nr + 1) * (case.grid.nz + 1))
    with np.errstate(all="ignore"):  # judged by the result
        if transient := transient_of(case):
            total = SpectralSum(case, transient)
            arrays, attrs = total.curves(), total.attributes()
            doubts, maps_on = total.doubts, total.maps
        else:
            found = solve_steady(case) if model == "steady" else solve_wkb(case, model, reflection)
            arrays = {name: found.curves[name] for name in names or found.curves} | found.own_curves
            attrs, doubts, maps_on = found.attrs, found.doubts, partial(_maps, found.solution, time)
        if not all(np.isfinite(curve).all() for curve in arrays.values()):
            raise WigglewaveError(f"the {model} model has no finite solution for this case")
        if maps:
            r = radial_nodes(case, case.grid.nr + 1)
            z = geometry_for(case).rows(case)[0][: case.grid.nz + 1] if rows is None else rows
            size = max(1, _BAND_CELLS // len(r))
            bands = [slice(start, start + size) for start in range(0, len(z), size)]
            arrays |= {"r": r, "z": z, **maps_on(r, z, bands)}
    doubts = [*doubts, *share_warnings(attrs), *driver_of(case).warnings]
    return Result(case, arrays, attrs | {"model": model, "warnings": "\n".join(doubts)})


def solve_for_sweep(case: Case, model: str, reflection: str, all_curves: bool) -> Result:
    """Return the shares and no maps. Without `all_curves`, only the fluxes and the heat."""
    return _solved(case, model, reflection, False, 0.0, names=None if all_curves else _SWEPT)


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


def _maps(
    solution: PeriodicSolution, time: float, r: Array, z: Array, bands: list[slice]
) -> dict[str, Array]:
    maps: dict[str, Array] = {}
    for band in bands:
        for name, values in _band(solution.probe(r, z[band, None]), solution.waves, time).items():
            if name not in maps:
                maps[name] = np.empty((len(z), len(r)))
            maps[name][band] = values
    return maps


def _band(probe: Probe, waves: list[Wave], time: float) -> dict[str, Array]:
    found, extras = probe.maps(waves) | probe.fields(waves, time), waves[0].extras
    if len(waves) == 1 and extras:  # these belong to one period
        found |= {name: probe(extras[name]) for name in ("h", "Upsilon", "R", "Q")}
        found["W"] = probe.odd(extras["W"])
    # NetCDF readers have no complex type.
    for name in [name for name, values in found.items() if np.iscomplexobj(values)]:
        values = found.pop(name)
        found[name if name in ("v", "b") else f"{name}_real"] = values.real
        found[f"{name}_imag"] = values.imag
    return found
