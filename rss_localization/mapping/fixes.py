"""Locates a run in what is already known of a site, with the tracker."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rss_localization.mapping.run import Mark, Run
from rss_localization.measurements import Measurement
from rss_localization.tracking.estimate import Estimate, Status
from rss_localization.tracking.tracker import Tracker

FEWEST_FIXES = 3


def smoothed_track(tracker: Tracker, measurements: Iterable[Measurement]) -> list[Estimate]:
    """The tracker must have been made with `smoothing`."""
    for measurement in measurements:
        tracker.add(measurement)
    return tracker.smoothed()


def with_fixes(run: Run, track: Sequence[Estimate]) -> Run:
    """With the track's pose at each of the run's places at which the tracker vouches for it."""
    if not track:
        return run
    stamps, t = np.array([pose.t for pose in track]), run.trail.t[run.place_ticks]
    nearest = np.unique(np.searchsorted((stamps[1:] + stamps[:-1]) / 2, t))
    fixes = tuple(
        Mark(pose.t, pose.x, pose.y, pose.yaw, float(np.trace(pose.covariance[:2, :2]) / 2) ** 0.5)
        for pose in (track[n] for n in nearest[run.trail.covers(stamps[nearest])])
        if pose.status == Status.TRACKING
    )
    return replace(run, fixes=fixes) if len(fixes) >= FEWEST_FIXES else run
