"""wigglewave check: what an input was read as, in words and in a picture, with no solving."""

from argparse import Namespace
from base64 import b64encode
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave.errors import EXIT_DONE, InputError
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.planning.advice import warnings_for
from wigglewave.planning.plan import make_plan
from wigglewave.plots.overview import along_line, overview
from wigglewave.plots.scales import MEGAMETRE
from wigglewave.reading.loading import read_settings, resolve, standing_alone
from wigglewave.storage.ownership import claim, mark_picture, picture_by
from wigglewave.storage.pictures import save
from wigglewave.terminal.progress import say

_COMMAND = "wigglewave check"


def main(options: Namespace) -> int:
    path = options.output or Path(f"{options.input.stem}-check.png")
    claim({path: picture_by(_COMMAND, ())}, _COMMAND, options.overwrite)
    settings = standing_alone(read_settings(options.input), options.set)
    say(*_tables(settings.readings))  # first, since they may show why the case is refused
    case = resolve(settings)
    say(*_case(case))
    save(overview(case), path)
    mark_picture(path, _COMMAND)
    say(f"wrote {path}")
    return EXIT_DONE


def as_html(case: Case) -> str:
    """The same for a notebook. A case that was stored no longer knows its tables' columns."""
    text = "\n".join([*_tables(vars(case).get("_readings", {})), *_case(case), repr(case)])
    picture = b64encode(overview(case)._repr_png_()).decode()
    return (
        f"<pre>{escape(text)}</pre>"
        f'<img alt="The tube and its driver" src="data:image/png;base64,{picture}">'
    )


def _tables(readings: Mapping[str, Any]) -> Iterator[str]:
    """Say, for each key that names a table, which column became which quantity."""
    for key, (source, count, names, used) in readings.items():
        labels = {number: f"{number} {name:.40}".strip() for number, name in names.items()}
        yield f"{key}: {count} rows" + ("" if source == key else f" of {source}")
        rows = [(quantity, labels[number], *rest) for quantity, number, *rest in used]
        yield from _aligned([("quantity", "column", "unit", "range", "in SI"), *rows])
        if unused := labels.keys() - {number for _, number, *_ in used}:
            yield f"  not used: {', '.join(labels[number] for number in sorted(unused)):.400}"


def _aligned(rows: list[tuple[str, ...]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()


def _case(case: Case) -> Iterator[str]:
    z, profiles = along_line(Background.of(case), 0.0)
    yield f"tube: on its axis, from z = 0 to {z[-1] / MEGAMETRE:.4g} Mm"
    rows = [
        (name, unit, *(f"{x:.4g}" for x in (values[0], values[-1], values.min(), values.max())))
        for (name, unit), values in profiles.items()
        if values is not None
    ]
    yield from _aligned([("quantity", "unit", "at z = 0", "at z_max", "least", "most"), *rows])
    driver = driver_of(case)
    rms = np.sqrt(driver.mean_of(driver.square)) / 1e3
    yield f"driver: {driver.describe()}; the rms of u0 is {rms:.4g} km/s"
    try:
        yield from (f"warning: {warning}" for warning in warnings_for(make_plan(case)))
    except InputError as refusal:  # `tawas solve` may still take the case
        yield f"warning: a run would be refused: {refusal}"
