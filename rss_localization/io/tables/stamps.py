"""The unit of stamps that name none."""

import numpy as np

from rss_localization.errors import warn
from rss_localization.io.read_options import read_options
from rss_localization.io.tables.cells import DATES
from rss_localization.io.tables.rows import is_numeric
from rss_localization.io.tables.table import Table

FEWEST_STEPS = 5
# s between a sensor's measurements. A size that fits a date is evidence too, so more is allowed.
QUICKEST, SLOWEST, SLOWEST_WITH_DATE = 1e-4, 10.0, 60.0


def check_pace(table: Table) -> None:
    """Warn if no sensor would measure at the pace that the guessed unit gives."""
    if not table.rows or read_options().time_unit or table.columns[table.header.index("t")].unit:
        return
    if not is_numeric(table.rows[0][table.header.index("t")]):
        return
    t = table.numbers("t")[:, 0]
    if table.has("source"):  # the stamps within one scan may be any time apart
        _, source, counts = np.unique(
            table.cells("source"), return_inverse=True, return_counts=True
        )
        t = t[source == counts.argmax()]
    if len(steps := np.diff(np.unique(t))) < FEWEST_STEPS:
        return
    step, is_date = float(np.median(steps)), t[0] >= DATES[0]
    if not QUICKEST < step < (SLOWEST_WITH_DATE if is_date else SLOWEST):
        warn(f"{table.path}: stamps are {step:g} s apart; else give --time-unit")
