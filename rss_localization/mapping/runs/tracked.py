"""Locates a run in what is already known of a site, and on its floors, with the tracker."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rss_localization.mapping.runs.run import Mark, Run, evenly_spaced
from rss_localization.measurements import Measurement
from rss_localization.site.building import Building, Floor
from rss_localization.tracking.estimate import Estimate, Status
from rss_localization.tracking.tracker import Tracker

FEWEST_FIXES = 3
SHORTEST_STAY = 5.0  # s of sure tracking; less is a landing, or a mistake


class Stretch(NamedTuple):
    """Of a run, on one floor."""

    floor: int
    start: float
    end: float
    track: Sequence[Estimate]


def smoothed_track(tracker: Tracker, measurements: Iterable[Measurement]) -> list[Estimate]:
    """The tracker must have been made with `smoothing`."""
    for measurement in measurements:
        tracker.add(measurement)
    return tracker.smoothed()


def with_fixes(run: Run, track: Sequence[Estimate]) -> Run:
    """With the track's pose at each place at which the tracker trusts it, and with its doubts."""
    if not track:
        return run
    reckoning, stamps = run.reckoning, np.array([pose.t for pose in track])
    (spaced,) = evenly_spaced([run], 0.0)
    nearest = np.unique(np.searchsorted((stamps[1:] + stamps[:-1]) / 2, reckoning.t[spaced.places]))
    poses = [track[n] for n in nearest[reckoning.covers(stamps[nearest])]]
    fixes = tuple(
        Mark(pose.t, pose.x, pose.y, pose.yaw, float(np.trace(pose.covariance[:2, :2]) / 2) ** 0.5)
        for pose in poses
        if pose.status == Status.TRACKING
    )
    doubts = tuple(pose.t for pose in poses if pose.status in (Status.UNRELIABLE, Status.LOST))
    return replace(run, fixes=fixes if len(fixes) >= FEWEST_FIXES else (), doubts=doubts)


def stretches(building: Building, track: Sequence[Estimate]) -> Iterator[Stretch]:
    """Beside a change of floor, what the tracker was not sure of belongs to neither floor."""
    groups = groupby(track, lambda pose: Floor(pose.floor or "", pose.building or ""))
    stays = [(floor, list(poses)) for floor, poses in groups]
    for number, (floor, poses) in enumerate(stays):
        sure = [pose.t for pose in poses if pose.status == Status.TRACKING]
        if sure and sure[-1] - sure[0] >= SHORTEST_STAY:
            start = sure[0] if number else -math.inf
            end = sure[-1] if number < len(stays) - 1 else math.inf
            yield Stretch(building.floors.index(floor), start, end, poses)
