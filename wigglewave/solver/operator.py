"""The discrete equations on one subdomain: what the rest of the solver may ask of either grid."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from wigglewave.diagnostics.solution import Solution
from wigglewave.model.arrays import Array
from wigglewave.solver.lines.cascade import Cascade


class Changes(NamedTuple):
    """The largest differences between two windows' averages, and what each is judged against."""

    flux: float
    rms_velocity: float
    peak_rms_velocity: float
    reference_flux: float


class Operator(Protocol):
    """It holds the subdomain's fields, whose ghost rows the caller fills before each operation."""

    fields: Array  # [held row, V or B, padded column]
    sum_count: int  # how many products it adds to the averages
    cascade: Cascade | None  # its turbulent damping
    #: Compiles the step, which takes a `stepping.Span`, dt, and `Subdomain.signals`.
    stepper: Callable[[], Callable[..., None]]

    def smooth(self, first: int, stop: int, removed: Array) -> None:
        """Filter some held rows, and note the energy that each loses."""

    def sample(self, weight: float, sums: Array, terms: Array, signals: Array) -> None:
        """Add the owned rows to the averages, and set their terms of the energy budget."""

    def compare_and_clear(self, new: Array, old: Array) -> Changes:
        """Compare two windows' sums, and leave `old` zero."""

    def kinetic_energy(self, sums: Array) -> Array:
        """Return that of each owned row per unit height, with `sums` for the fields' squares."""

    def line_stencils(self, feet: Sequence[float]) -> tuple[Array, Array]:
        """Return how to read v and b in SI on some lines, as `kernels.tracing` takes it."""

    def mirror(self) -> None:
        """Fill the columns across the axis, which a checkpoint leaves out."""

    def maps(self, rows: range, means: Array) -> dict[str, Array]:
        """Return v, b and the averaged maps in SI, from [product, row, column] of some rows."""

    def amplitude_at_edge(self, sums: Array) -> float:
        """Return the largest envelope beside cells that are left out, over the driver's."""

    def solution(self, gathered: Iterable[Array]) -> Callable[[Mapping[str, Any]], Solution]:
        """Return what makes the run's `Solution`, given the maps in its file.

        Every rank calls this together, and each item of `gathered` brings one average to the root.
        """
