"""A table as JSON records: in an array, or one after the other as in JSON Lines."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rss_localization.errors import InputError, warn
from rss_localization.io.text_file import MOST_BYTES, over_the_limit

_COMMENT = r"(?:#|//)[^\n]*\n"
_START = re.compile(rf'(?:\s|{_COMMENT})*(?:(?:\[\s*)?\{{\s*"|\[\s*\]\s*\Z)')
_BETWEEN = re.compile(rf"(?:[\s,\[\]]|{_COMMENT})*")
# Numbers stay as they are written, so that a stamp in nanoseconds keeps its digits.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)

Record = dict[str, str]


def is_json(text: str) -> bool:
    """Whether it begins as JSON records do."""
    return bool(_START.match(text))


def json_records(path: Path, text: str) -> Iterator[tuple[int, Record]]:
    """Each record's cells, and the line on which it starts."""
    try:
        yield from ((line, flat) for line, value in _values(path, text) for flat in _flat(value))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, row {error.lineno}: not valid JSON: {error.msg}") from error
    except RecursionError as error:
        raise InputError(f"{path}: the JSON is nested too deeply for a table") from error


def json_rows(
    path: Path, records: Sequence[tuple[int, Record]]
) -> tuple[list[str], list[list[str]], list[int]]:
    """The keys of all records, and each one's cells and line."""
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    if len(keys) * len(records) > MOST_BYTES:  # as text, each cell would take a byte
        raise over_the_limit(path)
    rows = [[record.get(key, "") for key in keys] for _, record in records]
    return keys, rows, [line for line, _ in records]


def _values(path: Path, text: str) -> Iterator[tuple[int, dict[str, Any]]]:
    line, counted, end = 1, 0, 0
    while (gap := _BETWEEN.match(text, end)) and (start := gap.end()) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        try:
            value, end = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            rest = text[start:].rstrip()
            is_closed = rest.endswith(("]", "}")) and error.pos < start + len(rest)
            if not end or "\n" in rest or is_closed:
                raise
            warn(f"{path}, row {line}: the last row is cut short, and left out")
            return
        if not isinstance(value, dict):
            raise InputError(f'{path}, row {line}: expected a record, as in {{"t": 1.5, ...}}')
        yield line, value


def _flat(record: dict[str, Any]) -> list[Record]:
    """A record that holds one list of records gives each of those, with its own other fields."""
    lists = [
        key
        for key, value in record.items()
        if isinstance(value, list) and all(isinstance(item, dict) for item in value)
    ]
    if len(lists) != 1:
        return [_cells(record)]
    shared = _cells({key: value for key, value in record.items() if key != lists[0]})
    return [shared | flat for item in record[lists[0]] for flat in _flat(item)]


def _cells(record: dict[str, Any], prefix: str = "") -> Record:
    """`{"rssi": {"a": -50}}` gives the column `rssi_a`."""
    cells: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            cells |= _cells(value, f"{prefix}{key}_")
        elif isinstance(value, list):
            cells[prefix + key] = f"[{', '.join(map(str, value))}]"
        else:
            cells[prefix + key] = "" if value is None else str(value)
    return cells
