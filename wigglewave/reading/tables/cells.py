"""Splitting plain text into rows of cells: finding the separator, and where the numbers begin."""

import csv
import re
from dataclasses import dataclass, replace
from statistics import mode

from wigglewave.reading.tables.headings import is_unit, mentioned_units, says_no_unit, unbracketed
from wigglewave.reading.tables.times import is_clock_time, is_date

_COMMENT = re.compile(r"\s*[#%!][#%! ]*")
_NUMBER = re.compile(r"[+-]?(?=[.,]*\d)[\d.,]+([ed][+-]?\d+)?", re.IGNORECASE)
_SPACED_DECIMAL_COMMAS = re.compile(r"[^\s,]+(,\d+([edED][-+]?\d+)?)?( +[-+]?\d+(,\S+)?)+")
_COLUMN_NUMBER = re.compile(r"\(\d\d?\)(\s+\(\d\d?\))*")  # as journals put under the headings
_LONGEST_LINE = 10_000
# Whitespace separates cells, except before or inside brackets, and in `log T`.
_BLANKS = r"(?<!\blog)(?<!\blog10)(?<!\bl[gn])\s+(?![\s\[(])(?![^\[\]]*\])(?![^()]*\))"
# A model of the inversion code SIR starts with its macroturbulence, filling factor and stray light.
_SIR_FIRST_WIDTH, _SIR_WIDTHS = 3, (8, 11)


@dataclass(frozen=True)
class Line:
    number: int
    text: str  # without its comment mark
    cells: list[str]
    is_comment: bool = False


@dataclass(frozen=True)
class Sheet:
    """A file's lines, sorted into header, data and comments. A `separator` of None is spaces."""

    above: list[Line]
    rows: list[Line]
    comments: list[Line]  # among and below the rows
    separator: str | None


def split_sheet(text: str) -> Sheet:
    # A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
    text = re.sub(r"^#(?=N/A|[A-Z/0]+[!?])", "", text, flags=re.MULTILINE)
    text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)  # pasted from a chat or a README
    texts = [line[:_LONGEST_LINE] for line in text.split("\n")]
    texts = [line.split(" # ")[0] if re.match(r"\s*[-+.]?\d", line) else line for line in texts]
    separator = _separator([line for line in texts if line.strip() and not _COMMENT.match(line)])
    lines = [_line(number, line, separator) for number, line in enumerate(texts, 1)]
    lines = [x for x in lines if not all(_COLUMN_NUMBER.fullmatch(cell) for cell in x.cells)]
    if (first := next((i for i, line in enumerate(lines) if _starts_data(line)), None)) is None:
        return Sheet(lines, [], [], separator)
    while first and not lines[first - 1].is_comment and _is_row(lines[first - 1], first == 1):
        first -= 1
    above = [line for line in lines[:first] if not _is_commented_out(line)]
    below = lines[first:]
    repeats = [line.cells for line in above[-3:]]  # of the header, in a table of several pages
    rows = [line for line in below if not line.is_comment and line.cells not in repeats]
    if len(rows) > 2 and _is_preamble(rows[0], rows[1:], separator):
        rows = rows[1:]
    if rows:
        rows = _with_dates_joined(rows, above[-1], separator) if above else rows
        width = mode(len(row.cells) for row in rows)
        # If a header has the data's separator, a comment with no unit is prose, and is not split.
        has_header = separator and any(len(line.cells) == width for line in above)
        is_prose = [has_header and not mentioned_units(line.text) for line in above]
        above = [x if is_prose[i] else _resplit(x, width, separator) for i, x in enumerate(above)]
    return Sheet(above, rows, [line for line in below if line.is_comment], separator)


def _is_preamble(first: Line, rest: list[Line], separator: str | None) -> bool:
    """Whether a short first line of numbers is not data, but a row count or a SIR header."""
    width = min(len(row.cells) for row in rest)
    is_sir = separator is None and len(first.cells) == _SIR_FIRST_WIDTH and width in _SIR_WIDTHS
    return is_sir or (len(first.cells) < width and first.cells[0] == str(len(rest)))


def _with_dates_joined(rows: list[Line], header: Line, separator: str | None) -> list[Line]:
    """`2021-03-04 17:00:30` is one cell, unless the header names the date and the time apart."""
    cells = max((row.cells for row in rows), key=len)
    is_dated = len(cells) > 2 and is_date(cells[0]) and is_clock_time(cells[1])
    if not is_dated or len(_resplit(header, len(cells) - 1, separator).cells) >= len(cells):
        return rows
    return [replace(row, cells=[" ".join(row.cells[:2]), *row.cells[2:]]) for row in rows]


def _separator(lines: list[str]) -> str | None:
    """The separator that most rows of numbers hold, or None for spaces."""
    start = next((i for i, line in enumerate(lines) if re.match(r"\W*\d", line)), 0)
    data = [re.sub(r"(?<=\d), +(?=\d\d?:\d\d\S*\s)", " ", x.strip()) for x in lines[start:]]
    # The comma is tried last, because beside another separator it is a decimal comma.
    mostly = (mark for mark in ";\t|," if 2 * sum(mark in line for line in data) > len(data))
    separator = next(mostly, None)
    if separator == "," and all(map(_SPACED_DECIMAL_COMMAS.fullmatch, data)):
        return "," if re.match(r"\d{8} \d{6},", data[0]) else None  # a date and a time, in one cell
    if separator == "\t" and _tabs_only_align(lines[max(start - 1, 0) : start], lines[start:]):
        return None
    return separator


def _tabs_only_align(header: list[str], data: list[str]) -> bool:
    """Whether repeated tabs only line up the columns, and do not stand for empty cells."""
    widths = {len(line.split()) for line in data}
    named = max((len(re.findall(r"[^\t]*\S[^\t]*", line)) for line in header), default=0)
    has_gaps = any(re.search(r"(^|\t) *\t *\S", line) for line in data)
    return has_gaps and len(widths) == 1 and named <= min(widths)


def _line(number: int, text: str, separator: str | None) -> Line:
    text = text[mark.end() :] if (mark := _COMMENT.match(text)) else text
    if separator is None:
        cells = re.split(_BLANKS, text.strip())
    else:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip(" \t'\"") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Line(number, text, cells, bool(mark))


def _starts_data(line: Line) -> bool:
    """Whether a line looks like data. A row with a typo counts, so that the typo is reported."""
    cells = [cell for cell in line.cells if cell]
    units = [unbracketed(cell) for cell in cells if not says_no_unit(cell)]
    if line.is_comment or (units and all(map(is_unit, units))):
        return False
    numbers = [_NUMBER.fullmatch(cell) is not None for cell in cells]
    if any(numbers) and any(map(is_clock_time, cells[:2])) and cells[0][0].isdigit():
        return True
    words = len(cells) - sum(numbers)
    is_sentence = line.cells == line.text.split() and words > 1 and not all(numbers[-2:])
    if numbers[0] or is_sentence:
        return numbers[0]
    return sum(numbers) > (" " in cells[0] and cells[0][0].isalpha())


def _is_commented_out(line: Line) -> bool:
    """Whether a comment is a row of numbers, with the data's separator or with spaces."""
    return line.is_comment and (_is_row(line) or _is_row(replace(line, cells=line.text.split())))


def _is_row(line: Line, is_first: bool = False) -> bool:
    """Whether a line above the data is itself a row, perhaps with a typo, and not a heading."""
    if any(is_unit(unbracketed(cell)) for cell in line.cells):
        return False
    numbers = [bool(_NUMBER.fullmatch(cell)) or is_clock_time(cell) for cell in line.cells]
    if is_first and not is_clock_time(line.cells[0]):
        return any(numbers) and all(re.search(r"\d", cell) for cell in line.cells)
    return 2 * sum(numbers) >= len(numbers) or is_clock_time(line.cells[0])


def is_aligned(line: Line) -> bool:
    """Whether tabs or several spaces separate the cells, as in headings but not in a sentence."""
    return len(re.split(r"\s{2,}|\t", line.text.strip())) == len(line.cells)


def _resplit(line: Line, width: int, separator: str | None = None) -> Line:
    """Split a header line again, into `width` cells if possible: headings may contain spaces."""
    text = line.text.strip()
    is_shifted = line.text[:1] == "\t" and len(line.cells) > width  # by a tab after the mark
    if separator and not (line.is_comment and (len(line.cells) < width or is_shifted)):
        return line  # only a comment may have another separator than the data
    if len(line.cells) > width and is_aligned(line) and ":" not in line.cells[0]:
        return line
    candidates = (
        line.cells,
        re.split(_BLANKS, re.sub(r"(?i)^col(umn)?s:\s*", "", text)) if line.is_comment else [],
        re.split(r" *\t\s*", text),
        re.split(r"\s{2,}", text),
        re.findall(r'"[^"]*"|\S+', text) if '"' in text else [],
        _with_units_joined(re.split(_BLANKS, re.sub(r"\s+/\s+", "/", text))),
        re.split(r"\s*[,;|]\s*", text),
        re.split(r"(?<=[\])])\s+", text),
    )
    cells = next((cells for cells in candidates if len(cells) == width), line.cells)
    return replace(line, cells=[cell.strip("'\",") for cell in cells])


def _with_units_joined(words: list[str]) -> list[str]:
    """Join each unit to the name before it, so that `r in Mm rho kg m-3` gives two headings."""
    headings = words[:1]
    for word in words[1:]:
        if word == "in" or headings[-1].endswith(" in") or (is_unit(word) and len(word) > 1):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings
