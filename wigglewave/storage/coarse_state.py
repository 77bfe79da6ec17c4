"""How far the repeat of a run on half its cells has got, so that a later job can go on with it.

The file is only a short cut: if it is damaged, or is of another run or end, the repeat starts anew.
"""

from collections.abc import Mapping
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.planning.plan import Discretisation, Plan
from wigglewave.storage import atomic, records


def _identity(plan: Plan) -> Array:
    text = plan.case.model_dump_json(exclude={"output"}).encode()
    leaves = records.flattened(plan, Discretisation) | {"input": np.array(text)}
    return np.frombuffer(records.digest(leaves), np.uint8)


def save(path: Path, plan: Plan, arrays: Mapping[str, Array]) -> None:
    with atomic.replacing(path) as partial, partial.open("wb") as file:
        np.savez(file, identity=_identity(plan), **arrays)  # type: ignore[arg-type]


def load(path: Path, plan: Plan) -> dict[str, Array]:
    """Return what was saved for this plan, or nothing."""
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return dict(stored) if np.array_equal(stored["identity"], _identity(plan)) else {}
    except (OSError, ValueError, KeyError, EOFError, BadZipFile, NotImplementedError):
        return {}
