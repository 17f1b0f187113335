"""Numbers as people write them: with units, decimal commas, or as dates."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.io.read_options import read_options
from rss_localization.measurements import GRAVITY, LARGEST_VALUE

_DEGREE = repr(math.pi / 180)
QUANTITIES = {  # the columns, and each unit's size
    "t": {
        "1": "s sec secs seconds",
        "1e-3": "ms msec",
        "1e-6": "us µs μs",
        "1e-9": "ns",
        "60": "min",
    },
    "x y z range antenna_x antenna_y std": {
        "1": "m metres meters",
        "0.01": "cm",
        "1e-3": "mm",
        "1e3": "km",
        "0.3048": "ft",
    },
    "yaw yaw_std": {"1": "rad radians", _DEGREE: "deg ° degrees"},
    "rssi": {"1": "dbm db"},
    "ax ay az": {"1": "m/s^2 m/s² m/s2 m/s/s", repr(GRAVITY): "g"},
    "gx gy gz": {"1": "rad/s", _DEGREE: "deg/s °/s dps"},
    "pressure": {"1": "pa", "100": "hpa mbar", "1e3": "kpa"},
    "variance var_x cov_xy var_y": {"1": "m^2 m² m2"},
}
SIZES = {
    column: {"": Decimal(1)}
    | {unit: Decimal(size) for size, units in sizes.items() for unit in units.split()}
    for columns, sizes in QUANTITIES.items()
    for column in columns.split()
}
UNITS = {unit for sizes in SIZES.values() for unit in sizes}
DATES = (9.4e8, 4.2e9)  # the years 2000 to 2100 in Unix seconds
SPREADSHEET_ERROR = re.compile(r"#{4,}|#N/A|#[A-Z/0]+[!?]")
PERCENT = "a quality in percent is not dBm, even with a minus sign: see docs/files.md"

_NUMBER = re.compile(r"([-+]?[\d.,]*\d[.,]?)([eE][-+]?\d{1,3})?\s*([^\d\s.,:/-].*)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_DATE = re.compile(
    r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d:\d\d(?::\d\d)?)([.,]\d+)?"
    r"\s*(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?"
)
# These signs are the same in all Western code pages, so they need no --encoding.
LEGACY_SIGNS = {0xDCB5: "µ", 0xDCB0: "°", 0xDCB2: "²", 0xDCA0: " "}
_SIGNS = LEGACY_SIGNS | {0x2212: "-", 0x2013: "-"}
_SIGNS |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
_THOUSANDS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}\b)")


class CellError(Exception):
    """With the cell's index and the cause."""


def parse_column(name: str, unit: str, cells: Sequence[str], delimiter: str) -> Floats:
    """In seconds, metres and radians. An empty cell is NaN."""
    options = read_options()
    try:
        values = np.array([float(cell) if cell else math.nan for cell in cells])
        plain = options.decimal != "comma" and "_" not in "".join(cells)  # to float, 1_0 is 10
    except ValueError:
        values, plain = np.empty(0), False
    if name == "t":
        unit = unit if unit in SIZES["t"] and unit else options.time_unit
    if plain and SIZES.get(name, {}).get(unit, not unit) == 1:
        usual = np.abs(values) < DATES[1]
        if usual.sum() == len(cells) - cells.count(""):
            return values
    return _parse_each(
        name, unit, [_THOUSANDS.sub("", c.translate(_SIGNS)) for c in cells], delimiter
    )


def rough_number(cell: str) -> float:
    """Enough to tell what a column holds: its unit is ignored. NaN if it is no number."""
    match = _NUMBER.fullmatch(cell.translate(_SIGNS).strip().lstrip("'"))
    try:
        return float(match[1].replace(",", ".") + (match[2] or "")) if match else math.nan
    except ValueError:
        return math.nan


def _parse_each(name: str, unit: str, cells: list[str], delimiter: str) -> Floats:
    matches = [_NUMBER.fullmatch(cell.lstrip("'")) for cell in cells]
    comma = _has_decimal_comma(name, [match[1] if match else "" for match in matches], delimiter)
    marks = str.maketrans(",", ".", ".") if comma else str.maketrans("", "", ",")
    numbers: dict[int, Decimal] = {}
    for index, (cell, match) in enumerate(zip(cells, matches, strict=True)):
        if match:
            numbers[index] = Decimal(match[1].translate(marks) + (match[2] or ""))
        elif name == "t" and (seconds := _date(cell)) is not None:
            numbers[index] = seconds
        elif cell.lower().lstrip("+-") in ("nan", "inf", "infinity"):
            raise CellError(index, f"{name} is {cell}, which is not finite")
        elif cell:
            hint = " of seconds, or a date such as 2024-01-31T12:00:00" * (name == "t")
            raise CellError(index, f"{name} is {cell[:40]!r}, not a number{hint}")
    if name == "t" and not unit:
        unit = _unit_of_dates({n: x for n, x in numbers.items() if (m := matches[n]) and not m[3]})
    values, sizes = np.full(len(cells), np.nan), SIZES.get(name, {"": Decimal(1)})
    for index, number in numbers.items():
        own = (match[3] or unit).strip().lower() if (match := matches[index]) else ""
        if name == "rssi" and own in ("%", "percent"):
            raise CellError(index, f"rssi is {cells[index]!r} in the unit '%'; {PERCENT}")
        if own not in sizes:
            known = ", ".join(list(sizes)[1:]) or "none"
            raise CellError(
                index, f"{name} is {cells[index]!r} in the unit {own!r} (known: {known})"
            )
        values[index] = number * sizes[own]
        if not abs(values[index]) <= LARGEST_VALUE:
            raise CellError(index, f"{name} is {cells[index]}, which is too large")
    return values


def _unit_of_dates(stamps: dict[int, Decimal]) -> str:
    """Small ones are seconds. A large one that is no date has been counted since some boot."""
    order = sorted(stamps, key=stamps.__getitem__)
    if not order or (middle := stamps[index := order[len(order) // 2]]) < DATES[1]:
        return ""
    for unit in "ms", "us", "ns":
        if DATES[0] < middle * SIZES["t"][unit] < DATES[1]:
            return unit
    span = float(stamps[order[-1]] - stamps[order[0]])
    raise CellError(
        index,
        f"t is {middle}, which is no date in any unit; give --time-unit (the table lasts "
        f"{span / 1e3:.6g} s with ms, {span / 1e6:.6g} s with us and {span / 1e9:.6g} s with ns)",
    )


def _has_decimal_comma(name: str, numbers: list[str], delimiter: str) -> bool:
    """Raise where the column's own cells do not settle it."""
    votes: dict[bool, int] = {}
    doubtful = None
    for index, number in enumerate(numbers):
        last = max(number.rfind(","), number.rfind("."))
        if last < 0:
            continue
        is_comma, repeated = number[last] == ",", number.count(number[last]) > 1
        if _GROUPED.fullmatch(number) and not repeated:
            doubtful = index if doubtful is None or is_comma else doubtful
        elif (
            _GROUPED.fullmatch(number if repeated else number[:last])
            or number.count(",") + number.count(".") == 1
        ):
            votes.setdefault(is_comma != repeated, index)
        else:
            raise CellError(index, f"{name} is {number!r}, not a number")
    if chosen := read_options().decimal:
        if (index := votes.get(chosen != "comma", -1)) >= 0:
            raise CellError(index, f"{name} is {numbers[index]!r}, but --decimal is {chosen}")
        return chosen == "comma"
    if len(votes) == 2:
        raise CellError(max(votes.values()), f"{name} has both decimal commas and decimal points")
    comma = next(iter(votes), doubtful is not None and "," in numbers[doubtful])
    unclear = [
        n
        for n, text in enumerate(numbers)
        if _GROUPED.fullmatch(text) and text.count(".,"[not comma]) == 1
    ]
    if doubtful is not None and not votes and comma and delimiter != ";":
        unclear = [doubtful]
    if unclear:
        cause = f"{name} is {numbers[unclear[0]]!r}, which may be thousands or a fraction"
        raise CellError(unclear[0], f"{cause}; give --decimal comma or --decimal point")
    return comma


def _date(cell: str) -> Decimal | None:
    """A date with no zone is UTC."""
    if not (match := _DATE.fullmatch(cell)):
        return None
    year, month, day, clock, fraction, sign, hours, minutes = match.groups("0")
    try:
        whole = int(np.datetime64(f"{year}-{month}-{day}T{clock}", "s").astype(np.int64))
    except ValueError:
        return None
    zone = (3600 * int(hours) + 60 * int(minutes)) * (-1 if sign == "-" else 1)
    return whole - zone + Decimal(fraction.replace(",", "."))
