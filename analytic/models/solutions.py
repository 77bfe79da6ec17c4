"""A case and a model's name to a `Result`, in the same layout as a run's."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analytic.models.steady.refinement import steady_state
from analytic.models.waves import Probe, SurfaceProbe, Wave, nonthermal_velocity, shares_of
from analytic.models.wkb import REFLECTION_FACTORS, wkb_mesh, wkb_wave
from wigglewave.diagnostics.curves import half_heights
from wigglewave.errors import InputError, InputWarning, WigglewaveError, shown
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers.periodic import modes_of
from wigglewave.model.quantities import Quantity
from wigglewave.model.shares import share_warnings
from wigglewave.model.tube import MU0
from wigglewave.planning.advice import axis_warnings, top_echo
from wigglewave.planning.memory import require_memory
from wigglewave.planning.nodes import radial_nodes, vertical_nodes
from wigglewave.reading.arguments import as_case, as_flag
from wigglewave.storage import hdf5
from wigglewave.storage.results import Result

MODELS = ("wkb", "extended", "steady")

# Each is where the error in flux reaches about 2% of the base flux.
_LARGEST_WKB_PARAMETER = 0.15
_LARGEST_NEGLECTED_DAMPING = 0.02
_LARGEST_TOP_REFLECTION = 0.02

_LARGEST_STEADY_ERROR = 0.002  # of the base flux, which under a transition region is small

_MOST_MAPS = 19
_BAND_CELLS = 100_000


def solve(
    case: Case | str | Path,
    model: str = "wkb",
    reflection: str = "corrected",
    maps: bool = True,
    time: Any = None,
) -> Result:
    """The periodic solution of a case by the model `wkb`, `extended` or `steady`.

    `case` may be the path of an input file. `reflection` picks among the paper's three WKB
    formulas. With `maps=False` only the curves against height are computed, which is quicker.
    v and b are given at `time`, by default time.end: seconds, text with a unit, or a quantity.

    Each line of `attrs["warnings"]` says where to be careful, and is issued as an InputWarning.
    """
    case, maps = as_case(case), as_flag("maps", maps)
    check_model(model, reflection)
    try:
        time = case.time.end if time is None else Quantity("s")(time)
    except ValueError as error:
        raise InputError(f"time: {error}") from None
    if maps:
        require_memory(8 * _MOST_MAPS * (case.grid.nr + 1) * (case.grid.nz + 1))
    waves, arrays, attrs = _periodic_state(case, model, reflection)
    with np.errstate(all="ignore"):
        arrays["nonthermal_velocity"] = nonthermal_velocity(case, waves, arrays["height"])
        _require_finite(model, arrays)
        if maps:
            arrays |= _maps(case, waves, time)
    for line in attrs["warnings"].splitlines():
        warnings.warn(line, InputWarning, stacklevel=2)
    return Result(case, arrays, attrs | hdf5.stamp(case, "solution", time))


def solve_for_sweep(case: Case, model: str, reflection: str) -> Result:
    """Only the fluxes, the heat and the shares."""
    _, arrays, attrs = _periodic_state(case, model, reflection)
    return Result(case, arrays, attrs)


def _periodic_state(
    case: Case, model: str, reflection: str
) -> tuple[list[Wave], dict[str, Array], dict[str, Any]]:
    with np.errstate(all="ignore"):  # judged below, by the result
        waves, arrays, attrs = _steady(case) if model == "steady" else _wkb(case, model, reflection)
    _require_finite(model, arrays)
    attrs["warnings"] = "\n".join(attrs["warnings"].splitlines() + share_warnings(attrs))
    return waves, arrays, attrs | half_heights(arrays["height"], arrays) | {"model": model}


def _require_finite(model: str, curves: dict[str, Array]) -> None:
    if not all(np.isfinite(curve).all() for curve in curves.values()):
        raise WigglewaveError(f"the {model} model has no finite solution for this case")


def check_model(model: str, reflection: str) -> None:
    for name, value, known in (
        ("model", model, MODELS),
        ("reflection", reflection, REFLECTION_FACTORS),
    ):
        if not isinstance(value, str) or value not in known:
            raise InputError(f"unknown {name} {shown(value)}: choose from {', '.join(known)}")
    if model == "steady" and reflection != "corrected":
        raise InputError("the choice of reflection belongs to the WKB models, not to steady")


def _steady(case: Case) -> tuple[list[Wave], dict[str, Array], dict[str, Any]]:
    state, doubts = steady_state(case), []
    if not state.error < _LARGEST_STEADY_ERROR * (5 if case.equilibrium.atmosphere else 1):
        doubts.append(
            f"on the finest mesh the flux is still uncertain by {state.error:.1e} of the base flux"
        )
    if case.grid.top == "continued" and top_echo(case) ** 2 > _LARGEST_TOP_REFLECTION:
        doubts.append(
            "the wave is strongly reflected near the top, so the answer depends on what lies "
            "above z_max"
        )
    attrs = {"estimated_error": state.error, "warnings": "\n".join(doubts + axis_warnings(case))}
    return state.waves, state.curves, state.shares | attrs


def _wkb(
    case: Case, model: str, reflection: str
) -> tuple[list[Wave], dict[str, Array], dict[str, Any]]:
    lines, modes = wkb_mesh(case), modes_of(case.driver)
    waves = [wkb_wave(case, lines, mode, reflection, model == "extended") for mode in modes]
    probe = SurfaceProbe(case, lines)
    curves = probe.curves(waves)
    flux = curves["flux_poynting"]
    curves["wkb_parameter"] = _mean_wkb_parameter(probe, waves)
    carrying = np.where(np.abs(flux) > 0.01 * abs(flux[0]), curves["wkb_parameter"], 0.0)
    parameter, worst_height = carrying.max(), curves["height"][carrying.argmax()]
    neglected = 0.0
    if model == "wkb":
        fuller = probe.flux(wkb_wave(case, lines, mode, reflection, True) for mode in modes)
        neglected = float(np.abs(fuller - flux).max() / abs(flux[0]))

    doubts = []
    if parameter > _LARGEST_WKB_PARAMETER:
        change = f"{parameter:.0%}" if parameter < 10 else "many times itself"
        doubts.append(
            f"WKB fails here: the amplitude changes by {change} per radian of phase near a "
            f"height of {worst_height / 1e6:.3g} Mm; use the steady model"
        )
    if neglected > _LARGEST_NEGLECTED_DAMPING:
        doubts.append(
            f"the paper's formula drops diffusion along the field, which here changes the flux "
            f"by {neglected:.2f} of the base flux; use the extended or steady model"
        )
    attrs = {
        **shares_of(case, [*map(_travelling, waves)], curves, sets_upward_wave=True),
        "reflection": reflection,
        "wkb_validity": float(parameter),
        "neglected_damping": neglected,
    }
    return waves, curves, attrs | {"warnings": "\n".join(doubts)}


def _travelling(wave: Wave) -> Wave:
    """Return the wave to leading order, in which WKB reflects nothing and conserves energy."""
    b = -np.sqrt(MU0 * wave.lines.density) * wave.v
    return replace(wave, b=b)


def _mean_wkb_parameter(probe: SurfaceProbe, waves: list[Wave]) -> Array:
    """On each surface, weighted by where the flux is."""
    surfaces = probe.surfaces
    weighted = total = np.zeros_like(surfaces.height)
    for wave in waves:
        weight = np.abs(probe(wave.v * wave.b))
        weighted = weighted + surfaces.integrate(weight * probe(wave.extras["wkb_parameter"]))
        total = total + surfaces.integrate(weight)
    return weighted / np.maximum(total, 1e-300)


def _maps(case: Case, waves: list[Wave], time: float) -> dict[str, Array]:
    r, z = radial_nodes(case, case.grid.nr + 1), vertical_nodes(case, case.grid.nz + 1)[0]
    maps: dict[str, Array] = {}
    rows = max(1, _BAND_CELLS // len(r))
    for start in range(0, len(z), rows):
        band = slice(start, start + rows)
        for name, values in _band(case, waves, r, z[band, None], time).items():
            if name not in maps:
                maps[name] = np.empty((len(z), len(r)))
            maps[name][band] = values
    return {"r": r, "z": z, **maps}


def _band(case: Case, waves: list[Wave], r: Array, z: Array, time: float) -> dict[str, Array]:
    probe, extras = Probe(case, waves[0].lines, r, z), waves[0].extras
    found = probe.maps(waves, time)
    del found["tawas_density"]
    if len(waves) == 1 and extras:  # these belong to one period
        found |= {name: probe(extras[name]) for name in ("h", "Upsilon", "R", "Q")}
        found["W"] = probe.odd(extras["W"])
    # NetCDF readers have no complex type.
    for name in [name for name, values in found.items() if np.iscomplexobj(values)]:
        values = found.pop(name)
        found |= {
            name if name in ("v", "b") else f"{name}_real": values.real,
            f"{name}_imag": values.imag,
        }
    return found
