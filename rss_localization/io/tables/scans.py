"""A table of scans that have nothing to do with each other."""

from contextlib import suppress
from pathlib import Path
from statistics import fmean

from rss_localization.errors import InputError
from rss_localization.ids import respelled
from rss_localization.io.screening import fillers
from rss_localization.io.tables.robots import one_robot
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.table_file import read_table
from rss_localization.io.tables.wide_table import readings_of
from rss_localization.measurements import is_heard

COLUMNS = ("scan", "t", "source", "rssi")


def read_scans(path: Path) -> dict[str, dict[str, float]]:
    """By scan, the mean RSSI of each source that it heard.

    With no `scan` column, a wide table's rows are numbered from 0, and a long one goes by `t`.
    """
    whole = _table(path)
    if whole.has("scan") or whole.has("source"):  # else each row is a scan, whoever took it
        whole = one_robot(whole, apart="scan" if whole.has("scan") else "")
    table = readings_of(whole, "rssi") or read_table(path, ("scan", "source", "rssi"))
    if table.has("scan"):
        every, names = whole.text("scan" if whole.has("scan") else "source"), table.text("scan")
    elif table is not whole:
        numbers = {row: str(number) for number, row in enumerate(whole.row_numbers)}
        every, names = list(numbers.values()), [numbers[row] for row in table.row_numbers]
    else:
        if not table.has("t"):
            read_table(path, ("scan", "source", "rssi"))  # raises, and names what is missing
        every = names = table.text("t")
    scans: dict[str, dict[str, list[float]]] = {name: {} for name in every}
    sources, values = respelled(table.text("source")), table.numbers("rssi")[:, 0]
    values[fillers(path, sources, values)] = 0
    for name, source, value in zip(names, sources, values.tolist(), strict=True):
        if is_heard(value):
            scans[name].setdefault(source, []).append(value)
    return {name: {key: fmean(own) for key, own in scan.items()} for name, scan in scans.items()}


def _table(path: Path) -> Table:
    """Known columns show which row is the header. A wide table may have none."""
    for required in (("source", "rssi"), ("scan",)):
        with suppress(InputError):
            return read_table(path, required, COLUMNS)
    return read_table(path, (), COLUMNS)
