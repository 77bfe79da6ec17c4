"""From the name of a kind of picture, and some results, to its figure."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wigglewave.diagnostics.measured import Measured
from wigglewave.errors import InputError, shown
from wigglewave.model.arrays import Array
from wigglewave.paths import is_path, user_path
from wigglewave.plots import pictures, traces
from wigglewave.plots.energy import energy
from wigglewave.reading.tables.widths import read_widths

#: A label, heights and fluxes.
FluxCurve = tuple[str, Array, Array]

#: The kinds of picture that can compare several results.
OF_SEVERAL = ("flux", "heating", "widths")
_OF_ONE_RESULT: dict[str, Callable[[Measured], Figure]] = {
    "summary": pictures.summary,
    "fields": partial(pictures.map_pair, names=("v", "b")),
    "envelopes": partial(pictures.map_pair, names=("v_envelope", "b_envelope")),
    "doppler": pictures.doppler,
    "energy": energy,
}
_ON_FIELD_LINES = {"ponderomotive": pictures.ponderomotive, "traces": traces.time_distance}


def figure_of(result: Measured, kind: str, measured: Any, lines: Any) -> Figure:
    """Check the arguments of `Result.plot`, and draw."""
    kinds = (*_OF_ONE_RESULT, *_ON_FIELD_LINES, *OF_SEVERAL)
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"unknown kind of picture {shown(kind)}: choose from {', '.join(kinds)}")
    if measured is not None and kind != "widths":
        raise InputError("measured widths are drawn over the kind 'widths'")
    table = user_path(measured, "measured") if is_path(measured) else measured
    return draw([(result.attrs["model"], result)], kind, measured=table, lines=lines)


def draw(
    results: pictures.Labelled,
    kind: str,
    measure: str = "flux_poynting",
    overlays: Sequence[FluxCurve] = (),
    measured: Any = None,
    lines: Any = None,
) -> Figure:
    """Draw results that have their curves. A kind that is not OF_SEVERAL takes the first."""
    if lines is not None and kind not in _ON_FIELD_LINES:
        raise InputError(f"lines are chosen for the kind {' or '.join(map(repr, _ON_FIELD_LINES))}")
    if kind == "flux":
        curves = [_flux_curve(label, result, measure) for label, result in results]
        return pictures.flux([*curves, *overlays], measure, results)
    if kind == "heating":
        return pictures.heating(results)
    if kind == "widths":
        for label, result in results:
            if "nonthermal_velocity" not in result:
                raise InputError(f"{label} has neither line widths nor maps: solve it again")
        return pictures.widths(results, None if measured is None else read_widths(measured))
    label, result = results[0]
    if kind not in ("summary", "energy") and "z" not in result:
        raise InputError(
            f"the {kind} picture needs maps, but {label} was solved with maps=False or saved "
            "without them"
        )
    if kind in _ON_FIELD_LINES:
        return _ON_FIELD_LINES[kind](result, None if lines is None else _footpoint_radii(lines))
    return _OF_ONE_RESULT[kind](result)


def _footpoint_radii(lines: Any) -> list[float]:
    with suppress(TypeError, ValueError):
        feet = np.ravel(np.asarray(lines, float))
        if len(feet) and ((feet > 0) & (feet <= 1)).all():
            return list(feet)
    raise InputError(f"lines are foot radii over r0, above 0 and up to 1, not {shown(lines)}")


def _flux_curve(label: str, result: Measured, measure: str) -> FluxCurve:
    """A result that lacks this measure of flux gives the paper's, and its label says so."""
    if "flux_envelope" not in result or (measure in result and np.isfinite(result[measure]).any()):
        return label, result["height"], result[measure]
    return f"{label} (flux_envelope)", result["height"], result["flux_envelope"]
