"""Splits a run by the floors that a tracker found it on."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from rss_localization.site.building import Building, Floor
from rss_localization.tracking.estimate import Estimate, Status

SHORTEST_STAY = 5.0  # s of sure tracking; less is a landing, or a mistake


class Stretch(NamedTuple):
    """Of a run, on one floor."""

    floor: int
    start: float
    end: float
    track: Sequence[Estimate]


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
