"""Parts lines of text into rows of cells. A stray quote never reaches into another row."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

MOST_LINES = 100  # of one row, whose quoted cells hold line breaks
_NUMERIC = re.compile(r"\s*[-+\u2212]?\d[\d.,eE+-]*\s*")

Line = tuple[int, str]  # its number, as an editor shows it, and its text


def is_numeric(cell: str) -> bool:
    """Whether it is a number with no unit."""
    return bool(_NUMERIC.fullmatch(cell))


def split_line(line: str, delimiter: str, width: int = 0) -> list[str]:
    """Its cells. Of the ways to take a quote that breaks the rules, one that gives `width`."""
    if '"' not in line:
        return (
            [c for c in line.strip().split(" ") if c] if delimiter == " " else line.split(delimiter)
        )
    if (cells := _strictly(line, delimiter)) is not None:
        return cells
    mark, line = re.escape(delimiter), line.strip(" ")
    # A logger that escapes nothing: only a quote at the end of a cell closes it.
    found = re.findall(rf'(?:^|{mark}) *(?:"(.{{0,999}}?)" *(?={mark}|$)|([^{mark}]*))', line)
    cells = [quoted or bare for quoted, bare in found]
    if width and len(cells) != width:
        return [cell.strip(' "') for cell in line.split(delimiter)]
    return cells


def rows_of(lines: Iterator[Line], delimiter: str, width: int) -> Iterator[tuple[Line, list[str]]]:
    """Each row's first line, and its cells. `width` is the header's."""
    ahead: list[Line] = []
    for first in lines:
        if '"' not in first[1] and delimiter != " ":  # most lines, so they go the short way
            yield first, first[1].split(delimiter)
            continue
        ahead.append(first)
        while ahead:
            line = ahead.pop(0)
            if '"' not in line[1] or line[1].lstrip()[:1] == "#":
                cells = split_line(line[1], delimiter, width)
            else:
                cells = _strictly(line[1], delimiter) or _joined(
                    line, ahead, lines, delimiter, width
                )
            yield line, cells


def _strictly(text: str, delimiter: str) -> list[str] | None:
    """None if its quotes break the rules of CSV."""
    lines = [text.strip()] if delimiter == " " else [text]
    with suppress(csv.Error):
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    return None


def _joined(
    line: Line, ahead: list[Line], lines: Iterator[Line], delimiter: str, width: int
) -> list[str]:
    """A quote stays open over line ends, unless that takes in a line that is a row by itself."""
    text, alone = line[1], split_line(line[1], delimiter, width)
    for count in range(MOST_LINES):
        if count == len(ahead):
            if (following := next(lines, None)) is None:
                break
            ahead.append(following)
        own = split_line(more := ahead[count][1], delimiter, width)
        text += "\n" + more
        cells = _strictly(text, delimiter) if '"' in more else None
        is_row = len(own) >= width and any(map(is_numeric, own))
        if is_row and (cells is None or len(alone) >= width):
            break
        if cells is not None:
            del ahead[: count + 1]
            return cells
    return alone
