"""A tree of frozen dataclasses as named arrays, for an HDF5 group, and back again."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, get_args, get_type_hints

import numpy as np

from wigglewave.model.arrays import Array

#: What format 3 called some of the fields.
_FORMER_NAMES = {"grid.density_factor": "grid.thickening", "geometry.label": "geometry.root"}


def flattened(record: Any, kind: Any, prefix: str = "") -> dict[str, Array]:
    """Name each leaf by its path, such as `clock.window.length`. Text becomes bytes."""
    leaves = {f"{prefix}type": np.array(kind.__name__.encode())}
    for field in fields(kind):
        value, name = getattr(record, field.name), prefix + field.name
        if is_dataclass(value):
            leaves |= flattened(value, type(value), f"{name}.")
        else:
            leaves[name] = np.asarray(value.encode() if isinstance(value, str) else value)
    return leaves


def rebuilt(leaves: Mapping[str, Array], kind: Any, prefix: str = "") -> Any:
    """Undo `flattened`. Of a union of dataclasses, the stored `type` says which one it is."""
    stored = leaves[f"{prefix}type"].item().decode()
    kind = {option.__name__: option for option in get_args(kind) or [kind]}[stored]
    values = {}
    for name, hint in get_type_hints(kind).items():
        if f"{(path := prefix + name)}.type" in leaves:
            values[name] = rebuilt(leaves, hint, f"{path}.")
        elif (leaf := leaves.get(path, leaves.get(_FORMER_NAMES.get(path, path)))) is None:
            continue  # a field that came later than the file takes its default
        elif hint is str:
            values[name] = leaf.item().decode()
        else:
            values[name] = leaf if leaf.ndim else leaf.item()
    return kind(**values)


def digest(leaves: Mapping[str, Array]) -> bytes:
    named = (name.encode() + leaves[name].tobytes() for name in sorted(leaves))
    return hashlib.sha256(b"".join(named)).digest()
