"""Reading a file of any known format, or a table in memory, into a `Table`.

astropy reads the standard formats (FITS, ECSV, IPAC, CDS). Typed or exported text is read by
`cells` and `header`, since astropy knows nothing of titles, units in comments, or line numbers.
"""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave.errors import InputError, shown
from wigglewave.paths import is_path, user_path
from wigglewave.reading.objects import cells_of, columns_of
from wigglewave.reading.tables.header import parse_plain
from wigglewave.reading.tables.headings import mentioned_units, split_heading
from wigglewave.reading.tables.multi import is_multi, parse_multi
from wigglewave.reading.tables.table import Column, Table
from wigglewave.reading.text import read_text

MAX_TABLE_BYTES = 8 * 1024 * 1024

# IPAC's types may be in either case, and cut short down to one letter.
_IPAC_TYPE = "(?i:d[ouble]*|da[te]*|f[loat]*|r[eal]*|i[nteger]*|l[ong]*|c[har]*)"
_IPAC_TYPES = rf"(?:\|[ -]*{_IPAC_TYPE}[ -]*)+\| *"
#: astropy's name for a format, and a pattern that recognises a file in it.
_FORMATS = {
    "ecsv": r"\A\s*#\s*%ECSV",
    "ipac": rf"\A(?:\\.*\n|\s*\n)*\|.*\| *\n(?:{_IPAC_TYPES}$| +[-+.\d][^|\n]*$)",
    "cds": r"^Byte-by-byte Description",
}


def read_table(given: Any, key: str, is_from_python: bool = False) -> Table:
    """Read a file or a table in memory. Messages call the latter by its input `key`."""
    if not is_path(given):
        table = _in_memory(given, key)
    elif _is_fits(path := user_path(given, key)):
        table = _fits(path)
    else:
        table = _parsed(read_text(path, MAX_TABLE_BYTES), str(path))
    # Spreadsheets leave empty columns beside a table.
    if not (filled := tuple(column for column in table.columns if any(column.cells))):
        raise InputError(f"{table.source} has no rows of numbers")
    return replace(table, columns=filled, is_from_python=table.is_in_memory or is_from_python)


def _in_memory(given: Any, key: str) -> Table:
    if (columns := columns_of(given)) is None:
        raise InputError(
            f"{key} must be the path of a file, a DataFrame, an astropy table or a dict of "
            f"columns, not {shown(given)}"
        )
    is_dict = isinstance(given, Mapping) and not hasattr(given, "dims")
    return replace(_of_columns(key, columns), is_in_memory=True, is_dict=is_dict)


@lru_cache(maxsize=4)  # a sweep reads the same files at every point
def _parsed(text: str, source: str) -> Table:
    if is_multi(text):
        return parse_multi(text, source)
    kind = next((name for name, mark in _FORMATS.items() if re.search(mark, text, re.M)), None)
    return _described(text, source, kind) if kind else parse_plain(text, source)


@contextmanager
def _read_by_astropy(source: str | Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an unknown unit is reported if its column is used
            yield
    except Exception as error:  # its readers raise many kinds, YAML's among them
        cause = " ".join(str(error).split())
        raise InputError(f"{source} is not valid {kind}: {cause:.300}") from None


def _described(text: str, source: str, kind: str) -> Table:
    from astropy.io import ascii  # slow to import, and most cases have no table

    lines = text.split("\n")
    filled = [n for n, line in enumerate(lines, 1) if line.strip() and line.lstrip()[0] != "#"]
    with _read_by_astropy(source, kind.upper()):
        read = ascii.read([line for line in lines if line.strip()], format=kind, guess=False)
    rows = filled[len(filled) - len(read) :]
    table = _of_columns(source, read.columns.items(), rows, filled[-len(read) - 1] if filled else 1)
    loose_units = (
        (unit, number)
        for number, comment in enumerate(lines[: rows[0]] if rows else [], 1)
        if comment.startswith(("#", "\\")) and "unit:" not in comment
        for _, unit in mentioned_units(comment)
    )
    return replace(table, loose_units=tuple(loose_units))


def _is_fits(path: Path) -> bool:
    with suppress(OSError):  # the text reader then reports the error
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                start = file.read(9)
            return start == b"SIMPLE  =" or (
                start[:2] == b"\x1f\x8b" and ".fit" in path.name.lower()
            )
    return False


def _fits(path: Path) -> Table:
    """The file's first table."""
    from astropy import table
    from astropy.io import fits

    with _read_by_astropy(path, "FITS with a table"), fits.open(path, memmap=False) as file:
        found = [hdu for hdu in file if isinstance(hdu, (fits.BinTableHDU, fits.TableHDU))]
        if not found:
            raise ValueError("it holds only images")
        hdu = found[0]
        stored = np.array(np.asarray(hdu.data))  # unscaled, since TNULL refers to raw values
        has_dates = any(column.coord_type and column.format == "2D" for column in hdu.columns)
        read = table.Table.read(hdu, astropy_native=has_dates, unit_parse_strict="silent")
        columns = []
        for described in hdu.columns:
            column, raw = read[described.name], stored[described.name]
            if isinstance(column, table.Column):
                if raw.dtype.kind == "S":
                    blanks = [b"", str(described.null).strip().encode()]
                    is_null = np.isin(np.char.strip(raw), blanks)
                else:
                    is_null = raw == described.null
                column = table.MaskedColumn(column, mask=is_null.reshape(column.shape))
            # IDL writes a structure of arrays as one row, with a whole column in each cell.
            columns.append((described.name, column[0:1].ravel() if len(read) == 1 else column))
    return _of_columns(str(path), columns)


def _of_columns(
    source: str, columns: Iterable[tuple[str, Any]], lines: list[int] | None = None, top: int = 0
) -> Table:
    """Make a table of named arrays. In a file, `lines` are the rows' and `top` the header's."""
    found: list[Column] = []
    for number, (heading, column) in enumerate(columns, 1):
        try:
            texts, unit = cells_of(column)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"{source}: cannot read column {heading!r}: {error}") from None
        parts = split_heading(heading)
        names = list(dict.fromkeys(filter(None, (parts.name, heading))))
        units = [(unit or parts.unit, top)] if unit or parts.unit else []
        cells = tuple(np.char.strip(texts).tolist()) if texts.ndim == 1 else ()
        rows = tuple(lines or range(1, len(cells) + 1))
        found.append(Column(number, names, units, cells, rows, parts))
    if len(lengths := {len(column.cells) for column in found if column.cells}) > 1:
        raise InputError(f"{source}: its columns differ in length: {sorted(lengths)}")
    rows = max((column.lines for column in found), key=len, default=())
    return Table(source, tuple(found), rows, has_lines=lines is not None)
