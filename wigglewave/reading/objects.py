"""Converting Python objects: values to what YAML would give, and tables in memory to columns."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from pydantic import BaseModel

from wigglewave.model import quantities
from wigglewave.model.quantities import as_text, conversion, split_quantity
from wigglewave.reading.document import MAX_DEPTH, MAX_VALUES
from wigglewave.reading.tables.times import is_clock_time


def plain(value: Any, depth: int = 0) -> Any:
    """Reduce a value to dicts, lists, numbers and text. A quantity becomes text with its unit."""
    if value is None or type(value) in (str, float, int, bool) or depth > MAX_DEPTH:
        return value
    if isinstance(value, BaseModel):
        return plain(value.model_dump(exclude_unset=True), depth + 1)
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, (str, os.PathLike)):
        return str(value)
    if hasattr(value, "dtype") and value.dtype.kind in "iufm":
        texts, unit = quantities.texts_and_unit(value)
        typed = (quantities.with_unit(text, unit) if unit else float(text) for text in texts.flat)
        return np.fromiter(typed, object).reshape(texts.shape).tolist()
    if isinstance(value, Iterable) and getattr(value, "shape", None) != ():
        return [plain(item, depth + 1) for item in islice(value, MAX_VALUES)]
    return bool(value) if isinstance(value, np.bool_) else as_text(value)


def is_rows(value: Any) -> bool:
    """Whether a table is a plain list or array of rows, with no names for its columns."""
    is_array = isinstance(value, np.ndarray) and value.ndim > 0 and not value.dtype.names
    return is_array or isinstance(value, (list, tuple, zip))


def carries_units(value: Any) -> bool:
    """Whether anything in a `plain` list of rows or of columns has a unit."""
    if isinstance(value, str):
        with suppress(ValueError):
            return bool(split_quantity(value)[1])
    return isinstance(value, list) and any(map(carries_units, value))


def columns_of(table: Any) -> list[tuple[str, Any]] | None:
    """The heading and the values of each column, or None if this is not a table."""
    if type(table).__module__.startswith("astropy.io.fits"):
        table = _decoded_fits(table)
    if hasattr(table, "colnames"):  # astropy
        return [(name, table[name]) for name in table.colnames]
    if hasattr(table, "coords"):  # xarray
        variables = getattr(table, "data_vars", None) or {getattr(table, "name", ""): table}
        return [(str(n or ""), values) for n, values in (*table.coords.items(), *variables.items())]
    if hasattr(table, "iloc"):  # pandas, whose index is a column unless it only counts the rows
        if table.ndim == 2 and table.attrs.keys() & {"scale_factor", "add_offset"}:
            raise ValueError("its attrs give a scale or an offset, but not for which column")
        index = table.index
        columns = list(table.items()) if table.ndim == 2 else [(table.name, table)]
        if index.nlevels == 1 and (index.name or index.dtype.kind in "fmM"):
            name = index.name or ("time" if index.dtype.kind in "mM" else "")
            values, units = index.to_series(name=name), table.attrs.get("units")
            values.attrs = {"units": units} if isinstance(units, Mapping) else {}
            columns.insert(0, (name, values))
        return [(_heading(name), column) for name, column in columns]
    if isinstance(table, Mapping):
        return [(str(name), column) for name, column in table.items() if column is not None]
    if isinstance(table, np.ndarray) and table.dtype.names:
        is_structure = table.shape == (1,) and table.dtype.hasobject  # of IDL, from `readsav`
        return [(name, (table[0] if is_structure else table)[name]) for name in table.dtype.names]
    if is_rows(table):
        with suppress(TypeError, ValueError, KeyError):
            rows = list(table)
            if rows and isinstance(rows[0], Mapping):
                return [(str(name), [row[name] for row in rows]) for name in rows[0]]
            if not any(isinstance(row, str) for row in rows):
                return [("", list(column)) for column in zip(*plain(rows), strict=True)]
    return None


def _decoded_fits(given: Any) -> Any:
    """A record array, an HDU or the first table of a file, as an astropy table."""
    from astropy import table
    from astropy.io import fits

    hdus = given if isinstance(given, list) else [given]
    if (hdu := next((each for each in hdus if hasattr(each, "columns")), None)) is None:
        raise ValueError("it holds only images")
    rows = hdu if isinstance(hdu, fits.FITS_rec) else hdu.data
    stored = np.array(np.asarray(rows))  # astropy misses a TNULL in a column that it scales
    if all(stored[name].dtype.kind == "S" for name in rows.names):
        read = table.Table(rows)  # an ASCII table, on whose nulls `Table.read` fails
    else:
        has_dates = any(column.coord_type and column.format == "2D" for column in rows.columns)
        hdu = fits.BinTableHDU(rows) if hdu is rows else hdu
        read = table.Table.read(hdu, astropy_native=has_dates)
    for name, null, unit, scale in ((c.name, c.null, c.unit, c.bscale) for c in rows.columns):
        if isinstance(column := read.columns.get(name), table.Column) and column.dtype != "O":
            if (raw := stored[name]).dtype.kind == "S":
                mask = np.isin(np.char.strip(raw), [b"", str(null).strip().encode()])
            else:
                stated = read.columns.get(f"{name}.mask", np.ma.getmask(column))
                mask = (scale in (None, 1)) & stated
                mask = mask | (null is not None and (raw == null).reshape(column.shape))
            read[name] = table.MaskedColumn(column, mask=mask, unit=column.unit or unit)
    return read


def _heading(name: Any) -> str:
    """A pandas column label as a heading: (name, unit) gives `name [unit]`, and a number none."""
    if isinstance(name, tuple):
        return f"{name[0]} [{str(name[-1]).strip('[]()')}]"
    return name if isinstance(name, str) else ""


def cells_of(column: Any) -> tuple[tuple[str, ...], str]:
    """A column's cells as text, and the unit that it carries. One of vectors or images has none."""
    if hasattr(column, "isot"):  # astropy's Time
        column = column - column.min()
    if sum(size > 1 for size in getattr(column, "shape", ())) > 1:
        return (), ""
    texts, unit = quantities.texts_and_unit(list(column) if isinstance(column, range) else column)
    cells = tuple(text.strip() for text in texts.ravel().tolist()) if texts.ndim else ()
    with suppress(ValueError):  # a list whose every item has a unit of its own
        if cells and not unit and not is_clock_time(cells[0]):
            first = re.sub(r"^\((.*)\)$", r"\1", split_quantity(cells[0])[1])
            if first and all(own for _, own in map(split_quantity, cells)):
                pairs = map(split_quantity, cells)
                return tuple(str(conversion(own, first)(x)) for x, own in pairs), first
    return cells, unit
