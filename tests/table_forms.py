"""One table, written at random in the many forms in which users bring theirs."""

import io
import random
import warnings

import numpy as np
import pandas
import xarray
from astropy import units
from astropy.io import fits
from astropy.table import Table

from wigglewave.reading.document import BUILD_CASE, Settings
from wigglewave.reading.loading import standing_alone

_Z, _R, _T = np.linspace(0, 2400e3, 9), np.linspace(0, 4e6, 9), 150.0 * np.arange(12)
_LENGTHS = ("m", "km", "Mm", "cm")
#: For each column: its usual names, its units with SI first, and its values in SI.
TABLES = {
    "atmosphere": [
        (("z", "Height", "h"), _LENGTHS, _Z),
        (("rho", "Density"), ("kg/m^3", "g/cm^3", "g cm-3"), 2.5e-4 / 4 ** np.arange(9)),
        (("T", "Temperature"), ("K", "MK"), 4250 + _Z / 400),
    ],
    "field": [
        (("r", "Radius"), _LENGTHS, _R),
        (("Bz", "B_z", "field"), ("T", "G", "mT"), 0.15 - _R / 32e6),
    ],
    "record": [
        (("t", "Time"), ("s", "min", "ms"), _T),
        (("v", "Velocity"), ("m/s", "km/s", "km s-1"), np.round(1900 * np.sin(_T / 300))),
    ],
}
_HEADINGS = ("{} [{}]", "{}[{}]", "{} ({})", "{} / {}", "{} in {}")
_TITLES = ("# My model", "Run 7, second try", "# made on 2021-03-04", "% H = 20 Mm", "# ---", "")


def tables_of(**sections):
    """The sections with their tables read, and none of the slow work of making a case."""
    return standing_alone(Settings(BUILD_CASE, sections)).values


def read_back(kind, table):
    """The columns in SI, in the order of TABLES."""
    if kind == "atmosphere":
        found = tables_of(equilibrium={"atmosphere": table})["equilibrium"]["atmosphere"]
        return [found.get(name) for name in ("height", "density", "temperature")]
    if kind == "field":
        return np.transpose(
            tables_of(equilibrium={"field_table": table})["equilibrium"]["field_table"]
        )
    return np.transpose(
        tables_of(driver={"table": table, "table_as": "series"})["driver"]["series"]
    )


def in_some_form(kind, seed, path):
    """Return the table as an object, or as `path` once it is written there."""
    draw, columns = random.Random(seed), []
    step = draw.choice([1, -1])
    for names, choices, values in TABLES[kind]:
        unit = draw.choice(choices)
        columns.append((draw.choice(names), unit, units.Unit(choices[0]).to(unit, values[::step])))
    columns += [("q", "s2", np.arange(len(columns[0][2])) + 0.5)] * draw.randrange(2)
    draw.shuffle(columns)
    form = draw.choice([_as_text] * 3 + [_by_a_library])
    if isinstance(made := form(draw, columns), bytes):
        path.write_bytes(made)
        return path
    return made


def _by_a_library(draw, columns):
    table = Table({name: values * units.Unit(unit) for name, unit, values in columns})
    dataset = xarray.Dataset({n: ("row", values, {"units": unit}) for n, unit, values in columns})
    form = draw.choice(["ecsv", "ipac", "mrt", "fits", "votable", "netcdf", "object", "object"])
    if form == "object":
        frame = pandas.DataFrame({f"{name} [{unit}]": values for name, unit, values in columns})
        hdu = fits.table_to_hdu(table)
        objects = [table, dict(table), dataset, frame, frame.to_records(), hdu, hdu.data]
        return draw.choice(objects)
    if form == "netcdf":
        return bytes(dataset.to_netcdf(engine="scipy"))
    if form in ("fits", "votable"):
        with warnings.catch_warnings(action="ignore"):  # the VO deprecates gauss
            table.write(data := io.BytesIO(), format=form)
        return data.getvalue()
    table.write(text := io.StringIO(), format=f"ascii.{form}")
    return text.getvalue().encode()


def _as_text(draw, columns):
    separator = draw.choice([",", ", ", ";", "\t", " ", "   ", " | "])
    layout = draw.choice(["{:.10g}", "{:.9e}", "{:.9E}", "{:+.10g}"])
    swaps = [("", ""), ("E", "D"), *[(".", ",")] * ("," not in separator)]
    swap, mark = draw.choice(swaps), draw.choice(["", "", "# ", "#", "% "])
    names, unit_texts, values = zip(*columns, strict=True)
    rows = [
        separator.join(layout.format(x).replace(*swap) for x in row) for row in np.transpose(values)
    ]
    if draw.random() < 0.5:
        header = [list(map(draw.choice(_HEADINGS).format, names, unit_texts))]
    else:
        header = [names, list(map(draw.choice(["{}", "[{}]", "({})"]).format, unit_texts))]
    between = draw.choice([separator, "  ", ", "]) if mark else separator
    lines = draw.sample(_TITLES, draw.randrange(3)) + [mark + between.join(x) for x in header]
    lines += [f"# {rows[0]}"] * (draw.random() < 0.2)
    rows.insert(draw.randrange(len(rows) + 1), draw.choice(["", "# checked twice"]))
    text = draw.choice(["\n", "\r\n", "\r"]).join(lines + rows)
    return text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
