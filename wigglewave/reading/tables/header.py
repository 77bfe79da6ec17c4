"""What the lines around a table's numbers say of its columns."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from statistics import mode

from wigglewave.reading.tables.cells import Line, Sheet, is_aligned
from wigglewave.reading.tables.headings import (
    Heading,
    is_unit,
    mentioned_units,
    says_no_unit,
    split_heading,
    unbracketed,
)

#: A unit as it was written, and the number of its line.
Stated = tuple[str, int]


@dataclass
class Header:
    """For each column, every name and unit that some line gives it, the nearest line first."""

    names: list[list[str]]
    units: list[list[Stated]]
    loose_units: list[Stated] = field(default_factory=list)  # of no column that can be told
    #: The nearest line's, by the index of the column.
    headings: dict[int, Heading] = field(default_factory=lambda: defaultdict(Heading))

    def read_prose(self, text: str, line: int) -> None:
        for word, unit in mentioned_units(text):
            owners = self.columns_called(word)
            (self.units[owners[0]] if len(owners) == 1 else self.loose_units).append((unit, line))

    def columns_called(self, word: str) -> list[int]:
        known = ([name.lower() for name in names] for names in self.names)
        return [index for index, names in enumerate(known) if word and word.lower() in names]


def read_header(sheet: Sheet) -> Header:
    """Take rows of names and of units by position, and every other line as prose."""
    width = _width(sheet)
    header = Header([[] for _ in range(width)], [[] for _ in range(width)])
    prose = list(sheet.comments)
    for index, line in reversed(list(enumerate(sheet.above))):
        is_nearest = not any(header.names)
        under_names = index > 0 and sum(map(bool, sheet.above[index - 1].cells)) >= width
        if units := _row_of_units(line, sheet.separator, width, under_names):
            for stated, unit in zip(header.units, units, strict=False):
                stated += [(unit, line.number)] if unit else []
        elif _holds_names(line, sheet.separator, header, is_nearest):
            for column, heading in enumerate(line.cells[:width]):
                name, unit, _ = parts = split_heading(heading)
                header.headings.setdefault(column, parts)
                header.names[column] += dict.fromkeys(filter(None, (name, heading)))
                if unit and (is_nearest or is_unit(unit)):
                    header.units[column].append((unit, line.number))
                prose.append(Line(line.number, name, []))
        else:
            prose.append(line)
    for line in prose:
        header.read_prose(line.text, line.number)
    return header


def _width(sheet: Sheet) -> int:
    """A row longer than this is an error: most likely its decimal commas have split it."""
    lengths = [len(row.cells) for row in sheet.rows]
    named = [len(line.cells) for line in sheet.above[-3:] if sum(map(bool, line.cells)) > 1]
    usual = max(named, default=mode(lengths))
    return min(max(lengths), max(usual, mode(lengths) if sheet.separator is None else 2))


def _row_of_units(line: Line, separator: str | None, width: int, under_names: bool) -> list[str]:
    """The line's units by column, or nothing if it is not a row of units."""
    cells = line.cells
    if labelled := re.match(r"\s*units?\s*[:=]\s*(.*)", line.text, re.IGNORECASE):
        cells, separator = re.split(r"\s*[,;\t]\s*", labelled[1].strip()), None
        cells = cells if len(cells) == width else labelled[1].split()
    elif separator is None and len(cells) != width:
        cells = re.findall(r"\[.*?\]|\(.*?\)|\S+", line.text)
    if not (len(cells) == width or (len(cells) < width and separator and separator in line.text)):
        return []
    units = [unbracketed(cell) for cell in cells]
    known, filled = list(filter(is_unit, units)), list(filter(None, units))
    if under_names and len(filled) == 1 and " " not in filled[0] and not line.is_comment:
        return units  # titles come above the names, so this is a unit, known or not
    if _all_units(units):
        # Alone, the letters of `h,T` are names; under names, or beside a blank, they are units.
        are_names = len("".join(known)) == width == len(known) and units == cells
        return units if known and (under_names or not are_names) else []
    is_sentence = separator is None and line.is_comment
    is_mostly_units = 2 * len(known) >= len(filled) and any(len(unit) > 1 for unit in known)
    return units if is_mostly_units and not is_sentence else []


def _all_units(cells: list[str]) -> bool:
    return all(is_unit(cell) or says_no_unit(cell) or re.fullmatch(r"\w+0", cell) for cell in cells)


def _is_remark(line: Line) -> bool:
    """Whether it states values, as `H = 20 Mm, T = 60 s` does."""
    return re.search(r"(\s=|[=:]\s)\s*[-+.]?\d", line.text) is not None


def _holds_names(line: Line, separator: str | None, header: Header, is_nearest: bool) -> bool:
    width = len(header.names)
    if sum(map(bool, line.cells)) < 2 or not re.search(r"\w", line.text) or _is_remark(line):
        return False
    if len(line.cells) != width:
        # Columns at the right may be named and never filled.
        is_parted = separator is not None or is_aligned(line)
        may_be_shifted = not is_parted and bool(mentioned_units(" ".join(line.cells[width - 1 :])))
        return is_nearest and len(line.cells) > width and not may_be_shifted
    # A title may list the columns in an order of its own.
    places = (header.columns_called(split_heading(cell).name) for cell in line.cells)
    return all(not found or column in found for column, found in enumerate(places))
