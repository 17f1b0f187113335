"""Which mark parts a line's cells."""

import re
from collections.abc import Sequence

DELIMITERS = ",;\t| "
ROWS_TO_JUDGE = 5
_NUMBER = re.compile(r"[-+\u2212]?\d+([.,]\d*)?([eE][-+]?\d+)?")


def likely_delimiters(lines: Sequence[str]) -> list[str]:
    """Those to try on the first of the lines, the likeliest first."""
    line = lines[0]
    if "," in line:
        mark = next((mark for mark in DELIMITERS[1:] if mark in line), "")
        if mark and _has_commas_inside_cells(lines, mark):
            return [mark]
    marks = sorted(DELIMITERS[:-1], key=lambda mark: -line.count(mark))
    return marks if marks[0] in line else [*marks, " "]


def _has_commas_inside_cells(lines: Sequence[str], mark: str) -> bool:
    """As an iBeacon's `uuid,major,minor` has: `mark` alone gives even rows with numbers in them."""
    lines = [line.lstrip("# ") for line in lines if line.strip()]
    rows = [[cell.strip() for cell in line.split(mark.strip(" ") or None)] for line in lines]
    return (
        len({len(row) for row in rows}) == 1
        and any(
            _numbers(row) > max(_numbers(line.split(",")), 1)
            for row, line in zip(rows, lines, strict=True)
        )
        and not any(cell[:1] == "," or cell[-1:] == "," for row in rows for cell in row)
    )


def _numbers(cells: Sequence[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in cells)
