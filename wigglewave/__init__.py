"""Torsional Alfvén waves in a widening, stratified coronal flux tube.

The names in `__all__` are the public API; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wigglewave.errors import InputError, InputWarning, Stopped, WigglewaveError

if TYPE_CHECKING:
    from wigglewave.model.case import Case
    from wigglewave.reading.loading import build_case, load_case
    from wigglewave.running.api import run
    from wigglewave.storage.results import Result, read_result

__version__ = "0.1.0"
__all__ = [
    "Case",
    "InputError",
    "InputWarning",
    "Result",
    "Stopped",
    "WigglewaveError",
    "build_case",
    "load_case",
    "read_result",
    "run",
]

_HOMES = {
    "Case": "model.case",
    "Result": "storage.results",
    "build_case": "reading.loading",
    "load_case": "reading.loading",
    "read_result": "storage.results",
    "run": "running.api",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command can limit NumPy's threads before NumPy loads."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def _as_html(case: "Case") -> str:
    """What a notebook shows of a case. The model itself may import no pictures."""
    from wigglewave.commands.check import as_html

    return as_html(case)
