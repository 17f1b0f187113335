"""Holds a table of anchors or a survey to a site's limits, while it is still being read."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rss_localization.errors import InputError, prefixed
from rss_localization.ids import canonical
from rss_localization.io.tables.floors import NO_FLOOR, floors_of
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.wide_table import readings_of
from rss_localization.site.calibration import layout_checks
from rss_localization.site.calibration.layout_checks import MOST_SOURCES, LayoutParameters

SAMPLE = 1000  # rows, which show the extent well enough until all are read


def check_limits(table: Table, *, as_one_floor: bool = False) -> None:
    """Its floors, and the sources and the extent of each."""
    if len(table.columns) > MOST_SOURCES:
        table = readings_of(table, "rssi") or table
    floors = [NO_FLOOR] * len(table.rows) if as_one_floor else floors_of(table, may_be_blank=True)
    names = next((table.cells(name) for name in ("id", "source") if table.has(name)), [])
    step, xy = 1 + len(table.rows) // SAMPLE, None
    with suppress(InputError):  # a bad cell is named when all are read
        sample = replace(table, rows=table.rows[::step], row_numbers=table.row_numbers[::step])
        xy = sample.numbers("x", "y")
    with prefixed(table.path):
        if len(set(names)) > MOST_SOURCES:
            pairs = set(zip(floors, map(canonical, names), strict=True))
            layout_checks.check_count(max(Counter(floor for floor, _ in pairs).values()))
        for floor in set(floors[::step]) if xy is not None else ():
            own = np.asarray(xy)[[other == floor for other in floors[::step]]]
            layout_checks.check_extent("places", own, LayoutParameters(narrowest=0.0))
