"""Reading a file of any known format, or a table in memory, into a `Table`.

astropy and xarray open the standard formats, which then take the path of an object in memory.
Typed or exported text is read by `cells` and `header`, since those libraries know nothing of
titles, units in comments, or line numbers.
"""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from statistics import mode
from typing import Any

from wigglewave.errors import InputError, shown
from wigglewave.model.quantities import attributes_of
from wigglewave.paths import is_path, user_path
from wigglewave.reading.objects import cells_of, columns_of
from wigglewave.reading.tables.header import parse_plain
from wigglewave.reading.tables.headings import mentioned_units, split_heading
from wigglewave.reading.tables.multi import is_multi, parse_multi
from wigglewave.reading.tables.table import Column, Table
from wigglewave.reading.text import MAX_BYTES, read_text

# IPAC's types may be in either case, and cut short down to one letter.
_IPAC_TYPE = "(?i:d[ouble]*|da[te]*|f[loat]*|r[eal]*|i[nteger]*|l[ong]*|c[har]*)"
_IPAC_TYPES = rf"(?:\|[ -]*{_IPAC_TYPE}[ -]*)+\| *"
#: astropy's name for a format, and a pattern that recognises a file in it.
_FORMATS = {
    "ecsv": r"\A\s*#\s*%ECSV",
    "ipac": rf"\A(?:\\.*\n|[^\S\n]*\n)*+\|.*\| *\n(?:{_IPAC_TYPES}$| +[-+.\d][^|\n]*$)",
    "cds": r"^Byte-by-byte Description",
}


def read_table(given: Any, key: str, is_from_python: bool = False) -> Table:
    """Read a file or a table in memory. Messages call the latter by its input `key`."""
    if is_path(given):
        table = _of_file(user_path(given, key))
    else:
        with _reading(key, "as a table"):
            table = _of_object(given, key)
        is_dict = isinstance(given, Mapping) and not hasattr(given, "dims")
        table, is_from_python = replace(table, is_in_memory=True, is_dict=is_dict), True
    # Spreadsheets leave empty columns beside a table.
    if not (filled := tuple(column for column in table.columns if any(column.cells))):
        raise InputError(f"{table.source} has no rows of numbers")
    return replace(table, columns=filled, is_from_python=is_from_python, readings=[])


@contextmanager
def _reading(source: str | Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # a bad unit is reported if it is used
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries raise many kinds, YAML's among them
        cause = " ".join(str(error).split())
        raise InputError(f"{source} is not valid {kind}: {cause:.300}") from None


def _of_file(path: Path) -> Table:
    start = b""
    with suppress(OSError):  # the text reader then reports the error
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                start = file.read(2000)
    if start.startswith(b"SIMPLE  =") or (start[:2] == b"\x1f\x8b" and ".fit" in path.name.lower()):
        from astropy.io import fits  # slow to import, like xarray, and most cases have no table

        with _reading(path, "FITS with a table"), fits.open(path, memmap=False) as hdus:
            return _of_object(hdus, str(path))
    if b"<VOTABLE" in start:
        from astropy.io import votable

        with _reading(path, "VOTable"):
            read = votable.parse_single_table(path).to_table(use_names_over_ids=True)
            return _of_object(read, str(path))
    if start.startswith((b"CDF\1", b"CDF\2", b"\x89HDF")):
        import xarray

        kind = "netCDF (from Python, give the columns of other HDF5 files)"
        with _reading(path, kind), xarray.open_dataset(path, decode_times=False) as dataset:
            if (rows := max(dataset.sizes.values(), default=0)) > MAX_BYTES // 8:
                raise ValueError(f"it claims {rows} rows, and the limit is {MAX_BYTES // 8}")
            return _of_object(dataset, str(path))
    return _of_text(read_text(path), str(path))


@lru_cache(maxsize=4)  # a sweep reads the same files at every point
def _of_text(text: str, source: str) -> Table:
    if re.match(r'\s*(<[?!a-z]|\[?\s*\{\s*")', text):
        raise InputError(f"{source} is JSON, XML or HTML: save the table as CSV or ECSV")
    if is_multi(text):
        return parse_multi(text, source)
    if not (kind := next((k for k, mark in _FORMATS.items() if re.search(mark, text, re.M)), "")):
        return parse_plain(text, source)
    from astropy.io import ascii

    lines = text.split("\n")
    filled = [n for n, line in enumerate(lines, 1) if line.strip() and line.lstrip()[0] != "#"]
    with _reading(source, kind.upper()):
        read = ascii.read([line for line in lines if line.strip()], format=kind, guess=False)
        top, *rows = [1, *filled][-len(read) - 1 :]
        table = _of_object(read, source, rows, top)
    unassigned_units = (
        (unit, number)
        for number, comment in enumerate(lines[:top], 1)
        if comment.startswith(("#", "\\")) and "unit:" not in comment
        for _, unit in mentioned_units(comment)
    )
    return replace(table, unassigned_units=tuple(unassigned_units))


def _of_object(given: Any, source: str, lines: list[int] | None = None, top: int = 0) -> Table:
    """In a text file, `lines` are the rows' and `top` is the header's."""
    if (columns := columns_of(given)) is None:
        raise InputError(
            f"{source} must be the path of a file, a DataFrame, an astropy table or a dict of "
            f"columns, not {shown(given)}"
        )
    found: list[Column] = []
    for number, (heading, column) in enumerate(columns, 1):
        (cells, unit), parts = cells_of(column), split_heading(heading)
        if attributes_of(column).get("positive") == "down":  # CF's mark of a depth
            parts = parts._replace(remark="down")
        names = list(dict.fromkeys(filter(None, (parts.name, heading))))
        units = [(unit or parts.unit, top)] if unit or parts.unit else []
        rows = tuple(lines if lines and len(lines) == len(cells) else range(1, len(cells) + 1))
        found.append(Column(number, names, units, cells, rows, parts))
    # An IDL structure or a Dataset may hold scalars and other arrays beside the table.
    lengths = sorted((len(c.cells) for c in found if len(c.cells) > 1), reverse=True) or [1]
    if len(set(lengths)) > 1 and isinstance(given, dict):
        raise InputError(f"{source}: its columns differ in length: {sorted(set(lengths))}")
    kept = tuple(column for column in found if len(column.cells) == mode(lengths))
    others, rows = tuple(c.name for c in found if c not in kept), kept[0].lines if kept else ()
    return Table(source, kept, rows, has_lines=lines is not None, left_out=others)
