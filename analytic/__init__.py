"""Reference solutions: the paper's WKB formula (TAWAS), and the full periodic steady state.

The names in `__all__` are the public API; docs/python.md describes them. This package never
loads Numba, and loads MPI only for `tawas sweep --mpi`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analytic.models.balance.api import balance
    from analytic.models.continuum import resonances
    from analytic.models.solutions import solve
    from analytic.studies.sweep_dataset import sweep
    from wigglewave import build_case, load_case, read_result

__all__ = ["balance", "build_case", "load_case", "read_result", "resonances", "solve", "sweep"]

_HOMES = {
    "balance": "analytic.models.balance.api",
    "resonances": "analytic.models.continuum",
    "solve": "analytic.models.solutions",
    "sweep": "analytic.studies.sweep_dataset",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command can limit NumPy's threads before NumPy loads."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "wigglewave")), name)
