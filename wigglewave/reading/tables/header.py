"""Plain-text tables: the columns' names and units, from the header, titles and comments."""

import re
from statistics import mode

from wigglewave.errors import InputError
from wigglewave.reading.tables import headings
from wigglewave.reading.tables.cells import Line, Sheet, is_aligned, split_sheet
from wigglewave.reading.tables.headings import is_unit, says_no_unit, split_heading
from wigglewave.reading.tables.table import Column, Table, UnitOnLine


def parse_plain(text: str, source: str) -> Table:
    """Read a table that was typed or exported, and so follows no standard format."""
    sheet = split_sheet(text)
    if not sheet.rows:
        return Table(source, (), ())
    width, lines = _width(sheet), tuple(row.number for row in sheet.rows)
    for row in sheet.rows:
        if len(row.cells) > width:
            hint = ". With decimal commas, separate columns by semicolons"
            raise InputError(
                f"{source}, line {row.number}: expected {width} values, not {len(row.cells)}: "
                f"{' | '.join(row.cells):.200}{hint if sheet.separator == ',' else ''}"
            )
    cells = zip(*(row.cells + [""] * (width - len(row.cells)) for row in sheet.rows), strict=True)
    columns = [Column(number, [], [], each, lines) for number, each in enumerate(cells, 1)]
    unassigned_units: list[UnitOnLine] = []
    for line in _read_header(sheet, columns):
        for word, unit in headings.mentioned_units(line.text):
            owners = _columns_called(word, columns)
            (owners[0].units if len(owners) == 1 else unassigned_units).append((unit, line.number))
    return Table(source, tuple(columns), lines, tuple(unassigned_units), sheet.separator is None)


def _read_header(sheet: Sheet, columns: list[Column]) -> list[Line]:
    """Give the columns their names and units, reading upwards from the first row of numbers.

    Returns the rest of the text, such as titles and comments, which may still mention units.
    """
    width, prose, only_comments = len(columns), list(sheet.comments), True
    for index, line in reversed(list(enumerate(sheet.above))):
        is_nearest = not any(column.names for column in columns)
        under_names = index > 0 and sum(map(bool, sheet.above[index - 1].cells)) >= width
        if units := _row_of_units(line, sheet.separator, width, under_names):
            for column, unit in zip(columns, units, strict=False):
                column.units += [(unit, line.number)] if unit else []
        elif _holds_names(line, sheet.separator, columns, is_nearest):
            for column, heading in zip(columns, line.cells, strict=False):
                name, unit, _ = parts = split_heading(heading)
                # A comment under the header may have as many words, and must not hide a `log`.
                if is_nearest or (
                    only_comments and not line.is_comment and not column.heading.unit
                ):
                    column.heading = parts
                column.names += dict.fromkeys(filter(None, (name, heading)))
                if unit and (is_nearest or is_unit(unit)):
                    column.units.append((unit, line.number))
                prose.append(Line(line.number, name, []))
            only_comments &= line.is_comment
        else:
            prose.append(line)
    return prose


def _columns_called(word: str, columns: list[Column]) -> list[Column]:
    return [column for column in columns if word.lower() in map(str.lower, column.names)]


def _width(sheet: Sheet) -> int:
    """The number of columns. A longer row is an error, most likely split at decimal commas."""
    lengths = [len(row.cells) for row in sheet.rows]
    named = [len(line.cells) for line in sheet.above[-3:] if sum(map(bool, line.cells)) > 1]
    usual = max(named, default=mode(lengths))
    return min(max(lengths), max(usual, mode(lengths) if sheet.separator is None else 2))


def _row_of_units(line: Line, separator: str | None, width: int, under_names: bool) -> list[str]:
    """The line's units by column, or nothing if it is not a row of units."""
    cells, is_spaced = line.cells, not separator or (line.is_comment and separator not in line.text)
    if labelled := re.match(r"\s*units?\s*[:=]\s*(.*)", line.text, re.IGNORECASE):
        cells, separator = re.split(r"\s*[,;\t]\s*", labelled[1].strip()), None
        cells = cells if len(cells) == width else labelled[1].split()
    elif len(cells) != width and is_spaced:
        cells = re.findall(r"\[.*?\]|\(.*?\)|\S+", line.text)
    if not (len(cells) == width or (len(cells) < width and separator and separator in line.text)):
        return []
    units = [headings.unbracketed(cell) for cell in cells]
    known, filled = list(filter(is_unit, units)), list(filter(None, units))
    if under_names and len(filled) == 1 and " " not in filled[0] and not line.is_comment:
        return units  # titles come above the names, so this is a unit, known or not
    if all(is_unit(unit) or says_no_unit(unit) or re.fullmatch(r"\w+0", unit) for unit in units):
        # `h,T` could be hours and tesla. It is read so only under names, or beside an empty cell.
        are_names = len("".join(known)) == width == len(known) and units == cells
        return units if known and (under_names or not are_names) else []
    # Half of a comment's words may be units by chance, as in `# lengths km`.
    is_sentence = line.is_comment and line.text.strip().split(" ") == units
    is_mostly_units = 2 * len(known) >= len(filled) + is_sentence
    return units if is_mostly_units and any(len(unit) > 1 for unit in known) else []


def _holds_names(line: Line, separator: str | None, columns: list[Column], nearest: bool) -> bool:
    """Whether a line names the columns. It is `nearest` if no line under it has done so."""
    width, states_values = len(columns), re.search(r"(\s=|[=:]\s)\s*[-+.]?\d", line.text)  # H = 20
    if sum(map(bool, line.cells)) < 2 or not re.search(r"\w", line.text) or states_values:
        return False
    if len(line.cells) != width:
        # Columns at the right may be named and never filled.
        is_parted = separator is not None or is_aligned(line)
        may_be_shifted = headings.mentioned_units(" ".join(line.cells[width - 1 :]))
        return nearest and len(line.cells) > width and (is_parted or not may_be_shifted)
    # A line that has the known names in another order is a title, and not a row of names.
    called = (_columns_called(split_heading(cell).name, columns) for cell in line.cells)
    return all(not found or column in found for column, found in zip(columns, called, strict=True))
