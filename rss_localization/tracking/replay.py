"""Runs a recording through a tracker."""

import math
from collections.abc import Iterable, Iterator

from rss_localization.measurements import Measurement
from rss_localization.tracking.estimate import Estimate
from rss_localization.tracking.tracker import Tracker

LONGEST_COAST = 60.0  # s of a gap that get estimates


def replay(
    tracker: Tracker, measurements: Iterable[Measurement], period: float
) -> Iterator[Estimate]:
    """Feed measurements that are in time order, and yield an estimate each `period`.

    An estimate is taken before any later measurement is fed, so it cannot depend on one.
    """
    tick, newest = None, -math.inf
    for measurement in measurements:
        due = math.ceil(measurement.t / period - 1e-4)
        if tick is not None:
            for number in range(tick, min(due, tick + round(LONGEST_COAST / period))):
                if estimate := tracker.estimate(max(number * period, newest)):
                    yield estimate
        tick, newest = due, measurement.t
        tracker.add(measurement)
    if estimate := tracker.estimate():
        yield estimate
