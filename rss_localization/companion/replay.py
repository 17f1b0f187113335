"""Runs a recording through a tracker and a watchdog."""

from collections import deque
from collections.abc import Iterable, Iterator

from rss_localization.companion.watchdog import Verdict, Watchdog
from rss_localization.measurements import KnownPose, Measurement, PoseFix
from rss_localization.tracking import Estimate, Tracker
from rss_localization.tracking.replay import replay


def watch(
    tracker: Tracker,
    watchdog: Watchdog,
    measurements: Iterable[Measurement],
    poses: Iterable[PoseFix],
) -> Iterator[tuple[Verdict, Estimate | None]]:
    """The verdict at each update, and any seed. `poses` are the other localizer's, in time order.

    A known pose is an operator's word to that localizer, and no evidence for the tracker.
    """
    waiting, told = deque(poses), deque[float]()

    def sensed() -> Iterator[Measurement]:
        for measurement in measurements:
            if isinstance(measurement, KnownPose):
                told.append(measurement.t)
            else:
                yield measurement

    for estimate in replay(tracker, sensed(), tracker.settings.update_period):
        while told and told[0] <= estimate.t:
            told.popleft()
            watchdog.note_operator()
        while waiting and waiting[0].t <= estimate.t:
            watchdog.note_pose(*waiting.popleft()[1:3])
        seed = watchdog.check(estimate, knows_floor=not tracker.building or tracker.knows_floor)
        if seed:
            watchdog.note_seed()
        yield watchdog.verdict, seed
