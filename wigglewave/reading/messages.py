"""Validation failures in the user's terms: the place, the key, the cause and a suggestion."""

import difflib
from collections.abc import Mapping
from typing import Any

from wigglewave.model.case import Conflict
from wigglewave.reading.document import KeyPath, Settings
from wigglewave.reading.options import known_keys

# What users of the Fortran and IDL programs will type from habit.
_FORMER_NAMES = {
    "h": "equilibrium.magnetic_scale_height", "h_rho": "equilibrium.density_scale_height",
    "alpha": "equilibrium.density_scale_height", "b0": "equilibrium.field_strength",
    "rho0": "equilibrium.density", "r0": "equilibrium.tube_radius",
    "zeta": "equilibrium.density_contrast", "visc": "dissipation.viscosity",
    "nu": "dissipation.viscosity", "eta": "dissipation.magnetic_diffusivity",
    "u0": "driver.amplitude", "t0": "driver.ramp_time", "t_end": "time.end",
    "t_interval": "output.snapshot_interval", "rsize": "grid.r_max", "zsize": "grid.z_max",
    "rdim": "grid.nr", "zdim": "grid.nz",
}  # fmt: skip


def suggestion(dotted: str) -> str:
    """Suggest the known key most like an unknown one, in its own section or in another."""
    section, _, name = dotted.rpartition(".")
    keys = list(known_keys())
    siblings = {key.rpartition(".")[2]: key for key in keys if key.rpartition(".")[0] == section}
    anywhere = {key.rpartition(".")[2]: key for key in reversed(keys)} | _FORMER_NAMES
    for names, cutoff in ((siblings, 0.8), (anywhere, 0.8), (siblings, 0.55)):
        if close := difflib.get_close_matches(name, names, n=1, cutoff=cutoff):
            return f"did you mean {names[close[0]]}?"
    return f"the keys here are {', '.join(siblings)}" if siblings else "it has no keys under it"


def explain_conflict(settings: Settings, conflict: Conflict, section: KeyPath = ()) -> str:
    return _line(settings, (*section, *conflict.key.split(".")), str(conflict))


def explain(settings: Settings, error: Mapping[str, Any]) -> str:
    """Word one of pydantic's validation errors as `file, line: key: problem`."""
    path, kind, value = error["loc"], error["type"], error["input"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Conflict):
        return explain_conflict(settings, cause, path)
    if kind == "extra_forbidden":
        message = f"unknown key; {suggestion(_dotted(path))}"
    elif kind == "missing":
        message = "is required"
    elif value is None:
        message = "has no value; give one, or remove the key"
    elif kind in ("model_type", "dict_type") and settings.is_from_python(path):
        message = f"must be a dict of keys and values, not {value!r:.60}"
    elif kind in ("model_type", "dict_type"):
        message = "needs indented 'key: value' lines under it, with a space after each colon"
    elif kind == "tuple_type":
        message = f"must be a list, not {value!r:.60}"
    elif cause is not None:
        message = str(cause)
    else:
        message = f"{error['msg'].removeprefix('Input ')}; found {value!r:.60}"
    return _line(settings, path, message)


def _dotted(path: KeyPath) -> str:
    return ".".join(part for part in path if isinstance(part, str))


def _line(settings: Settings, path: KeyPath, message: str) -> str:
    return f"{settings.place_of(path)}: {_dotted(path)}: {message}"
