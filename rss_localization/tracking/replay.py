"""Runs a recording through a tracker."""

import math
from collections.abc import Iterable, Iterator

from rss_localization.measurements import Measurement
from rss_localization.tracking.estimate import Estimate
from rss_localization.tracking.tracker import Tracker

LONGEST_COAST = 60.0  # s of a gap that get estimates
PAUSE = 1.0  # s without any measurement


def replay(
    tracker: Tracker, measurements: Iterable[Measurement], period: float
) -> Iterator[Estimate]:
    """Feed measurements that are in time order, and yield an estimate each `period`.

    An estimate is taken before any later measurement is fed, so it cannot depend on one. A scan
    that ends a pause may move the pose far, so it also gets an estimate at its own stamp.
    """
    tick, newest, ends_pause = None, -math.inf, False
    for measurement in measurements:
        due = math.ceil(measurement.t / period - 1e-4)
        if tick is not None and due > tick:
            stamps = [newest] if ends_pause and tick * period > newest + 1e-3 else []
            stamps += [
                n * period for n in range(tick, min(due, tick + round(LONGEST_COAST / period)))
            ]
            yield from filter(None, (tracker.estimate(max(t, newest)) for t in stamps))
        if due != tick:
            ends_pause = measurement.t - newest > PAUSE
        tick, newest = due, measurement.t
        tracker.add(measurement)
    if tick is not None and (estimate := tracker.estimate(newest)):
        yield estimate
